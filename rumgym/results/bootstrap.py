"""Estimates with 95% bootstrap intervals. Seeds are resampled, so whatever shares a seed stays paired."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array

RESAMPLES = 4000
BOOTSTRAP_SEED = 0  # fixed, so that the same runs always give the same intervals
UPPER_QUANTILE = 0.9
_BATCH_CELLS = 2_000_000


class Estimate(NamedTuple):
    """A statistic and its interval, which is NaN where there is none."""

    value: Any
    low: Any
    high: Any


@lru_cache(maxsize=64)
def _tail(count: int) -> float:
    """The tail that gives 95% coverage. Plain percentiles are too narrow for few seeds, so this is Hesterberg's."""
    from scipy.special import ndtr, stdtrit

    return float(ndtr(np.sqrt(count / (count - 1)) * stdtrit(count - 1, 0.025)))


def bootstrap(samples: Array, statistic: Callable[[Array], Any]) -> Estimate:
    """`samples` has a row for each seed. `statistic` reduces axis 1 of a batch of such arrays."""
    count, value = len(samples), statistic(samples[None])[0]
    if count < 2:
        return Estimate(value, value * np.nan, value * np.nan)
    if (samples == samples[0]).all():
        return Estimate(value, value, value)
    rng, batch = np.random.default_rng(BOOTSTRAP_SEED), max(1, _BATCH_CELLS // samples.size)
    sizes = np.diff(np.append(np.arange(0, RESAMPLES, batch), RESAMPLES))
    draws = np.concatenate([statistic(samples[rng.integers(count, size=(size, count))]) for size in sizes])
    return Estimate(value, *np.quantile(draws, [_tail(count), 1 - _tail(count)], axis=0))


def mean(samples: Array) -> Estimate:
    """`samples` may have a column for each point of a curve. All get the same resamples, a few columns at a time."""
    if samples.ndim == 1:
        return bootstrap(samples, lambda batch: batch.mean(axis=1))
    pieces = np.array_split(samples, math.ceil(samples.shape[1] * RESAMPLES / _BATCH_CELLS), axis=1)
    found = [bootstrap(np.ascontiguousarray(piece), lambda batch: batch.mean(axis=1)) for piece in pieces]
    return Estimate(*map(np.concatenate, zip(*found, strict=True)))


def upper_quantile(samples: Array) -> Estimate:
    return bootstrap(samples, lambda batch: np.quantile(batch, UPPER_QUANTILE, axis=1))


def exponent(horizons: Array, regrets: Array, rounding: Array | float = 0.0) -> Estimate:
    """The least-squares slope of log mean regret on log T, for `regrets` of shape (seeds, horizons).

    A mean that is not above its `rounding` has no logarithm. The slope, or its interval, is then NaN.
    """
    if len(set(horizons)) < 2:
        return Estimate(np.nan, np.nan, np.nan)
    centred = np.log(horizons) - np.log(horizons).mean()

    def slope(batch: Array) -> Any:
        means = batch.mean(axis=1)
        return np.log(np.where(means > rounding, means, np.nan)) @ centred / (centred @ centred)

    return bootstrap(regrets, slope)

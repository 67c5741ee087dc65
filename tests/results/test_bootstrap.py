"""The bootstrap, against SciPy's and against simulation."""

import tracemalloc

import numpy as np
import pytest
from scipy import stats

from rumgym.results import bootstrap
from rumgym.results.summary import paired_difference
from support import assert_close


def test_the_interval_is_scipys_for_many_seeds():
    samples = np.random.default_rng(0).exponential(size=400)
    low, high = stats.bootstrap([samples], np.mean, method="percentile", rng=1).confidence_interval
    assert_close(bootstrap.mean(samples), [samples.mean(), low, high], 0.05 * (high - low))


def test_the_quantiles_interval_covers_the_true_quantile():
    value, low, high = bootstrap.upper_quantile(np.random.default_rng(0).random((100, 300)))
    assert_close(value.mean(), 0.9, 0.015)
    assert_close(((low < 0.9) & (high > 0.9)).mean(), 0.95, 3.5 * (0.95 * 0.05 / 300) ** 0.5)


@pytest.mark.parametrize("seeds", [10, 30])
def test_the_interval_covers_the_mean_95_times_in_100(seeds):
    _, low, high = bootstrap.mean(np.random.default_rng(seeds).normal(size=(seeds, 1500)))
    assert_close(((low < 0) & (high > 0)).mean(), 0.95, 3.5 * (0.95 * 0.05 / 1500) ** 0.5)


def test_one_seed_has_no_interval_and_nothing_is_clipped():
    value, low, high = bootstrap.mean(np.array([-3.0]))
    assert (value, np.isnan(low), np.isnan(high)) == (-3, True, True)
    assert bootstrap.mean(np.full(5, -0.5)) == (-0.5, -0.5, -0.5)


def test_differences_are_paired_by_seed():
    luck = np.random.default_rng(0).normal(0, 100, 20)
    runs = {seed: {"regret": value + 1} for seed, value in enumerate(luck)}
    others = {seed: {"regret": luck[seed]} for seed in reversed(range(3, 20))}
    assert_close(paired_difference(runs, others), 1)


def test_the_exponent():
    horizons, rng = np.array([100, 1000, 10_000]), np.random.default_rng(0)
    regrets = horizons**0.5 * rng.gamma(20, size=(50, 3))
    value, low, high = bootstrap.exponent(horizons, regrets)
    assert_close(value, stats.linregress(np.log(horizons), np.log(regrets.mean(axis=0))).slope)
    assert 0.45 < low < value < high < 0.55
    assert np.isnan(bootstrap.exponent(horizons, regrets * [1, -1, 1])).all()


def test_a_long_curve_takes_little_memory_and_each_point_is_as_if_alone():
    curves = np.random.default_rng(0).normal(size=(3, 6000))
    bootstrap.mean(curves[:, 0])
    tracemalloc.start()
    try:
        bootstrap.mean(curves)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * bootstrap.RESAMPLES * 6000 / 3
    curves = np.random.default_rng(0).normal(size=(12, 1100))
    found = np.array(bootstrap.mean(curves))
    for k in (0, 400, 1099):
        np.testing.assert_allclose(found[:, k], bootstrap.mean(curves[:, k]), rtol=0, atol=1e-12)


def test_a_point_on_which_all_seeds_agree_has_no_width():
    curves = np.column_stack([np.full(37, 0.1), np.random.default_rng(0).random(37)])
    value, low, high = bootstrap.mean(curves)
    assert low[0] == value[0] == high[0]
    assert low[1] < value[1] < high[1]

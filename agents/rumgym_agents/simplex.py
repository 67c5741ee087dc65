"""Points of the simplex, and a round's regrets at one."""

from typing import Any

import numpy as np

from ._checks import ROUNDING, Array
from .compiled.jit import kernel


def vertex(n: int, index: int | np.integer[Any]) -> Array:
    """The point of the simplex that puts everything on one alternative."""
    point = np.zeros(n)
    point[index] = 1.0
    return point


@kernel
def _share_out(weights: Array, out: Array) -> None:
    total = 0.0
    for weight in weights:
        total += max(weight, 0.0)
    for i in range(len(out)):
        out[i] = max(weights[i], 0.0) / total if total > 0 else 1 / len(out)


def proportional(weights: Array) -> Array:
    """The distribution in proportion to the positive parts of `weights`, or the uniform one if there are none."""
    action = np.empty(len(weights))
    _share_out(weights, action)
    return action


@kernel
def _subtract_reward(payoff: Array, action: Array) -> None:
    reward = size = 0.0
    for i in range(len(payoff)):
        reward, size = reward + payoff[i] * action[i], max(size, abs(payoff[i]))
    for i in range(len(payoff)):
        payoff[i] = payoff[i] - reward if abs(payoff[i] - reward) > ROUNDING * size else 0.0


def instant_regret(payoff: Array, action: Array) -> Array:
    """u - <u, x>, with rounding error set to zero, as a rule in proportion to regrets would blow it up."""
    regret = payoff.copy()
    _subtract_reward(regret, action)
    return regret


def project(v: Array) -> Array:
    """The point of the simplex nearest to v."""
    behind = v - v.max()
    threshold = ((np.cumsum(np.sort(behind)[::-1]) - 1) / np.arange(1, len(v) + 1)).max()
    return np.asarray(np.maximum(behind - threshold, 0.0))

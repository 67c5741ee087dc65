"""Compiled loops for actions, payoff vectors and regret. Import this module late, as it loads Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from rumgym_agents.compiled.caching import cached

from ._checks import Array

F = TypeVar("F", bound=Callable[..., Any])

SUM_TOLERANCE = 1e-5
SUM_TOLERANCE_PER_ENTRY = 1e-8  # a softmax in float32 loses up to a third of this in its sum
ENTRY_TOLERANCE = 1e-12
_ROUNDING = 1e-12  # of a learner's weights
_LEVEL_ROUNDING = 2e-15  # of a table's cells and of their mean


def _kernel(function: F) -> F:
    return cast(F, cached(numba.njit(error_model="numpy", forceinline=True, _nrt=False)(function)))


@_kernel
def normalise(action: Array, out: Array) -> bool:
    """Whether `action` lies on the simplex, within tolerance. If so, `out` gets it with a sum of exactly one."""
    total, kept = 0.0, 0.0
    for i in range(len(action)):
        if not action[i] >= -ENTRY_TOLERANCE:
            return False
        total += action[i]
        kept += max(action[i], 0.0)
    if not abs(total - 1.0) <= max(SUM_TOLERANCE, SUM_TOLERANCE_PER_ENTRY * len(action)):
        return False
    for i in range(len(action)):
        out[i] = max(action[i], 0.0) / kept
    return True


@_kernel
def normalise_rows(actions: Array, out: Array) -> int:
    """`normalise` for each row. Return the index of the first that is off the simplex, or -1."""
    for row in range(len(actions)):
        if not normalise(actions[row], out[row]):
            return row
    return -1


@_kernel
def add_weighted_rows(rows: Array, weights: Array, out: Array) -> None:
    """out += weights @ rows. Unlike BLAS, it adds in the same order on every processor."""
    for k in range(len(rows)):
        weight, row = weights[k], rows[k]
        for i in range(len(out)):
            out[i] += weight * row[i]


@_kernel
def clip(values: Array, low: float, high: float, slack: float) -> float:
    """Clip entries that are within `slack` of the range, and return their spread. It is NaN if one is further out."""
    least, greatest = np.inf, -np.inf
    for i in range(len(values)):
        if not low - slack <= values[i] <= high + slack:
            return np.nan
        values[i] = min(max(values[i], low), high)
        least, greatest = min(least, values[i]), max(greatest, values[i])
    return greatest - least


@_kernel
def _add_regrets(regrets: Array, payoff: Array, action: Array) -> tuple[float, float]:
    """Add u - <u, x> to the regret against each alternative. Return <u, x> and max(u).

    Summing differences keeps the digits that the difference of two large sums would lose. And as the reward is kept
    between the least and the best payoff, a round in which all tie adds exactly 0, where rounding would add a trend.
    """
    reward, worst, best = 0.0, np.inf, -np.inf
    for i in range(len(payoff)):
        reward += payoff[i] * action[i]
        worst, best = payoff[i] if payoff[i] < worst else worst, payoff[i] if payoff[i] > best else best
    reward = best if reward > best else worst if reward < worst else reward
    for i in range(len(payoff)):
        regrets[i] += payoff[i] - reward
    return reward, best


@_kernel
def _book(account: Array, payoff: Array, action: Array, means: Array) -> None:
    """An account holds n regrets, n regrets on the means, the dynamic regret and the reward."""
    n = len(payoff)
    reward, best = _add_regrets(account[:n], payoff, action)
    account[2 * n] += best - reward
    account[2 * n + 1] += reward
    if len(means):
        _add_regrets(account[n : 2 * n], means, action)


@_kernel
def _read(account: Array, n: int) -> tuple[float, float, float]:
    external, pseudo = -np.inf, -np.inf
    for i in range(n):
        external, pseudo = max(external, account[i]), max(pseudo, account[n + i])
    return external, pseudo, account[2 * n]


@_kernel
def book_round(account: Array, payoff: Array, action: Array, means: Array) -> tuple[float, float, float]:
    """Book one round, and return the external, pseudo- and dynamic regret. Unknown means are an empty array."""
    _book(account, payoff, action, means)
    return _read(account, len(payoff))


@_kernel
def book_rounds(
    account: Array, payoffs: Array, actions: Array, means: Array, marks: NDArray[np.int64], curve: Array
) -> None:
    """Book many rounds, and write the external regret after marks[k] of them to curve[k].

    `means` has a row for each round, or one for all.
    """
    mark = 0
    for t in range(len(payoffs)):
        _book(account, payoffs[t], actions[t], means[min(t, len(means) - 1)])
        if mark < len(marks) and marks[mark] == t + 1:
            curve[mark] = _read(account, payoffs.shape[1])[0]
            mark += 1


@_kernel
def keep_strategies(
    payoffs: Array, actions: Array, marks: NDArray[np.int64], total: Array, gains: Array, paths: Array, sums: Array
) -> None:
    """Add the actions to `total`. After marks[k] of them, add to gains[k] what a best reply would have gained then.

    That action and the total also go to paths[k] and sums[k], unless those are empty.
    """
    mark = 0
    for t in range(len(actions)):
        for i in range(len(total)):
            total[i] += actions[t, i]
        if mark < len(marks) and marks[mark] == t + 1:
            best, gain = -np.inf, 0.0
            for i in range(len(total)):
                best = payoffs[t, i] if payoffs[t, i] > best else best
            for i in range(len(total)):
                gain += (best - payoffs[t, i]) * actions[t, i]
            for i in range(len(total) if len(paths) else 0):
                paths[mark, i], sums[mark, i] = actions[t, i], total[i]
            gains[mark] += gain
            mark += 1


@_kernel
def book_each(
    accounts: Array, payoffs: Array, actions: Array, means: Array, mask: NDArray[np.bool_], out: Array
) -> None:
    """Book one round in each account that `mask` marks, and write its three regrets to a column of `out`."""
    for k in range(len(accounts)):
        if mask[k]:
            out[0, k], out[1, k], out[2, k] = book_round(accounts[k], payoffs[k], actions[k], means[k])


@_kernel
def book_switching(best: Array, payoffs: Array, actions: Array) -> None:
    """best[s, i] is the regret against the best sequence that ends on i after at most s switches."""
    for t in range(len(payoffs)):
        for s in range(len(best) - 1, -1, -1):
            if s > 0:
                entry = -np.inf
                for value in best[s - 1]:
                    entry = max(entry, value)
                for i in range(best.shape[1]):
                    best[s, i] = max(best[s, i], entry)
            _add_regrets(best[s], payoffs[t], actions[t])


@_kernel
def blend_rows(values: Array, actions: Array, weights: Array, means: Array, slack: Array) -> None:
    """Average each row over those awake, who are not NaN, and evenly if the action gives them nothing.

    `actions` has a row for each, or one for all. `slack` gets more than the rounding error of each mean.
    """
    for i in range(len(values)):
        row, action, total, awake = values[i], actions[min(i, len(actions) - 1)], 0.0, 0
        for k in range(len(row)):
            if row[k] == row[k]:
                total, awake = total + action[k], awake + 1
        mean, low, high = 0.0, np.inf, -np.inf
        for k in range(len(row)):
            weights[i, k] = 0.0 if row[k] != row[k] else action[k] / total if total > 0 else 1 / awake
            if weights[i, k] > 0:
                mean, low, high = mean + weights[i, k] * row[k], min(low, row[k]), max(high, row[k])
        means[i], slack[i] = min(max(mean, low), high), 0.0
        for k in range(len(row)):
            if weights[i, k] > 0:
                slack[i] += weights[i, k] * (_LEVEL_ROUNDING * abs(row[k]) + _ROUNDING * abs(row[k] - mean))


@_kernel
def sum_gradients(
    forecasts: Array, means: Array, slack: Array, slopes: Array, ours: Array, theirs: Array, payoff: Array, gains: Array
) -> None:
    """For each expert, sum slope * (mean - forecast) and the loss that it saves, over the rows in which it is awake.

    A sum that is only rounding becomes 0, as a learner that ignores the scale of payoffs would blow it up.
    """
    for k in range(forecasts.shape[1]):
        total, noise, gains[k] = 0.0, 0.0, 0.0
        for i in range(len(forecasts)):
            if abs(means[i] - forecasts[i, k]) > slack[i]:
                term = slopes[i] * (means[i] - forecasts[i, k])
                total, noise = total + term, noise + abs(slopes[i]) * slack[i] + _ROUNDING * abs(term)
                gains[k] += ours[i] - theirs[i, k]
        payoff[k] = total if abs(total) > noise else 0.0

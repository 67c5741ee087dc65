"""Full-information learners from outside the paper."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._checks import ROUNDING, Array, count, declared_range, fraction, positive, range_width
from .._jit import kernel
from ..agent import Agent
from ..regularizers import project


@kernel
def _share_out(weights: Array, out: Array) -> None:
    total = 0.0
    for weight in weights:
        total += max(weight, 0.0)
    for i in range(len(out)):
        out[i] = max(weights[i], 0.0) / total if total > 0 else 1 / len(out)


def _proportional(weights: Array) -> Array:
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


def _instant_regret(payoff: Array, action: Array) -> Array:
    """u - <u, x>, with rounding error set to zero, as a rule in proportion to regrets would blow it up."""
    regret = payoff.copy()
    _subtract_reward(regret, action)
    return regret


class RegretMatching(Agent):
    """Plays in proportion to the positive parts of the regrets (Hart and Mas-Colell, 2000).

    With `plus`, the summed regrets are cut off at zero each round, which is RM+ (Tammelin, 2014). Both have
    regret <= sqrt(sum_t |r_t|^2), where r_t = u_t - <u_t, x_t> and the norm is Euclidean.
    """

    _MEMORY = ("regrets", "squares")

    def __init__(self, n: int, *, plus: bool = False) -> None:
        if plus not in (True, False):
            raise ValueError(f"plus must be true or false, got {plus!r}.")
        self.n, self._plus = count("n", n), bool(plus)
        self._arguments = {"n": self.n, "plus": self._plus}
        self.reset()

    def reset(self, seed: int | None = None) -> None:
        self._regrets, self._squares = np.zeros(self.n), 0.0

    def act(self) -> Array:
        return _proportional(self._regrets)

    def update(self, payoff: ArrayLike) -> None:
        regret = _instant_regret(self._check_payoff(payoff), _proportional(self._regrets))
        self._regrets = np.maximum(self._regrets + regret, 0.0) if self._plus else self._regrets + regret
        self._squares += float(regret.dot(regret))

    @property
    def regret_bound(self) -> float:
        return math.sqrt(self._squares)


class MLPoly(Agent):
    """Regret matching with a rate for each alternative (Gaillard, Stoltz and van Erven, 2014).

    It plays in proportion to max(R_i, 0) / (w^2 + sum_t r_ti^2), where w is the width of the payoff range. Its regret
    is at most sqrt(n (1 + log(1 + T)) (w^2 + max_i sum_t r_ti^2)).
    """

    _MEMORY = ("regrets", "squares", "rounds")

    def __init__(self, n: int, *, payoff_range: ArrayLike) -> None:
        self.n, self.payoff_range = count("n", n), declared_range(payoff_range)
        self._width = range_width(self.payoff_range)
        self._arguments = {"n": self.n, "payoff_range": self.payoff_range}
        self.reset()

    def reset(self, seed: int | None = None) -> None:
        self._regrets, self._squares, self._rounds = np.zeros(self.n), np.zeros(self.n), 0

    def act(self) -> Array:
        return _proportional(self._regrets / (1 + self._squares))

    def update(self, payoff: ArrayLike) -> None:
        regret = _instant_regret(self._check_payoff(payoff), MLPoly.act(self)) / self._width
        self._regrets += regret
        self._squares += regret**2
        self._rounds += 1

    @property
    def regret_bound(self) -> float:
        return self._width * math.sqrt(self.n * (1 + math.log1p(self._rounds)) * (1 + self._squares.max()))


class OnlineGradientDescent(Agent):
    """Steps along the payoffs and projects back on the simplex (Zinkevich, 2003): x <- project(x + g / eta).

    g is the payoff vector less its mean. By default eta_t = sqrt(G_t), where G_t = sum |g|^2 so far, and the regret
    is at most 2 sqrt(G_T). With a number for `eta`, it is at most eta (1 - 1/n) / 2 + G_T / (2 eta).
    """

    _MEMORY = ("action", "squares")

    def __init__(self, n: int, *, eta: float | None = None) -> None:
        self.n, self._eta = count("n", n), None if eta is None else positive("eta", eta)
        self._arguments = {"n": self.n, "eta": self._eta}
        self.reset()

    def reset(self, seed: int | None = None) -> None:
        self._action, self._squares = np.full(self.n, 1 / self.n), 0.0

    def act(self) -> Array:
        return self._action.copy()

    def update(self, payoff: ArrayLike) -> None:
        gradient = _instant_regret(self._check_payoff(payoff), np.full(self.n, 1 / self.n))
        self._squares += float(gradient @ gradient)
        if self.eta > 0:
            self._action = project(self._action + gradient / self.eta)

    @property
    def eta(self) -> float:
        return math.sqrt(self._squares) if self._eta is None else self._eta

    @property
    def regret_bound(self) -> float:
        if self._eta is None:
            return 2 * self.eta
        return self._eta * (1 - 1 / self.n) / 2 + self._squares / (2 * self._eta)


class FixedShare(Agent):
    """Exponential weights that spread a `share` of their mass evenly each round (Herbster and Warmuth, 1998).

    No alternative's weight falls below share / n, so the agent can follow a leader that changes. `share` and `eta`
    default to the best for `switches` changes within `horizon` rounds. `regret_bound` is against one fixed choice.
    """

    _MEMORY = ("log_weights", "rounds")

    def __init__(
        self,
        n: int,
        *,
        switches: int = 1,
        horizon: int | None = None,
        payoff_range: ArrayLike | None = None,
        share: float | None = None,
        eta: float | None = None,
    ) -> None:
        self.n, self.payoff_range = count("n", n), declared_range(payoff_range)
        switches = count("switches", switches, 0)
        if share is None or eta is None:
            if horizon is None:
                raise ValueError("FixedShare tunes itself from horizon=T and payoff_range. Or give share and eta.")
            horizon = count("horizon", horizon)
            switches = min(switches, horizon // 2)
            share = fraction("share", switches / horizon if share is None else share)
            if eta is None:
                cost = _code_length(self.n, share, horizon, switches if share else 0)
                eta = range_width(self.payoff_range) * math.sqrt(horizon / (8 * cost)) if cost else 1.0
        self._share, self._eta = fraction("share", share), positive("eta", eta)
        self._arguments = {"n": self.n, "payoff_range": self.payoff_range, "share": self._share, "eta": self._eta}
        self.reset()

    def reset(self, seed: int | None = None) -> None:
        self._log_weights, self._rounds = np.full(self.n, -math.log(self.n)), 0

    def act(self) -> Array:
        return _proportional(np.exp(self._log_weights))

    def update(self, payoff: ArrayLike) -> None:
        vector = self._check_payoff(payoff)
        logs = self._log_weights + (vector - vector.max()) / self._eta
        logs += math.log1p(-self._share) - np.logaddexp.reduce(logs)
        self._log_weights = np.logaddexp(logs, math.log(self._share / self.n)) if self._share else logs
        self._rounds += 1

    @property
    def eta(self) -> float:
        return self._eta

    @property
    def regret_bound(self) -> float | None:
        if self.payoff_range is None:
            return None
        drift = self._rounds * range_width(self.payoff_range) ** 2 / (8 * self._eta)
        return self._eta * _code_length(self.n, self._share, self._rounds, 0) + drift


def _code_length(n: int, share: float, rounds: int, switches: int) -> float:
    """Minus the log of the prior weight that fixed share gives to one sequence with this many switches."""
    changes = switches * math.log(n / share) if switches else 0.0
    return math.log(n) + changes - (rounds - switches) * math.log1p(-share)

"""Exponential weights for a leader that changes."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, count, declared_range, fraction, positive, range_width
from ..agent import Agent
from ..catalogue import named
from ..simplex import proportional


@named("fixed_share", "Fixed share, for a leader that changes")
class FixedShare(Agent):
    """Exponential weights that spread a `share` of their mass evenly each round (Herbster and Warmuth, 1998).

    No alternative's weight falls below share / n, so the agent can follow a leader that changes. `share` and `eta`
    default to the best for `switches` changes within `horizon` rounds. `regret_bound` is against one fixed choice.
    """

    is_random = False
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
        return proportional(np.exp(self._log_weights))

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

"""Learners that play in proportion to their regrets."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, count, declared_range, range_width
from ..agent import Agent
from ..catalogue import named
from ..simplex import instant_regret, proportional


@named("rm", "Regret matching")
@named("rm+", "Regret matching plus", plus=True)
class RegretMatching(Agent):
    """Plays in proportion to the positive parts of the regrets (Hart and Mas-Colell, 2000).

    With `plus`, the summed regrets are cut off at zero each round, which is RM+ (Tammelin, 2014). Both have
    regret <= sqrt(sum_t |r_t|^2), where r_t = u_t - <u_t, x_t> and the norm is Euclidean.
    """

    is_random = False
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
        return proportional(self._regrets)

    def update(self, payoff: ArrayLike) -> None:
        regret = instant_regret(self._check_payoff(payoff), proportional(self._regrets))
        self._regrets = np.maximum(self._regrets + regret, 0.0) if self._plus else self._regrets + regret
        self._squares += float(regret.dot(regret))

    @property
    def regret_bound(self) -> float:
        return math.sqrt(self._squares)


@named("ml_poly", "ML-Poly")
class MLPoly(Agent):
    """Regret matching with a rate for each alternative (Gaillard, Stoltz and van Erven, 2014).

    It plays in proportion to max(R_i, 0) / (w^2 + sum_t r_ti^2), where w is the width of the payoff range. Its regret
    is at most sqrt(n (1 + log(1 + T)) (w^2 + max_i sum_t r_ti^2)).

    Without a range, w is the largest |r_ti| so far, as in R's opera, and there is no `regret_bound`. A spec gets the
    environment's range, unless it says ml_poly(payoff_range=none), or the payoffs are gradients.
    """

    is_random = False
    learns_range = True
    _MEMORY = ("regrets", "squares", "rounds")  # the sums are in units of w

    def __init__(self, n: int, *, payoff_range: ArrayLike | None = None) -> None:
        self.n, self.payoff_range = count("n", n), declared_range(payoff_range)
        self._arguments = {"n": self.n, "payoff_range": self.payoff_range}
        self.reset()

    def reset(self, seed: int | None = None) -> None:
        self._regrets, self._squares, self._rounds = np.zeros(self.n), np.zeros(self.n), 0
        self._width = 0.0 if self.payoff_range is None else range_width(self.payoff_range)

    def act(self) -> Array:
        return proportional(self._regrets / (1 + self._squares))

    def update(self, payoff: ArrayLike) -> None:
        regret = instant_regret(self._check_payoff(payoff), MLPoly.act(self))
        if self.payoff_range is None and (largest := float(np.abs(regret).max())) > self._width:
            self._regrets *= self._width / largest
            self._squares *= (self._width / largest) ** 2
            self._width = largest
        regret /= self._width or 1.0
        self._regrets += regret
        self._squares += regret**2
        self._rounds += 1

    @property
    def regret_bound(self) -> float | None:
        if self.payoff_range is None:
            return None
        return self._width * math.sqrt(self.n * (1 + math.log1p(self._rounds)) * (1 + self._squares.max()))

    def _memory(self) -> dict[str, Any]:
        return super()._memory() | ({"width": self._width} if self.payoff_range is None else {})

    def _restore(self, memory: dict[str, Any]) -> None:
        super()._restore(memory)
        self._width = memory.get("width", self._width)

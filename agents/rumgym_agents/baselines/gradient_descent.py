"""Projected gradient steps."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, count, positive
from ..agent import Agent
from ..catalogue import named
from ..simplex import instant_regret, project


@named("ogd", "Online gradient descent")
class OnlineGradientDescent(Agent):
    """Steps along the payoffs and projects back on the simplex (Zinkevich, 2003): x <- project(x + g / eta).

    g is the payoff vector less its mean. By default eta_t = sqrt(G_t), where G_t = sum |g|^2 so far, and the regret
    is at most 2 sqrt(G_T). With a number for `eta`, it is at most eta (1 - 1/n) / 2 + G_T / (2 eta).
    """

    is_random = False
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
        gradient = instant_regret(self._check_payoff(payoff), np.full(self.n, 1 / self.n))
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

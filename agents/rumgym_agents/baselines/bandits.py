"""Classic bandit learners. Each rescales payoffs to [0, 1] by the declared range."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._checks import ROUNDING, Array
from ..bandit_agent import BanditAgent
from ..catalogue import named
from ..regularizers import Tsallis
from ..simplex import vertex


@named("tsallis_inf", "Bandit: Tsallis-INF")
class TsallisINF(BanditAgent):
    """FTRL with the 1/2-Tsallis entropy on importance-weighted losses (Zimmert and Seldin, 2021).

    It plays x_i = t / (L_i + c)^2, where L sums the estimated losses and c normalises. Where payoffs ignore its
    actions, its expected regret is at most (high - low) (4 sqrt(n T) + 1).
    """

    is_random = False
    _MEMORY = ("losses", "rounds", "action")

    def __init__(self, n: int, *, payoff_range: ArrayLike) -> None:
        super().__init__(n, payoff_range)
        self._regularizer = Tsallis(self.n, 0.5)
        self.reset()

    def reset(self, seed: int | None = None) -> None:
        self._losses, self._rounds, self._action = np.zeros(self.n), 0, np.full(self.n, 1 / self.n)

    def act(self) -> Array:
        return self._action.copy()

    def update(self, payoff: ArrayLike) -> None:
        self._losses += self._estimate_losses(payoff)
        self._rounds += 1
        self._action = self._regularizer.maximize(-self._losses / math.sqrt(self._rounds + 1))

    @property
    def regret_bound(self) -> float:
        return self._width * (4 * math.sqrt(self.n * self._rounds) + 1)


@named("ucb", "Bandit: UCB1")
class UCB(BanditAgent):
    """UCB1 (Auer, Cesa-Bianchi and Fischer, 2002): tries each alternative, then the best mean + sqrt(2 log t / pulls).

    It assumes that payoffs are independent and alike from round to round, so it has no `regret_bound`.
    Among scores that tie up to rounding, it takes the first.
    """

    is_random = False
    _MEMORY = ("pulls", "losses")

    def __init__(self, n: int, *, payoff_range: ArrayLike) -> None:
        super().__init__(n, payoff_range)
        self.reset()

    def reset(self, seed: int | None = None) -> None:
        self._pulls, self._losses = np.zeros(self.n), np.zeros(self.n)

    def act(self) -> Array:
        arm = self._pulls.argmin()
        if self._pulls[arm] > 0:
            scores = np.sqrt(2 * math.log(self._pulls.sum()) / self._pulls) - self._losses / self._pulls
            arm = (scores >= scores[scores.argmax()] - ROUNDING).argmax()
        return vertex(self.n, arm)

    def update(self, payoff: ArrayLike) -> None:
        arm, loss = self._read(payoff)
        self._pulls[arm] += 1
        self._losses[arm] += loss


@named("thompson", "Bandit: Thompson sampling")
class ThompsonSampling(BanditAgent):
    """Plays the best alternative under one draw from Beta posteriors (Agrawal and Goyal, 2012).

    A payoff inside the range counts as a success with a probability in proportion to it. Each call of `act` draws
    anew. Like UCB, it has no `regret_bound` against an adversary.
    """

    _MEMORY = ("successes", "failures")
    _rng: np.random.Generator

    def __init__(self, n: int, *, payoff_range: ArrayLike, seed: int | None = None) -> None:
        super().__init__(n, payoff_range)
        self.reset(seed)

    def reset(self, seed: int | None = None) -> None:
        self._reseed(seed)
        self._successes, self._failures = np.ones(self.n), np.ones(self.n)

    def act(self) -> Array:
        return vertex(self.n, self._rng.beta(self._successes, self._failures).argmax())

    def update(self, payoff: ArrayLike) -> None:
        arm, loss = self._read(payoff)
        (self._failures if self._rng.random() < loss else self._successes)[arm] += 1

"""Swap regret from external regret."""

import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array
from ..agent import Agent
from ..learner import SurplusLearner

MAX_SWAP_ALTERNATIVES = 1_000


class BlumMansour(Agent):
    """Runs a copy of `learner` for each alternative, and plays the stationary distribution of their advice.

    Copy i is shown x_i times the payoff. The swap regret is then at most the sum of the copies' regrets (Blum and
    Mansour, 2007), so `regret_bound` and `certificate`, the sums of theirs, limit swap regret and external regret.
    They are None over a random learner, as a copy's payoff then depends on its draw.

    Args:
        learner: Any full-information agent. A declared payoff range must include 0, as x_i * payoff nears it.
    """

    _MEMORY = ("learners", "action")
    _SHARED = ("_arguments",)

    def __init__(self, learner: Any) -> None:
        if not isinstance(learner, Agent) or learner.feedback != "full":
            raise ValueError(f"learner must be a full-information Agent, such as SSA(Logit(n)), got {learner!r}.")
        self.n, self.payoff_range = learner.n, learner.payoff_range
        if self.n > MAX_SWAP_ALTERNATIVES:
            raise ValueError(f"BlumMansour keeps n learners, so n is limited to {MAX_SWAP_ALTERNATIVES:,}.")
        if self.payoff_range is not None and not self.payoff_range[0] <= 0 <= self.payoff_range[1]:
            raise ValueError(f"The copies see payoffs scaled towards 0. Widen payoff_range={self.payoff_range} to it.")
        if getattr(learner, "_variation", None) is not None:
            raise ValueError("The copies' payoffs move with the action, so build the learner without a variation.")
        self._learners = [copy.deepcopy(learner) for _ in range(self.n)]
        self._rng = copy.deepcopy(learner._rng)
        self._arguments = {"learner": copy.deepcopy(learner)}
        self.reset()

    def reset(self, seed: int | None = None) -> None:
        if self._rng is not None:
            self._reseed(seed)
        for learner in self._learners:
            learner.reset(seed=self._next_seed())
        self._choose()

    def act(self) -> Array:
        return self._action.copy()

    def update(self, payoff: ArrayLike) -> None:
        vector = self._check_payoff(payoff)
        if all(isinstance(learner, SurplusLearner) and learner._is_compiled() for learner in self._learners):
            self._teach(vector)  # compiled learners refuse only what was just checked
        else:
            with self._undone_on_error():
                self._teach(vector)

    def _teach(self, payoff: Array) -> None:
        for weight, learner in zip(self._action, self._learners, strict=True):
            learner.update(weight * payoff)
        self._choose()

    def _choose(self) -> None:
        """Solve x = x Q. Where the advice Q has several closed classes, the solution of least norm mixes them all."""
        advice = np.array([learner.act() for learner in self._learners])
        system = np.vstack([advice.T - np.eye(self.n), np.ones(self.n)])
        x = np.maximum(np.linalg.lstsq(system, np.eye(1, self.n + 1, self.n)[0], rcond=1e-12)[0], 0.0)
        self._action: Array = x / x.sum()

    @property
    def regret_bound(self) -> float | None:
        return self._total("regret_bound")

    @property
    def certificate(self) -> float | None:
        return self._total("certificate")

    def _total(self, name: str) -> float | None:
        limits = [getattr(learner, name) for learner in self._learners]
        return None if None in limits or self._rng is not None else float(sum(limits))

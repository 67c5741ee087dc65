"""The two baselines that every comparison needs: no learning, and no caution."""

import numpy as np
from numpy.typing import ArrayLike

from .._checks import LARGEST_PAYOFF, Array, count
from ..agent import Agent
from ..choice import Logit
from ..learner import SurplusLearner
from ..rounds import FIXED


class Uniform(Agent):
    """Always plays 1/n on each alternative."""

    def __init__(self, n: int) -> None:
        self.n = count("n", n)
        self._arguments = {"n": self.n}

    def act(self) -> Array:
        return np.full(self.n, 1 / self.n)

    def update(self, payoff: ArrayLike) -> None:
        self._check_payoff(payoff)

    def reset(self, seed: int | None = None) -> None:
        """There is nothing to forget."""

    def play(self, payoffs: ArrayLike) -> Array:
        table = self._check_table(payoffs)
        if self._overrides(Uniform) or not np.abs(table).max(initial=0.0) <= LARGEST_PAYOFF:
            return super().play(table)
        return np.full(table.shape, 1 / self.n)


class FollowTheLeader(SurplusLearner):
    """Plays the alternative with the best total so far, and splits evenly among ties. This is SSA at eta = 0.

    Its regret can grow linearly, so it has no `regret_bound`.
    """

    def __init__(self, n: int) -> None:
        super().__init__(Logit(n), eta=1.0)
        self._arguments = {"n": self.n}

    def _configure(self, settings: np.void) -> int:
        settings["schedule"], settings["coefficient"] = FIXED, 0.0
        return super()._configure(settings)

    @property
    def certificate(self) -> None:
        return None

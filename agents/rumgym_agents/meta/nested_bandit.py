"""Nests under bandit feedback."""

from collections.abc import Callable, Iterable

import numpy as np

from .._checks import Array, partition
from ..agent import Agent
from ..bandit_agent import observation_of, read_observation
from ..catalogue import named
from ..factories import build
from .base import MetaLearner, undoes_itself
from .parts import action_of, common_range, require_part


@named("nested_bandit", "Bandit: one learner over the nests and one within each, as in nested_bandit(thompson)")
class NestedBandit(MetaLearner):
    """Plays the product of a bandit learner over the nests and one within each nest.

    The payoff that is seen teaches the first about its nest, and that nest's learner about its alternative. So a
    crowd of near-copies costs about as much as one alternative. Where payoffs ignore actions, the expected regret is
    at most the first learner's bound, plus the summed spread of payoffs within the best alternative's nest. It cannot
    see that spread, so it has no `regret_bound`.

    Args:
        nests: Lists of indices that hold each of 0, ..., n - 1 once.
        learner: Takes a number of alternatives, and returns a bandit agent for them. Each part gets a seed of its own.

    >>> from rumgym_agents import TsallisINF
    >>> NestedBandit([[0], [1, 2]], lambda k: TsallisINF(k, payoff_range=(0, 1))).act().tolist()
    [0.5, 0.25, 0.25]
    """

    feedback = "bandit"
    is_random = False
    _SHARED = (*MetaLearner._SHARED, "_nests", "_homes", "_inner")

    def __init__(self, nests: Iterable[Iterable[int]], learner: Callable[[int], Agent]) -> None:
        self._nests = [nest for nest in partition(nests, "list each alternative in one nest only") if nest]
        self._homes = {i: (k, place) for k, nest in enumerate(self._nests) for place, i in enumerate(nest)}
        crowded = [k for k, nest in enumerate(self._nests) if len(nest) > 1]  # a lone alternative needs no learner
        self._inner = {k: part for part, k in enumerate(crowded, 1)}
        sizes = [len(self._nests), *(len(self._nests[k]) for k in crowded)]
        built = build("learner", learner, sizes, "lambda k: ThompsonSampling(k, payoff_range=(0, 1))")
        parts = [require_part("learner", built(size), "bandit") for size in sizes]
        super().__init__(len(self._homes), parts, payoff_range=common_range(parts))
        self._arguments = {"nests": self._nests, "learner": built}

    def choose(self) -> Array:
        shares, action = action_of(self.parts[0], len(self._nests)), np.zeros(self.n)
        for k in np.flatnonzero(shares).tolist():
            nest = self._nests[k]
            action[nest] = shares[k] * (action_of(self.parts[self._inner[k]], len(nest)) if k in self._inner else 1.0)
        return action

    @undoes_itself
    def teach(self, payoff: Array) -> None:
        arm, seen = read_observation(self, payoff)
        k, place = self._homes[arm]
        lessons = {0: observation_of(len(self._nests), k, seen)}
        if k in self._inner:
            lessons[self._inner[k]] = observation_of(len(self._nests[k]), place, seen)
        self._update_parts(lessons)

    def _players(self) -> list[Agent]:
        return []

"""Learning an opponent's habits."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import ROUNDING, Array, count
from ..agent import Agent
from ..catalogue import named
from ..choice.family import Logit
from ..compiled.steps import Step
from ..factories import build
from ..simplex import vertex
from ..surplus.ssa import SSA
from .base import MetaLearner, undoes_itself
from .contexts import GUESSES, MAX_MOVES, MAX_ROUNDS, Contexts, Ints
from .mixture import Mixture
from .parts import action_of, common_range, limit_of, require_part

KEEPS = (1.0, 0.99, 0.95, 0.8)


@named("patterns", "Looks for habits in the history of play")
class PatternLearner(MetaLearner):
    """Looks up what followed the recent moves when they last occurred, and learns which such guess to act on.

    It draws and plays a vertex, once a round. It remembers its own moves and each round's winner, and matches up to 20
    rounds of either or of both. That gives 72 guesses. Each of them, and the constant 0, is shifted by 0, ..., n - 1
    modulo n, which makes 73n experts for an inner learner. The idea is that of Dan Egnor's Iocaine Powder.

    The n alternatives are among the experts. So the inner learner's `certificate` and `regret_bound` limit the
    expected regret, against an adversary that does not see the round's draw. It remembers at most 20,000 rounds, and
    then forgets the older half.

    Args:
        n: The number of alternatives, at most 10,000.
        learner: Takes the number of experts, and returns a full-information agent for them. By default that is a
            `Mixture` of adaptive SSA with keep = 1, 0.99, 0.95 and 0.8.
        seed: Starts the agent's own stream.

    >>> cycle = np.eye(3)[[0, 2, 2, 1] * 50]
    >>> bool((PatternLearner(3, seed=0).play(cycle) == cycle)[100:].all())
    True
    """

    _rng: np.random.Generator

    def __init__(self, n: int, *, learner: Callable[[int], Agent] | None = None, seed: int | None = None) -> None:
        n = count("n", n)
        if n > MAX_MOVES:
            raise ValueError(f"PatternLearner keeps 73n experts, so n is limited to {MAX_MOVES:,}. Use Tracker.")
        experts = (GUESSES + 1) * n
        built = build("learner", _forgetful if learner is None else learner, [experts], "lambda k: SSA(Logit(k))")
        inner = require_part("learner", built(experts))
        if getattr(inner, "_variation", None) is not None:
            raise ValueError(
                "The experts' payoffs jump between alternatives, so build the learner without a variation."
            )
        super().__init__(n, [inner], payoff_range=common_range([inner]), seed=seed)
        self._arguments = {"n": n, "learner": None if learner is None else built}

    def reset(self, seed: int | None = None) -> None:
        super().reset(seed)
        self._contexts = Contexts()

    def choose(self) -> Array:
        advice = self._advice()
        totals = np.bincount(advice, action_of(self.parts[0], len(advice)), self.n).cumsum()
        return vertex(self.n, totals.searchsorted(self._rng.random() * totals[-1], side="right"))

    @undoes_itself
    def teach(self, payoff: Array) -> None:
        self._update_parts({0: payoff[self._advice()]})
        winner = (payoff >= payoff.max() - ROUNDING * np.abs(payoff).max()).argmax()
        self._contexts.add(int(self.act().argmax()), int(winner))

    @property
    def regret_bound(self) -> float | None:
        return limit_of(self.parts[0], "regret_bound")

    @property
    def certificate(self) -> float | None:
        return limit_of(self.parts[0], "certificate")

    def _advice(self) -> Ints:
        """The alternative that each expert names this round."""
        guesses = np.append(self._contexts.guesses(), 0)
        return np.ravel(np.add.outer(guesses, np.arange(self.n)) % self.n)

    def _players(self) -> list[Agent]:
        return []

    def _way_back(self, step: Step | None, *spared: Any) -> Callable[[], None]:
        """The contexts are indexed anew, which is rare, and not copied, which would be every round."""
        moves, others_back = self._contexts.moves, super()._way_back(step, self._contexts)

        def go_back() -> None:
            others_back()
            self._contexts = Contexts(moves)

        return go_back

    def _memory(self) -> dict[str, Any]:
        return super()._memory() | {"moves": self._contexts.moves.tolist()}

    def _restore(self, memory: dict[str, Any]) -> None:
        super()._restore(memory)
        moves = [[count("A move", move, 0) for move in pair] for pair in memory["moves"]]
        if len(moves) > MAX_ROUNDS or any(len(pair) != 2 or max(pair) >= self.n for pair in moves):
            raise ValueError(f"its moves are not up to {MAX_ROUNDS:,} pairs of alternatives")
        self._contexts = Contexts(moves)


def _forgetful(experts: int) -> Mixture:
    logit = Logit(experts)
    return Mixture([SSA(logit, keep=keep) for keep in KEEPS])

"""One seat of a game, as a Gymnasium environment."""

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._checks import Array, whole_number
from .._seats import reset_in_seat, take_seat
from ..envs import PayoffEnv
from ..envs.payoff_env import DEFAULT_HORIZON
from ..payoffs import Adversary, PayoffSource
from .game import Game, play_round, require_game, seat_facts


class SeatEnv(PayoffEnv):
    """A `PayoffEnv` whose payoffs come from the other players of a game. All its wrappers apply.

    Args:
        game: The game to repeat.
        opponents: For each other seat, in order, an agent or a fixed mixed strategy. Agents are copied, and start
            afresh each episode.
        seat: The agent's seat, counted from 0.
        horizon, seed, render_mode: As for `PayoffEnv`.
    """

    def __init__(
        self,
        game: Game,
        opponents: Iterable[Any],
        *,
        seat: int = 0,
        horizon: int | None = None,
        seed: int | None = None,
        render_mode: str | None = None,
    ) -> None:
        seat, rounds = whole_number("seat", seat, 0), DEFAULT_HORIZON if horizon is None else horizon
        facts, learners, fixed = seat_facts(require_game(game), whole_number("horizon", rounds)), {}, {}
        for p, opponent in other_seats(len(facts), seat, opponents).items():
            if hasattr(opponent, "act") or hasattr(opponent, "predict"):
                learners[p] = copy.deepcopy(opponent) if hasattr(opponent, "act") else opponent
                take_seat(learners[p], facts[p], f"The opponent in seat {p}")
            else:
                fixed[p] = game._checked_strategy(p, opponent)
        source = _Learners(game, seat, fixed, learners) if learners else _Fixed(game, seat, fixed)
        super().__init__(source, horizon=horizon, seed=seed, render_mode=render_mode)


def other_seats(players: int, seat: int, opponents: Any) -> dict[int, Any]:
    """The opponents by their seats."""
    if seat >= players:
        raise ValueError(f"The game has seats 0 to {players - 1}, got seat={seat}.")
    others = list(opponents) if isinstance(opponents, Iterable) else [opponents]
    if len(others) != players - 1:
        raise ValueError(
            f"opponents must list one for each of the {players - 1} other seats, got {len(others)} entries."
        )
    return dict(zip([p for p in range(players) if p != seat], others, strict=True))


class _Fixed(PayoffSource):
    def __init__(self, game: Game, seat: int, fixed: dict[int, Array]) -> None:
        self._game, self._seat, self._fixed = game, seat, fixed
        self.n, self.payoff_range, self.names = game.shape[seat], game.payoff_range, game.strategies[seat]
        self.groups = None if game.groups is None else game.groups[seat]

    def _vectors(self, moves: dict[int, Any]) -> list[Array]:
        return play_round(self._game, (x for _, x in sorted((self._fixed | moves).items())))[1]

    def draw(self, start: int, count: int) -> Any:
        return np.tile(self._vectors({self._seat: np.full(self.n, 1 / self.n)})[self._seat], (count, 1))


class _Learners(Adversary, _Fixed):
    sees_current = False  # the others move at the same time

    def __init__(self, game: Game, seat: int, fixed: dict[int, Array], learners: dict[int, Any]) -> None:
        super().__init__(game, seat, fixed)
        self._learners = learners

    def reset(self, rng: np.random.Generator, horizon: int) -> None:
        super().reset(rng, horizon)
        seed = int(rng.integers(2**63))
        for p, learner in self._learners.items():
            reset_in_seat(learner, seed, p)

    def respond(self, t: int, previous: Array, action: Array) -> Array:
        vectors = self._vectors({p: learner.act() for p, learner in self._learners.items()} | {self._seat: action})
        for p, learner in self._learners.items():
            learner.update(vectors[p])
        return vectors[self._seat]

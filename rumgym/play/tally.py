"""The sums and curves of self-play, in memory that does not grow with the rounds."""

from functools import cached_property
from typing import Any

import numpy as np

from .._checks import Array
from .._lazy import kernels
from ..games.game import Game
from ..regret import Ledger
from .checkpoints import Rounds, within

_MOST_PATH_CELLS = 5_000_000


class Tally:
    """If it `keeps_paths`, `paths` has each player's strategy at each checkpoint, and `sums` their sum up to there."""

    def __init__(self, game: Game, rounds: Rounds, keeps_joint: bool) -> None:
        self._rounds, self._kept, self.played = rounds, 0, 0
        self.ledgers = [Ledger(n) for n in game.shape]
        self.strategy_sums = [np.zeros(n) for n in game.shape]
        self.curves, self.last_nash_conv = np.empty((len(rounds), len(game.shape))), np.zeros(len(rounds))
        self.keeps_paths = len(rounds) * sum(game.shape) <= _MOST_PATH_CELLS
        self.paths, self.sums = ([np.empty((len(rounds) * self.keeps_paths, n)) for n in game.shape] for _ in range(2))
        self.joint = np.zeros(game.shape) if keeps_joint else None

    def add(self, actions: tuple[Array, ...], payoffs: tuple[Array, ...]) -> None:
        count = len(actions[0])
        marks, ones = within(self._rounds, self.played, count), np.ones(count)
        kept = slice(self._kept, self._kept + len(marks))
        for p, ledger in enumerate(self.ledgers):
            self.curves[kept, p] = ledger.book_block(payoffs[p], actions[p], None, marks)
            if len(marks):
                curves = self.last_nash_conv[kept], self.paths[p][kept], self.sums[p][kept]
                kernels().keep_strategies(payoffs[p], actions[p], marks, self.strategy_sums[p], *curves)
            else:
                self.strategy_sums[p] += ones @ actions[p]
        if self.joint is not None:
            product = actions[0] if len(actions) > 1 else ones[:, None]
            for x in actions[1:-1]:
                product = (product[:, :, None] * x[:, None, :]).reshape(count, -1)
            self.joint += (product.T @ actions[-1]).reshape(self.joint.shape)
        self._kept, self.played = kept.stop, self.played + count


class AverageNashConv:
    """The NashConv of the average strategies at each checkpoint. That can cost more than the play, so it waits."""

    def __init__(self, game: Game, sums: list[Array]) -> None:
        self._game, self._sums = game, sums

    @cached_property
    def curve(self) -> Array:
        averages = [own / own.sum(axis=1, keepdims=True) for own in self._sums]
        return np.array([self._game.nash_conv(profile) for profile in zip(*averages, strict=True)])

    def __getstate__(self) -> dict[str, Any]:
        return {"curve": self.curve}  # a user's game may not pickle

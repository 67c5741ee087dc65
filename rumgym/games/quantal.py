"""The equations of quantal response equilibrium. A choice model is known here only by its methods."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import Array
from .game import Game, is_table

MAX_STRATEGIES = 2000  # of all players together
_MOST_SHIFT, _MOST_GROWTH = 0.02, 0.2  # of a probability in one step, and of log(1 + lam)


class QuantalResponse:
    """v = lam (u - <x, u>) for each player, where x is its model's choice at v, and u its payoff vector.

    The unknowns are z = (v, lam), and lam = width / eta. Utilities, unlike probabilities, do not underflow. With the
    expected payoff taken off, those of the strategies in use stay small as lam grows, and so keep their digits.
    """

    def __init__(self, game: Game, models: Sequence[Any]) -> None:
        self._game, self._models, self.size = game, models, sum(game.shape)
        if self.size > MAX_STRATEGIES:
            raise ValueError(f"QRE is limited to {MAX_STRATEGIES:,} strategies in all, got {self.size:,}. Use fewer.")
        self._parts = [slice(*ends) for ends in itertools.pairwise(np.cumsum([0, *game.shape]))]
        self._tables: list[Array] | None = None
        if is_table(game):
            tables = [own - np.median(own) for own in game.payoffs]
            self.width = float(max(map(np.ptp, tables))) or 1.0
            self._tables, self._rounding = [own / self.width for own in tables], 2e-15
        else:
            self.width = float(np.ptp(game.payoff_range)) or 1.0
            self._rounding = 1e-14 * max(1.0, np.abs(game.payoff_range).max() / self.width)

    def strategies(self, z: Array) -> list[Array]:
        return [model.probabilities(z[part]) for model, part in zip(self._models, self._parts, strict=True)]

    def slopes(self, z: Array, direction: Array) -> list[Array]:
        """How the strategies change as z moves that way."""
        return [hessian @ direction[part] for hessian, part in zip(self._hessians(z), self._parts, strict=True)]

    def distance(self, z: Array, other: Array) -> float:
        shift = np.abs(np.concatenate(self.strategies(z)) - np.concatenate(self.strategies(other))).max()
        return float(max(shift / _MOST_SHIFT, abs(other[-1] - z[-1]) / (1 + abs(z[-1])) / _MOST_GROWTH))

    def linearize(self, z: Array) -> tuple[Array, Array, float]:
        lam, profile, hessians = z[-1], self.strategies(z), self._hessians(z)
        payoffs, derivative = self._payoffs(profile)
        for part, hessian in zip(self._parts, hessians, strict=True):
            derivative[:, part] = derivative[:, part] @ hessian
        for part, x, hessian in zip(self._parts, profile, hessians, strict=True):
            payoffs[part] -= x @ payoffs[part]
            derivative[part] -= x @ derivative[part]
            derivative[part, part] -= payoffs[part] @ hessian
        jacobian = np.column_stack([np.eye(self.size) - lam * derivative, -payoffs])
        return z[:-1] - lam * payoffs, jacobian, self._rounding * abs(lam)

    def _hessians(self, z: Array) -> list[Array]:
        return [model.hessian(z[part]) for model, part in zip(self._models, self._parts, strict=True)]

    def _payoffs(self, profile: list[Array]) -> tuple[Array, Array]:
        """All the payoff vectors, and their derivative in the strategies. They are linear in each other player's."""
        derivative = np.zeros((self.size, self.size))
        if self._tables is None:
            for q, part in enumerate(self._parts):
                pure = [self._vectors([*profile[:q], x, *profile[q + 1 :]]) for x in np.eye(len(profile[q]))]
                derivative[:, part] = np.transpose(pure)
            return self._vectors(profile), derivative
        for p, q in itertools.permutations(range(len(profile)), 2):
            matrix = _expected(self._tables[p], profile, (p, q))
            derivative[self._parts[p], self._parts[q]] = matrix if p < q else matrix.T
        return np.concatenate([_expected(own, profile, (p,)) for p, own in enumerate(self._tables)]), derivative

    def _vectors(self, profile: list[Array]) -> Array:
        return np.concatenate(self._game._clean_vectors(profile)) / self.width


def _expected(table: Array, profile: list[Array], kept: tuple[int, ...]) -> Array:
    """The table's mean over all the players but these."""
    for axis in reversed(range(table.ndim)):
        table = table if axis in kept else np.tensordot(table, profile[axis], (axis, 0))
    return table

"""Self-play in one compiled loop, for a table of payoffs and learners of the nested logit family."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rumgym_agents._jit import inline, kernel
from rumgym_agents._lanes import WIDTH, aligned_zeros, full, load, padded, store_part
from rumgym_agents.learner import SurplusLearner
from rumgym_agents.rounds import ACTION, advance, write_action

from .._checks import Array
from ..games.game import Game, NormalFormGame, unfold

Tables = tuple[Array, ...]

_MOST_PLAYERS = 6  # the loop is compiled anew for each number of players


def applies(game: Game, agents: list[Any]) -> bool:
    return (
        isinstance(game, NormalFormGame)
        and getattr(game._payoff_vectors, "__func__", None) is NormalFormGame._payoff_vectors
        and 2 <= len(agents) <= _MOST_PLAYERS
        and all(isinstance(agent, SurplusLearner) and agent._is_compiled() for agent in agents)
    )


class CompiledPlay:
    """Plays rounds for `agents`, changing their state as `act` and `update` would."""

    def __init__(self, game: Game, agents: list[Any], play_plainly: Callable[[Tables, Tables], None]) -> None:
        self._agents, self._play_plainly, self._rounding = agents, play_plainly, game._rounding
        self._tables = tuple(_in_strips(unfold(table, p)) for p, table in enumerate(game.payoffs))
        self._weights = np.empty(math.prod(game.shape) // min(game.shape))

    def play(self, actions: Tables, payoffs: Tables) -> None:
        """Fill each player's (rounds, n) tables of actions and payoffs."""
        layouts, parameters, works = zip(*(agent._nests for agent in self._agents), strict=True)
        scalars, rows = zip(*((agent._scalars, agent._rows) for agent in self._agents), strict=True)
        fixed = layouts, parameters, works, scalars, rows, self._tables, self._weights, self._rounding
        t, refused = _play(*fixed, actions, payoffs, 0)
        while t < len(actions[0]):
            if refused >= 0:
                self._agents[refused]._refuse(payoffs[refused][t], rows[refused])
            self._play_plainly(tuple(x[t : t + 1] for x in actions), tuple(u[t : t + 1] for u in payoffs))
            t, refused = _play(*fixed, actions, payoffs, t + 1)


def _in_strips(matrix: Array) -> Array:
    """A player's payoffs as strips of WIDTH strategies. Each strip lists all the others' profiles, in reading order."""
    rows = np.zeros((padded(len(matrix)), matrix.shape[1]))
    rows[: len(matrix)] = matrix
    strips = aligned_zeros(len(rows) // WIDTH, WIDTH * matrix.shape[1])
    strips[:] = rows.reshape(len(strips), WIDTH, -1).transpose(0, 2, 1).reshape(strips.shape)
    return strips


@inline
def _expect(strips: Array, weights: Array, out: Array) -> None:
    """Write each strategy's expected payoff to `out`. Two running sums keep the processor's adders busy."""
    count = strips.shape[1] // WIDTH
    for s in range(len(strips)):
        strip, even, odd = strips[s], full(0.0), full(0.0)
        for k in range(count // 2):
            even += load(strip, 2 * k * WIDTH) * weights[2 * k]
            odd += load(strip, (2 * k + 1) * WIDTH) * weights[2 * k + 1]
        if count % 2:
            even += load(strip, (count - 1) * WIDTH) * weights[count - 1]
        store_part(out, s * WIDTH, even + odd)


@inline
def _nearly_ties(payoff: Array, rounding: float) -> bool:
    differs = False
    for i in range(1, len(payoff)):
        if abs(payoff[i] - payoff[0]) > rounding:
            return False
        differs |= payoff[i] != payoff[0]
    return differs


@inline
def _others(actions: Any, t: int, p: int, weights: Array) -> Array:
    """The probability of each profile of the players other than p."""
    size, weights[0] = 1, 1.0
    for q in range(len(actions)):
        if q != p:
            x = actions[q][t]
            for k in range(size - 1, -1, -1):
                weight = weights[k]
                for i in range(len(x)):
                    weights[k * len(x) + i] = weight * x[i]
            size *= len(x)
    return weights


@kernel
def _play(
    layouts: Any,
    parameters: Any,
    works: Any,
    scalars: Any,
    rows: Any,
    tables: Any,
    weights: Array,
    rounding: float,
    actions: Any,
    payoffs: Any,
    start: int,
) -> tuple[int, int]:
    """Play from round `start`. Return the round reached, and the player who refused its payoffs, or -1.

    It also stops before a round whose payoffs may differ by rounding alone, as the game itself must judge those.
    """
    players = len(tables)
    for t in range(start, len(actions[0])):
        for p in range(players):
            write_action(rows[p][ACTION], actions[p][t])
        for p in range(players):
            others = rows[1 - p][ACTION] if players == 2 else _others(actions, t, p, weights)
            _expect(tables[p], others, payoffs[p][t])
            if _nearly_ties(payoffs[p][t], rounding):
                return t, -1
        for p in range(players):
            if not advance((layouts[p], parameters[p], works[p]), scalars[p][0], rows[p], payoffs[p][t]):
                return t, p
    return len(actions[0]), -1

"""Self-play in one compiled loop, for a table of payoffs and learners that lend their steps."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rumgym_agents import Agent
from rumgym_agents.compiled.jit import inline, loop
from rumgym_agents.compiled.lanes import WIDTH, aligned_zeros, full, load, padded, store_part
from rumgym_agents.compiled.steps import act_at, update_at

from .._checks import Array
from ..games.game import Game, is_table, rounding, unfold

Tables = tuple[Array, ...]
Play = Callable[[Tables, Tables], None]
"""Fills each player's (rounds, n) tables of actions and payoffs, and leaves the agents as those rounds would."""

_MOST_PLAYERS = 6  # the loop is compiled anew for each number of players


def compiled_play(game: Game, agents: list[Any], play_plainly: Play) -> Play | None:
    """A faster `play_plainly`, if there is one for this game and these agents."""
    if not (is_table(game) and 2 <= len(agents) <= _MOST_PLAYERS):
        return None
    steps = tuple(agent.lend_step() if isinstance(agent, Agent) else None for agent in agents)
    if any(step is None for step in steps):
        return None
    tables = tuple(_in_strips(unfold(table, p)) for p, table in enumerate(game.payoffs))
    fixed = steps, tables, np.empty(math.prod(game.shape) // min(game.shape)), float(rounding(game))

    def play(actions: Tables, payoffs: Tables) -> None:
        t, refused = _play(*fixed, actions, payoffs, 0)
        while t < len(actions[0]):
            if refused >= 0:
                agents[refused].update(payoffs[refused][t])  # raises, and says why
            play_plainly(tuple(x[t : t + 1] for x in actions), tuple(u[t : t + 1] for u in payoffs))
            t, refused = _play(*fixed, actions, payoffs, t + 1)

    return play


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


@loop
def _play(
    steps: Any, tables: Any, weights: Array, rounding: float, actions: Any, payoffs: Any, start: int
) -> tuple[int, int]:
    """Play from round `start`. Return the round reached, and the player who refused its payoffs, or -1.

    It also stops before a round whose payoffs may differ by rounding alone, as the game itself must judge those.
    """
    for t in range(start, len(actions[0])):
        for p in range(len(tables)):
            act_at(steps, p, actions[p][t])
        for p in range(len(tables)):
            others = actions[1 - p][t] if len(tables) == 2 else _others(actions, t, p, weights)
            _expect(tables[p], others, payoffs[p][t])
            if _nearly_ties(payoffs[p][t], rounding):
                return t, -1
        for p in range(len(tables)):
            if not update_at(steps, p, payoffs[p][t]):
                return t, p
    return len(actions[0]), -1

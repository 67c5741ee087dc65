"""Self-play in one compiled loop, for games that lend their rule and learners that lend their steps."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rumgym_agents.compiled.jit import inline, loop, method
from rumgym_agents.compiled.lineups import Lineup, act_at, bound_at, steps_of, update_at
from rumgym_agents.meta.parts import lineup_of
from rumgym_agents.simplex import copy
from rumgym_agents.surplus.rule import SurplusStep

from .._checks import Array
from .._kernels import normalise
from ..games.game import Game, is_table, play_round, rounding, rule_of
from ..games.kernels import clip
from .checkpoints import Rounds
from .strips import table_rule
from .tally import columns_of, starts_of

Play = Callable[[Array, Array, Rounds], Array]
"""Fills the tables of actions and payoffs, in which the players' columns stand side by side, and leaves the agents as
those rounds would. Returns their bounds after each count of rounds in the third argument, with NaN for None."""

_ACT = -1  # the stage of a round before any player learns
pay = method("pay")


class _Checks(NamedTuple):
    """Whether the loop rounds as the plain one does, and what `Game._clean_vectors` goes by."""

    is_as_stepped: bool
    low: float
    high: float
    rounding: float


def compiled_play(game: Game, agents: list[Any]) -> Play | None:
    """None unless there is one for this game and these agents.

    It gives the plain loop's numbers to the last digit, which matters as self-play is chaotic. For that same reason,
    up to six of the paper's learners in a table keep the quicker sums that release 0.1.0 has for them.
    """
    if not (is_table(game) or rule_of(game) is not None) or (lineup := lineup_of(agents)) is None:
        return None
    is_quick = is_table(game) and 2 <= len(agents) <= 6 and all(type(step) is SurplusStep for step in steps_of(lineup))
    rule = table_rule(game, is_quick) if is_table(game) else rule_of(game)
    checks = _Checks(not is_quick, *map(float, game.payoff_range), float(rounding(game)))
    starts, raw, columns = starts_of(game), np.empty(sum(game.shape)), columns_of(game)

    def play(actions: Array, payoffs: Array, marks: Rounds) -> Array:
        nonlocal lineup
        bounds, t, p = np.empty((len(marks), len(agents))), 0, _ACT
        while True:
            t, p = _play(lineup, rule, checks, starts, raw, actions, payoffs, marks, bounds, t, p)
            if t == len(actions):
                return bounds
            if p == _ACT:
                actions[t], payoffs[t] = map(np.concatenate, play_round(game, [raw[own] for own in columns]))
            else:
                agents[p].update(payoffs[t, columns[p]].copy())
                lineup = lineup_of(agents)
            p += 1

    return play


@inline
def _nearly_ties(payoff: Array, rounding: float) -> bool:
    differs = False
    for i in range(1, len(payoff)):
        if abs(payoff[i] - payoff[0]) > rounding:
            return False
        differs |= payoff[i] != payoff[0]
    return differs


@inline
def _is_clean(payoff: Array, checks: _Checks) -> bool:
    if not checks.is_as_stepped:
        return not _nearly_ties(payoff, checks.rounding)
    spread = clip(payoff, checks.low, checks.high, checks.rounding)
    return spread == 0 or spread > checks.rounding


@loop
def _play(
    agents: Lineup,
    rule: Any,
    checks: _Checks,
    starts: Any,
    raw: Array,
    actions: Array,
    payoffs: Array,
    marks: Rounds,
    bounds: Array,
    start: int,
    stage: int,
) -> tuple[int, int]:
    """Play from round `start`, in which the players before `stage` have learned. Return where it stopped, alike.

    It stops at a player who does not accept its payoffs. And it stops at _ACT, with the actions in `raw`, before
    payoffs that may differ by rounding alone, as the game itself must judge those.
    """
    mark = 0
    while mark < len(marks) and marks[mark] <= start:
        mark += 1
    for t in range(start, len(actions)):
        profile, paid = actions[t], payoffs[t]
        if stage == _ACT:
            is_clean = True
            for p in range(len(agents)):
                act_at(agents, p, raw[starts[p] : starts[p + 1]])
                if checks.is_as_stepped:
                    is_clean &= normalise(raw[starts[p] : starts[p + 1]], profile[starts[p] : starts[p + 1]])
            if not checks.is_as_stepped:
                copy(raw, profile)
            pay(rule, profile, paid)
            for p in range(len(agents)):
                is_clean &= _is_clean(paid[starts[p] : starts[p + 1]], checks)
            if not is_clean:
                return t, _ACT
        for p in range(max(stage, 0), len(agents)):
            if not update_at(agents, p, paid[starts[p] : starts[p + 1]]):
                return t, p
        stage = _ACT
        if mark < len(marks) and marks[mark] == t + 1:
            for p in range(len(agents)):
                bounds[mark, p] = bound_at(agents, p)
            mark += 1
    return len(actions), _ACT

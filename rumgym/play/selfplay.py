"""Learners against each other in a repeated game."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from rumgym_agents.randomness import may_be_random, streams

from .._checks import Array, whole_number
from .._seats import reset_in_seat, take_seat
from ..facts import Facts
from ..games.game import Game, play_round, require_game, require_small, seat_facts
from ..regret import Ledger
from .checkpoints import Checkpoints, Rounds, checkpoint_rounds, within
from .compiled_selfplay import compiled_play
from .guarantees import guarantee_of

_BLOCK_CELLS = 32_768
_JOINT_BY_DEFAULT = 4096  # profiles
_MOST_PATH_CELLS = 5_000_000


@dataclass(frozen=True, eq=False)
class SelfPlayResult:
    """The outcome of `self_play`. Arrays and lists have an entry for each player.

    Attributes:
        regrets: The regrets at the end.
        cce_gap: The largest regret divided by the rounds, unclipped. This is exactly the most that any player gains
            by a fixed deviation from `joint`.
        payoffs: The mean payoffs per round.
        welfare: Their sum.
        nash_conv, last_nash_conv: The NashConv of the average strategies, and of the last round's.
        bounds, certificates: The agents' `regret_bound` and `certificate`, each of which may be None.
        average_strategies, last_strategies: Mixed strategies.
        joint: The time average of the product of the strategies, of the game's shape, or None.
        rounds: The checkpoints, counted from 1.
        curves: Shape (checkpoints, players): the regrets at each checkpoint.
        paths: Each player's strategy at each checkpoint. None if that would take over 5,000,000 numbers.
        bound_curve: The bound on the CCE gap at each checkpoint, if it was asked for and every agent has one.
        bound_curves: Shape (checkpoints, players): the bounds on the regrets if they were asked for, NaN where unknown.
        in_expectation, withheld: As in `RunResult`. If any player's bound holds in expectation, `bound_curve` limits
            the largest expected regret per round, and one run's gap may be above it.
    """

    regrets: Array
    cce_gap: float
    payoffs: Array
    welfare: float
    nash_conv: float
    last_nash_conv: float
    bounds: list[float | None] = field(repr=False)
    certificates: list[float | None] = field(repr=False)
    average_strategies: list[Array] = field(repr=False)
    last_strategies: list[Array] = field(repr=False)
    joint: Array | None = field(repr=False)
    rounds: Rounds = field(repr=False)
    curves: Array = field(repr=False)
    paths: list[Array] | None = field(repr=False)
    bound_curve: Array | None = field(repr=False)
    bound_curves: Array | None = field(default=None, repr=False)
    in_expectation: Sequence[bool] = field(default=(), repr=False)
    withheld: Sequence[str | None] = field(default=(), repr=False)

    @property
    def gap_curve(self) -> Array:
        """The CCE gap at each checkpoint."""
        return np.asarray(self.curves.max(axis=1) / self.rounds)


def self_play(
    game: Game,
    agents: Iterable[Any],
    horizon: int,
    *,
    seed: int | None = None,
    checkpoints: Checkpoints = None,
    joint: bool | None = None,
    bounds: bool = False,
) -> SelfPlayResult:
    """Reset the agents and let them play `horizon` rounds, each seeing its expected payoff vector.

    A table of payoffs is played in compiled code if every agent lends its step, as SSA does. Self-play is chaotic,
    so this and the PettingZoo loop, which differ by rounding, can part after some hundreds of rounds.

    Args:
        game: Any game.
        agents: One agent for each seat, each a separate object.
        horizon: The number of rounds.
        seed: Each agent gets a seed of its own from it. Without it, their own streams decide, and are kept apart.
        checkpoints: As for `run`.
        joint: Whether to keep the time-averaged joint distribution. By default, it is kept up to 4,096 profiles.
        bounds: Also keep the bound on the CCE gap at each checkpoint.
    """
    horizon = whole_number("horizon", horizon)
    facts = seat_facts(require_game(game), horizon)
    seats = _seated(facts, agents)
    seed = None if seed is None else whole_number("seed", seed, 0)
    rounds = checkpoint_rounds(checkpoints, horizon)
    if joint:
        require_small(game.shape, "Leave joint off: the CCE gap does not need it.")
    is_small = len(game.shape) <= 12 and math.prod(game.shape) <= _JOINT_BY_DEFAULT
    tally = _Tally(game, rounds, is_small if joint is None else joint)
    _reset(seats, seed)
    play_plainly = partial(_play_plainly, game, seats)
    play = compiled_play(game, seats, play_plainly) or play_plainly

    width = sum(game.shape) + (0 if tally.joint is None else tally.joint.size // game.shape[-1])
    block = min(horizon, max(1, _BLOCK_CELLS // width, 256 if width <= 4096 else 1))
    buffers = [[np.empty((block, n)) for n in game.shape] for _ in range(2)]
    limits: list[list[float | None]] = []
    while tally.played < horizon:
        stop = rounds[len(limits)] if bounds else horizon
        actions, payoffs = (tuple(buffer[: stop - tally.played] for buffer in part) for part in buffers)
        play(actions, payoffs)
        tally.add(actions, payoffs)
        if bounds and tally.played == stop:
            limits.append([getattr(agent, "regret_bound", None) for agent in seats])

    average = [total / total.sum() for total in tally.strategy_sums]
    last, mean_payoffs = [x[-1].copy() for x in actions], np.array([own.reward for own in tally.ledgers]) / horizon
    guarantees = [guarantee_of(*own) for own in zip(seats, facts, tally.ledgers, strict=True)]
    withheld = [own.withheld for own in guarantees]
    bound_curves = np.where([*map(bool, withheld)], np.nan, np.array(limits, dtype=float)) if bounds else None
    gap_bounds = None if bound_curves is None or np.isnan(bound_curves).any() else bound_curves.max(axis=1) / rounds
    return SelfPlayResult(
        regrets=tally.curves[-1].copy(),
        cce_gap=float(tally.curves[-1].max() / horizon),
        payoffs=mean_payoffs,
        welfare=float(mean_payoffs.sum()),
        nash_conv=game.nash_conv(average),
        last_nash_conv=game.nash_conv(last),
        bounds=[own.bound for own in guarantees],
        certificates=[own.certificate for own in guarantees],
        average_strategies=average,
        last_strategies=last,
        joint=None if tally.joint is None else tally.joint / horizon,
        rounds=rounds,
        curves=tally.curves,
        paths=tally.paths,
        bound_curve=gap_bounds,
        bound_curves=bound_curves,
        in_expectation=[own.in_expectation for own in guarantees],
        withheld=withheld,
    )


def _seated(facts: list[Facts], agents: Iterable[Any]) -> list[Any]:
    seats = list(agents) if isinstance(agents, Iterable) else [agents]
    if len(seats) != len(facts):
        raise ValueError(f"The game has {len(facts)} players, so it needs that many agents, got {len(seats)}.")
    if len(set(map(id, seats))) < len(seats):
        raise ValueError("One agent object holds two seats. Build one for each: [SSA(Logit(n)) for n in game.shape].")
    for p, (agent, own) in enumerate(zip(seats, facts, strict=True)):
        take_seat(agent, own, f"The agent in seat {p}")
    return seats


def _reset(seats: list[Any], seed: int | None) -> None:
    """Without a seed, an `Agent` draws one. Any other keeps its own streams, unless they repeat another's."""
    taken: dict[int, Any] = {}
    for p, agent in enumerate(seats):
        own = agent.draw_seed() if seed is None and hasattr(agent, "draw_seed") else seed
        reset_in_seat(agent, own, p)
        if own is None and may_be_random(agent):
            held = streams(agent)
            if repeated := [key for key, stream in held.items() if taken.setdefault(key, stream) is not stream]:
                reset_in_seat(agent, repeated[0], p)


def _play_plainly(game: Game, agents: list[Any], actions: tuple[Array, ...], payoffs: tuple[Array, ...]) -> None:
    for t in range(len(actions[0])):
        profile, vectors = play_round(game, [agent.act() for agent in agents])
        for p, agent in enumerate(agents):
            actions[p][t], payoffs[p][t] = profile[p], vectors[p]
            agent.update(vectors[p])


class _Tally:
    """Sums over the rounds, in memory that does not grow with them."""

    def __init__(self, game: Game, rounds: Rounds, keeps_joint: bool) -> None:
        self._rounds, self._kept, self.played = rounds, 0, 0
        self.ledgers = [Ledger(n) for n in game.shape]
        self.strategy_sums = [np.zeros(n) for n in game.shape]
        self.curves = np.empty((len(rounds), len(game.shape)))
        keeps_paths = len(rounds) * sum(game.shape) <= _MOST_PATH_CELLS
        self.paths = [np.empty((len(rounds), n)) for n in game.shape] if keeps_paths else None
        self.joint = np.zeros(game.shape) if keeps_joint else None

    def add(self, actions: tuple[Array, ...], payoffs: tuple[Array, ...]) -> None:
        count = len(actions[0])
        marks, ones = within(self._rounds, self.played, count), np.ones(count)
        kept = slice(self._kept, self._kept + len(marks))
        for p, ledger in enumerate(self.ledgers):
            self.curves[kept, p] = ledger.book_block(payoffs[p], actions[p], None, marks)
            self.strategy_sums[p] += ones @ actions[p]
            if self.paths is not None and len(marks):
                self.paths[p][kept] = actions[p][marks - 1]
        if self.joint is not None:
            product = actions[0] if len(actions) > 1 else ones[:, None]
            for x in actions[1:-1]:
                product = (product[:, :, None] * x[:, None, :]).reshape(count, -1)
            self.joint += (product.T @ actions[-1]).reshape(self.joint.shape)
        self._kept, self.played = kept.stop, self.played + count

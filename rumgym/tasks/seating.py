"""`train_seats`: RL in any seat of a game."""

from collections.abc import Iterable
from typing import Any

from .._checks import find_name, whole_number
from ..games import Game
from ..games.feedback import ANY_KIND, Feedback, Kinds
from ..games.seat import by_seat
from ..policies.algorithms import ALGORITHMS
from ..policies.seats import trained_seats
from ..specs.agents import prepare_agent
from ..specs.grammar import Spec, parse_spec
from ..specs.recipes import is_deterministic


def train_seats(
    game: Game, agents: Iterable[Any], horizon: int, *, feedback: Kinds = "full", noise: float = 0.0, **options: Any
) -> list[Any]:
    """Train some seats of a game by reinforcement learning, and return all the agents, ready for `self_play`.

    Each seat that names an algorithm of `train` learns against the others. Several such seats learn at once, in the
    same episodes, each with a model of its own. They meet each other's sampled actions. Every other agent starts afresh
    in each episode. It needs the rl extra.

    - `game`: Any `Game`.
    - `agents`: For each seat an agent, a fixed mixed strategy, or a spec such as "ssa" or "ppo(steps=50000)".
    - `horizon`, `feedback`, `noise`: As for `self_play`.
    - `**options`: Those of `train`, and `deterministic`, for each trained seat whose spec does not give its own.
    """
    seats, trainees = by_seat(game, agents), {}
    facts = Feedback.of(game, feedback, noise, ANY_KIND).facts(whole_number("horizon", horizon))
    for p, spec in ((p, parse_spec(own)) for p, own in seats.items() if isinstance(own, str)):
        if name := find_name(spec.name, ALGORITHMS):
            trainees[p] = Spec(name, options | spec.options)
        else:
            seats[p] = prepare_agent(spec, facts[p])()
    if not trainees:
        raise ValueError('No seat is to be trained. Name an algorithm for one, such as "ppo".')
    modes = {p: is_deterministic(spec) for p, spec in trainees.items()}
    plans = {
        p: (own.name, {k: v for k, v in own.options.items() if k != "deterministic"}) for p, own in trainees.items()
    }
    residents = {p: own for p, own in seats.items() if p not in plans}
    for p, policy in trained_seats(game, plans, residents, horizon, feedback, noise).items():
        seats[p], policy.deterministic = policy, modes[p]
    return list(seats.values())

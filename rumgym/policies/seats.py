"""Training RL for the seats of a game."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from rumgym_agents import Uniform

from .._checks import known_name, whole_number
from ..games import Game, SeatEnv
from ..games.feedback import Feedback, Kinds
from ..games.seat import Others, by_seat
from .algorithms import ALGORITHMS, LAST_SEED
from .lockstep import learn_together
from .policy import Policy
from .training import build_model, train


def train_seats(
    game: Game,
    agents: Iterable[Any],
    horizon: int,
    *,
    feedback: Kinds = "full",
    noise: float = 0.0,
    **options: Any,
) -> list[Any]:
    """Train each seat that names an RL algorithm against the others. Return the agents, ready for `self_play`.

    Several such seats learn at once, in the same episodes, each with a model of its own. They meet each other's
    sampled actions. Every other agent starts afresh in each episode.

    Args:
        game: Any game.
        agents: For each seat an agent, a fixed mixed strategy, a name such as "ppo", or a pair of a name and its
            options, such as ("dqn", {"steps": 50_000}).
        horizon, feedback, noise: As for `self_play`.
        **options: As for `train`, for all the seats that do not give their own.
    """
    seats = by_seat(game, agents)
    pairs: dict[int, Any] = {p: (own, {}) if isinstance(own, str) else own for p, own in seats.items()}
    pairs = {p: own for p, own in pairs.items() if isinstance(own, tuple) and own and isinstance(own[0], str)}
    if not pairs or any(len(own) != 2 or not isinstance(own[1], dict) for own in pairs.values()):
        raise ValueError('Name an algorithm for some seat, as "ppo", or with its options as ("ppo", {"steps": 2000}).')
    names = {p: known_name("algorithm", name, ALGORITHMS) for p, (name, _) in pairs.items()}
    given = {p: options | own for p, (_, own) in pairs.items()}
    residents = {p: own for p, own in seats.items() if p not in names}
    kinds = Feedback.among(game, feedback, noise, residents).kinds
    envs = {p: seat_env(game, p, residents, horizon, kinds, noise) for p in names}
    if len(names) == 1:
        trained = {p: train(name, envs[p], **given[p]) for p, name in names.items()}
    else:
        steps = {p: whole_number("steps", given[p].pop("steps", ALGORITHMS[name].steps)) for p, name in names.items()}
        models = {p: build_model(name, envs[p], **_apart(given[p], p)) for p, name in names.items()}
        seconds = learn_together(models, steps, Others(game, residents, horizon, kinds, noise))
        trained = {p: Policy(model) for p, model in models.items()}
        for p, policy in trained.items():
            policy.training_seconds = seconds[p]
    return list((seats | trained).values())


def seat_env(game: Game, seat: int, known: dict[int, Any], horizon: int, feedback: Kinds, noise: float) -> SeatEnv:
    """A seat's environment. Uniform play stands in for the opponents that are not `known`."""
    opponents = [known.get(p, Uniform(n)) for p, n in enumerate(game.shape) if p != seat]
    return SeatEnv(game, opponents, seat=seat, horizon=horizon, feedback=feedback, noise=noise)


def _apart(options: dict[str, Any], seat: int) -> dict[str, Any]:
    """With a seed of the seat's own, so that no two models start alike."""
    stream = np.random.SeedSequence(whole_number("seed", options.get("seed", 0), 0), spawn_key=(seat,))
    return options | {"seed": int(stream.generate_state(1)[0] % LAST_SEED)}

"""A tournament as a sweep. Its agent is the one in the first seat, and its setting is named after the opponent."""

from dataclasses import replace
from typing import Any

from .._checks import find_name
from ..games import Game
from ..payoffs.roshambo import bot_names
from ..specs.agents import policy_specs
from ..specs.environments import env_setting
from ..specs.games import game_setting
from ..specs.grammar import Spec, parse_spec
from ..specs.objects import Given
from ..specs.recipes import trains_here
from ..specs.settings import Setting
from .plan import Cell, make_cell
from .sweep import Experiment, Sweep

NAME = "tournament"
POPULATION = "RoShamBo"
_CHECKPOINTS = 10


def plan_tournament(
    game: str | Game,
    entrants: dict[str, Spec],
    options: dict[str, Any],
    seeds: int,
    first_seed: int,
) -> tuple[Sweep, list[Cell]]:
    """A round robin, or for RoShamBo each entrant against each bot."""
    is_population = isinstance(game, str) and find_name(game.partition("(")[0], [POPULATION])
    training, settings = _population(str(game), options) if is_population else (None, _game(game, options))
    some = next(iter(settings.values()))
    places = some.seats(first_seed)
    entrants = {k: own.described(places) if isinstance(own, Given) else own for k, own in entrants.items()}
    if len(entrants) < (1 if is_population else 2):
        raise ValueError(f"A tournament needs two agents or more, or one against {POPULATION}. Add an agent.")
    notes = list(some.notes)
    if any(trains_here(part) for spec in entrants.values() for part in policy_specs(spec)):
        notes.append(
            "An RL agent is trained once, against bots drawn at random from these."
            if is_population
            else "An RL agent is trained anew for each opponent and seat, so it knows whom it meets. No learner does."
        )
    if not is_population:
        settings = {name: replace(some, opponents=[spec], notes=()) for name, spec in entrants.items()}  # type: ignore[call-arg]
    where = {"env" if is_population else "game": some.name, "dial": "opponent", "values": list(settings)}
    experiment = Experiment(NAME, list(entrants), question=" ".join(notes), **where)  # type: ignore[arg-type]
    sweep = Sweep(some.name, [experiment], seeds, first_seed, _CHECKPOINTS)
    cells = [
        make_cell((NAME, opponent, name), spec, setting, training, sweep)
        for name, spec in entrants.items()
        for opponent, setting in settings.items()
    ]
    return sweep, [replace(cell, is_entrant=True) for cell in cells if cell is not None]


def _game(game: str | Game, options: dict[str, Any]) -> dict[str, Setting]:
    setting = game_setting(game, options)
    if setting.opponents is not None:
        raise ValueError("In a tournament every agent meets every other, in both seats. Leave opponents out.")
    if (players := len(setting.seats(0))) != 2:
        raise ValueError(
            f"A tournament is for games of two players, and this has {players}. Use rumgym game, or a sweep."
        )
    return {"": setting}


def _population(source: str, options: dict[str, Any]) -> tuple[Setting, dict[str, Setting]]:
    """The setting to train on, in which the bot is unknown, and one for each bot."""
    options = parse_spec(source).options | options
    feedback, noise = options.pop("feedback", "full"), options.pop("noise", 0)
    if noise or feedback not in ("full", "sampled", "bandit"):
        raise ValueError(f'{POPULATION} shows each move with no noise, or with feedback="bandit" only the outcome.')
    bots = bot_names(options.pop("bot", "any"))
    training, *each = (env_setting(POPULATION, options | {"bot": own}, feedback == "bandit") for own in [bots, *bots])
    return training, dict(zip(bots, each, strict=True))

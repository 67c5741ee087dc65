"""The catalogue's games in PettingZoo's registry."""

import inspect
from typing import Any

import pettingzoo

from .aec import AECGameEnv
from .catalogue import GAMES, make_game
from .parallel import GameEnv


def register_games() -> None:
    for name in GAMES:
        pettingzoo.register("parallel", f"rumgym/{name}-v0", entry_point=parallel_env, kwargs={"name": name})
        pettingzoo.register("aec", f"rumgym/{name}-v0", entry_point=aec_env, kwargs={"name": name})


def parallel_env(name: str, **options: Any) -> GameEnv:
    return GameEnv(**_split(name, options))


def aec_env(name: str, **options: Any) -> AECGameEnv:
    return AECGameEnv(**_split(name, options))


def _split(name: str, options: dict[str, Any]) -> dict[str, Any]:
    """The environment's arguments, with the game built from the rest. A `seed` serves both."""
    own = {key: value for key, value in options.items() if key in list(inspect.signature(GameEnv).parameters)[1:]}
    rest = {key: value for key, value in options.items() if key not in own}
    if own.get("seed") is not None and "seed" in inspect.signature(GAMES[name]).parameters:
        rest["seed"] = own["seed"]
    return own | {"game": make_game(name, **rest)}

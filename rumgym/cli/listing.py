"""rumgym list"""

import inspect
from typing import Any

from .options import Json
from .terminal import say, say_json, show_table

_GIVEN = {"facts", "options", "seed", "horizon", "payoff_range", "variation", "n"}  # to agents, by the environment
_OF_TRAINING = ["steps", "seed", "trainings", "train_on", "deterministic"]
_OF_A_BASELINE = ["actions", "last_payoff", "load", "vec_normalize"]


def _entry(name: str, about: Any, arguments: list[str]) -> dict[str, Any]:
    text = (about if isinstance(about, str) else inspect.getdoc(about) or "").partition("\n")[0]
    return {"name": name, "arguments": arguments, "description": text.replace("`", "").rstrip(".")}


def list_names(as_json: Json = False) -> None:
    """Show the environments, agents, models, games and experiments."""
    from ..envs.catalogue import ENVIRONMENTS
    from ..experiments.sweep import SUITES, read_sweep
    from ..games.catalogue import GAMES
    from ..policies.algorithms import ALGORITHMS
    from ..reports.text_tables import TextTable
    from ..specs.agents import AGENTS
    from ..specs.binding import parameters
    from ..specs.models import MODELS
    from ..specs.trainers import OWN

    def own(function: Any) -> list[str]:
        return [name for name in parameters(function) if name not in _GIVEN]

    def library(algorithm: Any) -> str:
        return "sb3-contrib's" if algorithm.has_memory else "stable-baselines3's"

    def experiments(suite: int) -> list[dict[str, Any]]:
        return [_entry(e.name, e.question, [e.dial] if e.dial else []) for e in read_sweep(SUITES[suite]).experiments]

    sources = {name: env.source_class for name, env in ENVIRONMENTS.items()}
    lists = {
        "environments": [
            *(
                _entry(name, source, list(dict.fromkeys([*parameters(source), "horizon"])))
                for name, source in sources.items()
            ),
            _entry("polls", "1,001 days of five pollsters' errors: Replay on the table that ships with rumgym", []),
        ],
        "agents": [
            *(_entry(name, about, own(build)) for name, (build, about) in AGENTS.items()),
            *(
                _entry(name, f"{library(own)} {own.class_name}; needs the rl extra", [*_OF_TRAINING, *_OF_A_BASELINE])
                for name, own in ALGORITHMS.items()
            ),
            _entry(OWN, f"Your own training function, as in {OWN}(my_module:train)", _OF_TRAINING),
            _entry("greenberg", "Like the 42 other bots of RoShamBo, by its name; needs the openspiel extra", []),
        ],
        "models": [_entry(name, about, own(build)) for name, (build, about) in MODELS.items()],
        "games": [_entry(name, build, [*parameters(build), "duplicates"]) for name, build in GAMES.items()],
        "experiments": experiments(1),
        "experiments_of_suite_2": experiments(2),
    }
    if as_json:
        say_json(lists)
        return
    for heading, entries in lists.items():
        rows = [[entry["name"], ", ".join(entry["arguments"]), entry["description"]] for entry in entries]
        second = "dial" if heading.startswith("experiments") else "arguments"
        show_table(TextTable([heading.replace("_", " "), second, "description"], rows, labels=3))
        say()
    say('Give arguments in brackets: rumgym compare "Clustered(groups=4)" -a "ssa(model=nested, lam=0.3)"')
    say("Name your own agent, model or environment as module:Class.")

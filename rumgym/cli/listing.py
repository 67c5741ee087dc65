"""rumgym list"""

import inspect
from typing import Any

from .options import Json
from .terminal import say, say_json, show_table

_GIVEN = {"facts", "options", "seed", "horizon", "payoff_range", "variation", "n"}  # to agents, by the environment


def _entry(name: str, about: Any, arguments: list[str]) -> dict[str, Any]:
    text = (about if isinstance(about, str) else inspect.getdoc(about) or "").partition("\n")[0]
    return {"name": name, "arguments": arguments, "description": text.replace("`", "").rstrip(".")}


def list_names(as_json: Json = False) -> None:
    """Show the environments, agents, models, games and experiments."""
    from ..envs.catalogue import ENVIRONMENTS
    from ..experiments.sweep import SUITE, read_sweep
    from ..games.catalogue import GAMES
    from ..policies.algorithms import ALGORITHMS
    from ..reports.text_tables import TextTable
    from ..specs.agents import AGENTS
    from ..specs.binding import parameters
    from ..specs.models import MODELS

    def own(function: Any) -> list[str]:
        return [name for name in parameters(function) if name not in _GIVEN]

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
                _entry(
                    name,
                    f"stable-baselines3's {name.upper()}; needs the rl extra",
                    ["steps", "seed", "actions", "last_payoff", "train_on", "load", "vec_normalize", "deterministic"],
                )
                for name in ALGORITHMS
            ),
            _entry("greenberg", "Like the 42 other bots of RoShamBo, by its name; needs the openspiel extra", []),
        ],
        "models": [_entry(name, about, own(build)) for name, (build, about) in MODELS.items()],
        "games": [_entry(name, build, [*parameters(build), "duplicates"]) for name, build in GAMES.items()],
        "experiments": [_entry(e.name, e.question, [e.dial] if e.dial else []) for e in read_sweep(SUITE).experiments],
    }
    if as_json:
        say_json(lists)
        return
    for heading, entries in lists.items():
        rows = [[entry["name"], ", ".join(entry["arguments"]), entry["description"]] for entry in entries]
        show_table(
            TextTable([heading, "dial" if heading == "experiments" else "arguments", "description"], rows, labels=3)
        )
        say()
    say('Give arguments in brackets: rumgym compare "Clustered(groups=4)" -a "ssa(model=nested, lam=0.3)"')
    say("Name your own agent, model or environment as module:Class.")

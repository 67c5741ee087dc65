"""What a program written against rumgym can see of it. `test_release.py` holds today's code to each release's record.

To record a release, run this file with that release installed: `python tests/release_record.py FOLDER`.
"""

import contextlib
import dataclasses
import importlib
import inspect
import json
import pickle
import pkgutil
import sys
import tempfile
from pathlib import Path

import gymnasium
import numpy as np
import pettingzoo
import typer

import rumgym
import rumgym_agents as ra
from cli_support import cli_json
from rumgym.cli import app
from support import AGENTS, MODELS, LeaderModel, N, OwnLogit, go_on, make, model

PACKAGES = rumgym, ra
SWEEP = """
seeds = 2
agents = ["ssa"]
[[experiment]]
env = "Bernoulli(n=2)"
dial = "horizon"
values = [5, 10]
swap = true
switches = 1
[[experiment]]
game = "Chicken(horizon=5)"
"""
COMMANDS = {
    "compare": ["compare", "Bernoulli(horizon=5)", "--seeds", 2, "--out", "compare"],
    "game": ["game", "Shapley", "--horizon", 5, "--out", "game"],
    "bench": ["bench", "sweep.toml", "--workers", 1, "--out", "bench"],
    "report": ["report", "bench"],
    "list": ["list"],
}


def signature(function):
    """Each parameter as "name kind default"."""
    return [
        f"{p.name} {p.kind.name} {'required' if p.default is p.empty else repr(p.default)}"
        for p in inspect.signature(function).parameters.values()
    ]


def signatures():
    """Every public name, and each public member that rumgym gives a class. What cannot be called has None."""
    found = {}
    for package in PACKAGES:
        for name in package.__all__:
            value, path = getattr(package, name), f"{package.__name__}.{name}"
            found[path] = None if value is ra.ConvergenceError else signature(value)
            owners = [c for c in getattr(value, "__mro__", ()) if c.__module__.startswith("rumgym")]
            members = {key for owner in owners for key in vars(owner) if not key.startswith("_")}
            members |= {field.name for field in dataclasses.fields(value)} if dataclasses.is_dataclass(value) else set()
            for key in sorted(members):
                member = getattr(value, key, None)
                found[f"{path}.{key}"] = signature(member) if inspect.isfunction(member) else None
    return found


def homes():
    """Each module from which a public name can be imported, because it defines or exports it."""
    found = {}
    for package in PACKAGES:
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            content = vars(importlib.import_module(module.name))
            defined = [key for key in package.__all__ if getattr(package, key).__module__ == module.name]
            if names := sorted({*defined, *content.get("__all__", ())}):
                found[module.name] = names
    return found


def flags():
    commands = {"": (root := typer.main.get_command(app))} | root.commands
    return {
        f"{name} {flag}".strip(): repr(parameter.default)
        for name, command in commands.items()
        for parameter in command.params
        for flag in parameter.opts
    }


def key_paths(value, path):
    if isinstance(value, dict):
        return {path}.union(*(key_paths(item, f"{path}.{key}") for key, item in value.items()))
    return {path}.union(*(key_paths(item, path) for item in value)) if isinstance(value, list) else {path}


def outputs():
    """The keys that each command prints, the files that it writes, and their keys or columns."""
    found = set()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("sweep.toml").write_text(SWEEP)
        for name, arguments in COMMANDS.items():
            found |= key_paths(cli_json(*arguments), name)
        for path in Path().glob("*/[!.]*"):
            content = None
            if path.suffix == ".csv":
                content = dict.fromkeys(path.read_text().splitlines()[0].split(","))
            elif path.suffix == ".json":
                content = json.loads(path.read_text())
            elif path.suffix == ".jsonl":
                content = [json.loads(line) for line in path.read_text().splitlines()]
            found |= key_paths(content, path.as_posix())
    return sorted(found)


def names():
    """The ids of environments, and what `rumgym list` names, each with its arguments."""
    found = {f"gymnasium {key} {spec.entry_point}" for key, spec in gymnasium.registry.items() if "rumgym/" in key}
    for kind, entries in cli_json("list").items():
        found |= {f"{kind} {entry['name']} {key}".strip() for entry in entries for key in ["", *entry["arguments"]]}
    return sorted(found)


def outcome(result):
    return [result.curve[2], result.regret, result.reward, result.pseudo_regret, result.certificate, result.bound]


def seeded(kind, name):
    """A few numbers of one agent, model, environment or game."""
    if kind == "environments":
        env = make("Replay" if name == "polls" else name, horizon=40)
        return outcome(rumgym.run(rumgym.make_agent("ssa", env), env, 3))
    if kind == "games":
        env, aec = (pettingzoo.make(kind, f"rumgym/{name}-v0", sample=True) for kind in ("parallel", "aec"))
        env.reset(seed=3)
        rewards = env.step({key: np.full(space.n, 1 / space.n) for key, space in env.action_spaces.items()})[1]
        seats = [ra.FTPL(ra.Logit(n), seed=1) if p % 2 else ra.SSA(ra.Logit(n)) for p, n in enumerate(aec.game.shape)]
        result = rumgym.self_play(aec.game, seats, 12)
        return [rewards["player_0"], *result.regrets[:2].tolist(), result.welfare, result.nash_conv]
    found = []
    for env in (make("Clustered", n=N, horizon=40), make("Clustered", n=N, horizon=40, noise=0)):
        agent = rumgym.make_agent(name if kind == "agents" else f"ftrl({name})", env)
        found += outcome(rumgym.run(agent, rumgym.BanditFeedback(env) if agent.feedback == "bandit" else env, 3))
    return found


def later_numbers(thing):
    """What an agent, a model or a policy does next."""
    if isinstance(thing, rumgym.Policy):
        return [rumgym.run(thing, make("Gaussian", n=N, horizon=20), 0).regret]
    if isinstance(thing, ra.Agent):
        return [*go_on(thing, range(8, 12)).sum(axis=0).tolist(), thing.eta, thing.certificate, thing.regret_bound]
    x = thing.probabilities(np.arange(N) / 3)
    return [*x.tolist(), *thing.utilities(x).tolist()]


def record(folder):
    listed = cli_json("list")
    skipped = {"gev", "ppo", "a2c", "sac", "td3", "dqn"}  # these need a user's code, or training
    numbers = {
        f"{kind} {entry['name']}": seeded(kind, entry["name"])
        for kind in ("agents", "models", "environments", "games")
        for entry in listed[kind]
        if entry["name"] not in skipped
    }
    things = {name: build() for name, build in AGENTS.items()} | {"ssa-own": ra.SSA(OwnLogit())}
    for agent in things.values():
        go_on(agent, range(8))
    things |= {f"model-{name}": model(name) for name in MODELS if name != "gev"}
    things |= {"model-own": ra.CustomModel(OwnLogit()), "policy": rumgym.Policy(LeaderModel(N))}
    pickles = {name: pickle.dumps(thing) for name, thing in things.items()}
    document = {"signatures": signatures(), "homes": homes(), "flags": flags(), "outputs": outputs(), "names": names()}
    document |= {"numbers": numbers, "pickles": {name: later_numbers(pickle.loads(p)) for name, p in pickles.items()}}

    (folder / "pickles").mkdir(parents=True)
    for name, content in pickles.items():
        (folder / "pickles" / f"{name}.pickle").write_bytes(content)
    for name, part in document.items():
        rows = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()] if isinstance(part, dict) else None
        text = json.dumps(part, indent=0) if rows is None else "{\n" + ",\n".join(rows) + "\n}"
        (folder / f"{name}.json").write_text(text + "\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))

"""From a sweep to its cells: each agent in each setting, checked before anything runs."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

from .._checks import whole_number
from .._seats import check_fit
from ..files.decoding import read_bytes
from .agent_specs import facts_of, prepare_agent, rl_algorithm
from .algorithms import ALGORITHMS
from .errors import MissingExtra, describe_error
from .model_specs import Facts
from .settings import GameSetting, Setting, as_json, digest, env_setting, game_setting
from .specs import Spec, as_spec, parse_spec
from .sweep import Experiment, Sweep
from .user_code import named_modules, sources_of


@dataclass(frozen=True)
class Training:
    """A policy to train. Equal recipes share one policy."""

    algorithm: str
    setting: Setting
    steps: int
    options: dict[str, Any]

    def describe(self) -> dict[str, Any]:
        options = {"actions": ALGORITHMS[self.algorithm].actions} | ALGORITHMS[self.algorithm].hyperparameters
        recipe = {"algorithm": self.algorithm, "steps": self.steps, "options": as_json(options | self.options)}
        return recipe | {"on": self.setting.describe(), "code": code_digests(named_modules(self.setting.name))}

    @property
    def key(self) -> str:
        versions = [metadata.version(name) for name in ("rumgym", "stable-baselines3", "torch")]
        return f"{self.algorithm}-{digest(json.dumps([self.describe(), versions], sort_keys=True).encode())}"


@dataclass(frozen=True)
class Cell:
    """One agent in one setting of one experiment. Each seed makes a run of it."""

    experiment: str
    label: str  # the dial's value, or the environment's spec
    setting: Setting | GameSetting
    agent: str
    checkpoints: int
    swap: bool = False
    switches: int | None = None
    training: Training | None = None
    saved_model: bytes | None = None  # a user's own SB3 file

    @property
    def key(self) -> tuple[str, str, str]:
        return self.experiment, self.label, self.agent

    def describe(self) -> dict[str, Any]:
        """Everything that the numbers depend on, but the seed and the versions of packages."""
        return {
            "experiment": self.experiment,
            "setting": self.label,
            "agent": self.agent,
            **self.setting.describe(),
            "swap": self.swap,
            "switches": self.switches,
            "training": self.training and self.training.describe(),
            "saved_model": self.saved_model and digest(self.saved_model),
            "code": code_digests(self.user_modules()),
        }

    def user_modules(self) -> set[str]:
        trained_on = [self.training.setting.name] if self.training else []
        return named_modules([parse_spec(self.agent), self.setting.name, *trained_on])


def code_digests(modules: set[str]) -> dict[str, str]:
    return {path: digest(content) for path, content in sources_of(modules, installed_too=True).items()}


def plan(sweep: Sweep, guests: tuple[str, ...] = ()) -> list[Cell]:
    """The sweep's cells. Each of `guests` joins the experiments whose feedback it can use."""
    cells = []
    for experiment in sweep.experiments:
        try:
            for label, setting in _settings(experiment, sweep.folder):
                cells += _cells(experiment, Cell(experiment.name, label, setting, "", sweep.checkpoints), sweep, guests)
        except ValueError as error:
            if len(sweep.experiments) > 1:
                error.args = (f"In experiment {experiment.name}: {error}",)
            raise
        except (MissingExtra, MemoryError):
            raise
        except Exception as error:  # in a user's environment, or in a library that was given a strange argument
            raise ValueError(f"Cannot set up {experiment.name}. {describe_error(error)}") from None
    for guest in set(map(str.strip, guests)) - {cell.agent for cell in cells}:
        raise ValueError(f"{guest} fits none of these experiments: they have another kind of feedback, or are games.")
    return cells


def _settings(experiment: Experiment, folder: Path) -> Iterator[tuple[str, Setting | GameSetting]]:
    for value in experiment.values or [None]:
        source, options = experiment.env or experiment.game or "", dict(experiment.options)
        if experiment.dial in ("env", "game"):
            source = str(value)
        elif experiment.dial is not None:
            options[experiment.dial] = value
        label = source if value is None else str(value)
        if experiment.is_game:
            yield label, game_setting(source, options, folder)
        else:
            yield label, env_setting(source, options, experiment.bandit, folder)


def _cells(experiment: Experiment, blank: Cell, sweep: Sweep, guests: tuple[str, ...]) -> list[Cell]:
    own = [agent.strip() for agent in experiment.agents]
    specs = {agent: parse_spec(agent) for agent in [*own, *map(str.strip, guests)]}
    setting = earlier = blank.setting
    if isinstance(setting, GameSetting):
        seats = setting.facts(setting.make(sweep.first_seed))
        specs = {agent: spec for agent, spec in specs.items() if agent in own or not rl_algorithm(spec)}
        fitting = [
            agent for agent, spec in specs.items() if all(_fits(spec, seat, "full", agent in own) for seat in seats)
        ]
        return [replace(blank, agent=agent) for agent in fitting]

    trains_here = any(rl_algorithm(spec) and not spec.options.keys() & {"load", "train_on"} for spec in specs.values())
    if setting.table is not None and trains_here:
        setting.make()  # checks the horizon against the whole table
        earlier, setting = setting.split(experiment.train_fraction)
    env = setting.make()
    env.reset(seed=sweep.first_seed)
    blank = replace(blank, setting=setting, swap=experiment.swap, switches=_switches(experiment.switches, env))
    cells = []
    for agent, spec in specs.items():
        if algorithm := rl_algorithm(spec):
            assert isinstance(earlier, Setting)
            cells.append(replace(blank, agent=agent, **_policy_source(algorithm, spec, earlier, setting, sweep.folder)))
        elif _fits(spec, facts_of(env), "bandit" if setting.bandit else "full", agent in own):
            cells.append(replace(blank, agent=agent))
    return cells


def _switches(given: int | bool | None, env: Any) -> int | None:
    if given is True:
        if not hasattr(env.unwrapped.source, "switches"):
            raise ValueError("switches = true takes the number from a Switching environment. Give a number here.")
        return int(env.unwrapped.source.switches)
    return None if given is None or given is False else whole_number("switches", given, 0)


def _fits(spec: Spec, facts: Facts, feedback: str, required: bool) -> bool:
    """Whether the agent can use this feedback. A mistake in its spec raises now, and one in its code when it runs."""
    build = prepare_agent(spec, facts)
    try:
        agent = build()
    except Exception:
        if not spec.is_import:
            raise
        return required or getattr(build.func, "feedback", "full") == feedback  # type: ignore[attr-defined]
    if not required and getattr(agent, "feedback", "full") != feedback:
        return False
    check_fit(agent, facts.n, feedback, spec.name)
    return True


def _policy_source(algorithm: str, spec: Spec, here: Setting, scored: Setting, folder: Path) -> dict[str, Any]:
    """The cell's `saved_model` or its `training`, tried out on the scored setting."""
    from .policies import Policy, build_model, load_sb3

    options, env = dict(spec.options), scored.make()
    if "load" in options:
        if len(options) > 1:
            raise ValueError(f"{algorithm}(load=...) scores a model as it is. Give no other argument.")
        data = read_bytes(folder / str(options["load"]))
        load_sb3(algorithm, data).wrap(env)
        return {"saved_model": data}
    if "train_on" in options:
        source = options.pop("train_on")
        here = env_setting(
            source if isinstance(source, str) else as_spec(source, "train_on"), {}, here.bandit, folder, scored.reading
        )
        if here.overlaps(scored):
            raise ValueError(
                f"{algorithm} would train on rows that it is scored on. Leave train_on out, and it gets the earlier "
                "rows alone."
            )
    steps = whole_number("steps", options.pop("steps", ALGORITHMS[algorithm].steps))
    Policy(build_model(algorithm, here.make(), **options)).wrap(env)
    return {"training": Training(algorithm, here, steps, options)}

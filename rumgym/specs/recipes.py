"""Where the RL policy in a spec comes from: training, or a user's file."""

import copy
import json
from dataclasses import dataclass
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import Any

import gymnasium

from .._checks import flag, known_name, whole_number
from ..files.decoding import read_bytes
from ..policies.algorithms import ALGORITHMS, defaults_of
from ..policies.policy import Policy
from ..policies.training import build_model, train
from ..policies.weights import from_bytes, load_sb3, to_bytes
from .environments import elsewhere
from .fingerprints import as_json, digest
from .grammar import Spec
from .settings import Setting
from .user_code import code_digests

Weights = dict[str, bytes]
"""Trained policies, by the keys of their recipes."""


@dataclass(frozen=True)
class Training:
    """A policy to train. Equal recipes share one policy."""

    algorithm: str
    setting: Setting
    steps: int
    options: dict[str, Any]
    notes: tuple[str, ...] = ()

    def describe(self) -> dict[str, Any]:
        defaults = defaults_of(self.algorithm, self.setting.weighing() is not None)
        options = {"actions": defaults.actions} | defaults.hyperparameters
        recipe = {"algorithm": self.algorithm, "steps": self.steps, "options": as_json(options | self.options)}
        return recipe | {"on": self.setting.describe(), "code": code_digests(self.setting.user_modules())}

    @cached_property
    def key(self) -> str:
        versions = [metadata.version(name) for name in ("rumgym", "stable-baselines3", "torch")]
        return f"{self.algorithm}-{digest(json.dumps([self.describe(), versions], sort_keys=True).encode())}"

    @property
    def batch(self) -> tuple[str, ...]:
        """The keys of the policies that one `train` gives."""
        return (self.key,)

    def train(self) -> Weights:
        return {self.key: to_bytes(train(self.algorithm, self._env(), steps=self.steps, **self.options))}

    def _env(self) -> gymnasium.Env[Any, Any]:
        return self.setting.make()

    def policy(self, weights: Weights | None) -> Policy:
        """Without `weights` it is untrained, which is enough to see whether it fits."""
        model = build_model(self.algorithm, self._env(), **self.options)
        return (
            Policy(model)
            if weights is None
            else from_bytes(weights[self.key], model, f"The saved policy {self.key}.npz")
        )


@dataclass(frozen=True)
class SavedModel:
    """The content of a user's own stable-baselines3 file."""

    algorithm: str
    data: bytes
    vec_normalize: bytes | bool | None = None  # the content of its file, or False

    def describe(self) -> str:
        return digest(self.data + (self.vec_normalize if isinstance(self.vec_normalize, bytes) else b""))

    def policy(self, weights: Weights | None) -> Policy:
        return load_sb3(self.algorithm, self.data, self.vec_normalize)


Recipe = Training | SavedModel


def is_deterministic(spec: Spec) -> bool:
    return flag("deterministic", spec.options.get("deterministic", True))


def as_played(policy: Policy, spec: Spec, is_sampled: bool = False) -> Policy:
    """A copy that plays its mode, unless this run or its spec asks for samples."""
    policy = copy.deepcopy(policy)
    policy.deterministic = is_deterministic(spec) and not is_sampled
    return policy


def trains_here(spec: Spec) -> bool:
    return not spec.options.keys() & {"load", "train_on"}


def recipe_for(spec: Spec, here: Setting, scored: Setting, folder: Path) -> Recipe:
    """The recipe of an RL spec, which trains `here` unless it says otherwise."""
    algorithm, options, notes = known_name("algorithm", spec.name, ALGORITHMS), dict(spec.options), tuple[str, ...]()
    options.pop("deterministic", None)
    if "load" in options:
        if options.keys() - {"load", "vec_normalize"}:
            raise ValueError(
                f"{algorithm}(load=...) scores a model as it is. Give no argument but vec_normalize and deterministic."
            )
        statistics = options.get("vec_normalize")
        statistics = read_bytes(folder / statistics) if isinstance(statistics, str) else statistics
        return SavedModel(algorithm, read_bytes(folder / str(options["load"])), statistics)
    if "train_on" in options:
        here = elsewhere(options.pop("train_on"), scored, folder, algorithm)
        notes = here.notes
    steps = whole_number("steps", options.pop("steps", ALGORITHMS[algorithm].steps))
    return Training(algorithm, here, steps, options, notes)

"""Modules that have moved since a release. Programs import from the old names, and pickles record them."""

import importlib
import sys
from collections.abc import Callable
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "rumgym.experiments.agent_specs": "rumgym.specs.agents",
    "rumgym.experiments.policies": "rumgym.policies.policy",
    "rumgym.experiments.results": "rumgym.results.records",
    "rumgym.experiments.running": "rumgym.play.episode",
    "rumgym.experiments.selfplay": "rumgym.play.selfplay",
    "rumgym.files.nfg": "rumgym.games.nfg",
    "rumgym_agents.bandit": "rumgym_agents.surplus.bandit",
    "rumgym_agents.baselines.classic": "rumgym_agents.baselines.regret_matching",
    "rumgym_agents.baselines.simple": "rumgym_agents.baselines.uniform",
    "rumgym_agents.baselines.swap": "rumgym_agents.meta.swap",
    "rumgym_agents.ftrl": "rumgym_agents.surplus.ftrl",
    "rumgym_agents.learner": "rumgym_agents.surplus.learner",
    "rumgym_agents.schedule": "rumgym_agents.surplus.schedule",
    "rumgym_agents.ssa": "rumgym_agents.surplus.ssa",
    "rumgym_agents.variants": "rumgym_agents.surplus.recursive",
}


def forward(module: str) -> Callable[[str], Any]:
    """A `__getattr__` for `module`. It finds its moved modules, the names in its new home, and all public names."""

    def find(name: str) -> Any:
        if f"{module}.{name}" in MOVED:
            return importlib.import_module(f"{module}.{name}")
        package = sys.modules[module.partition(".")[0]]
        if name == "__all__" or name in package.__all__:
            return getattr(package, name)
        if module in MOVED and not name.startswith("__"):
            return getattr(importlib.import_module(MOVED[module]), name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class Finder(Loader):
    """On `sys.meta_path`, it lets the old names be imported."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = forward(module.__name__)

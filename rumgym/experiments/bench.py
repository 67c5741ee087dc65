"""Running a sweep: train what is not yet trained, then make the runs that are not yet made."""

import platform
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

from .backends import dask_backend, joblib_backend
from .plan import Cell
from .results import FORMAT, VERSION, Record, Results, run_key
from .specs import parse_spec
from .store import POLICIES, open_store, write_whole
from .sweep import Sweep
from .tasks import score, train_policy
from .user_code import sources_of

Progress = Callable[[str, int, int], None]
"""Takes the stage, how much of it is done, and its total."""


def manifest_of(sweep: Sweep, cells: list[Cell]) -> Record:
    packages = ["rumgym", "numpy", "scipy", "numba", "gymnasium", "pettingzoo"]
    if any(cell.training or cell.saved_model for cell in cells):
        packages += ["stable-baselines3", "torch"]
    experiments = []
    for experiment in sweep.experiments:
        own = [cell for cell in cells if cell.experiment == experiment.name]
        notes = [f"{cell.label}: {note}" if experiment.dial else note for cell in own for note in cell.setting.notes]
        facts = {key: getattr(experiment, key) for key in ("name", "question", "dial", "values", "is_game")}
        trained_elsewhere = [cell for cell in own if cell.training and "train_on" in parse_spec(cell.agent).options]
        notes += [
            f"Training of {c.agent}: {note}"
            for c in trained_elsewhere
            if c.training
            for note in c.training.setting.notes
        ]
        experiments.append(facts | {"notes": list(dict.fromkeys(notes))})
    return {
        "format": FORMAT,
        "format_version": VERSION,
        "name": sweep.name,
        "seeds": list(range(sweep.first_seed, sweep.first_seed + sweep.seeds)),
        "checkpoints": sweep.checkpoints,
        "versions": {"python": platform.python_version()} | {name: metadata.version(name) for name in packages},
        "experiments": experiments,
        "cells": [cell.describe() for cell in cells],
    }


def run_sweep(
    sweep: Sweep,
    cells: list[Cell],
    folder: Path,
    *,
    overwrite: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    policy_folder: Path | None = None,
    progress: Progress = lambda stage, done, total: None,
) -> Results:
    """Make every run that `folder` does not hold yet. Only this process writes, so workers need no disk."""
    manifest, policy_folder = manifest_of(sweep, cells), policy_folder or folder / POLICIES
    if scheduler is None:
        backend = joblib_backend(workers)
    else:
        modules = {name for cell in cells for name in cell.user_modules()}
        backend = dask_backend(scheduler, sources_of(modules, installed_too=False))
    with backend as call_each, open_store(folder, manifest, overwrite) as store:
        finished = set(map(run_key, store.finished))
        pending = [(cell, seed) for cell in cells for seed in manifest["seeds"] if (*cell.key, seed) not in finished]
        keys = {cell.key: cell.training.key for cell in cells if cell.training}
        recipes = {keys[cell.key]: cell.training for cell, _ in pending if cell.training}
        paths = {key: policy_folder / f"{key}.npz" for key in recipes}
        policies: dict[str | None, bytes | str] = {
            key: path.read_bytes() for key, path in paths.items() if path.exists()
        }
        if recipes:
            progress("Training", len(policies), len(recipes))
        if untrained := [(recipe,) for key, recipe in recipes.items() if key not in policies]:
            for key, policy in call_each(train_policy, untrained):
                policies[key] = policy
                if isinstance(policy, bytes):
                    write_whole(paths[key], policy)
                progress("Training", len(policies), len(recipes))

        total = len(finished) + len(pending)
        progress("Running", len(finished), total)
        tasks = ((cell, seed, policies.get(keys.get(cell.key))) for cell, seed in pending)
        for done, run in enumerate(call_each(score, tasks) if pending else (), start=len(finished) + 1):
            store.add(run)
            progress("Running", done, total)
        return store.close()

"""Running a sweep: train what is not yet trained, then make the runs that are not yet made."""

import itertools
import platform
import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path

from .._errors import WorkersLost
from ..files.writing import write_whole
from ..payoffs.weighing import Track
from ..policies.algorithms import ALGORITHMS
from ..results.records import FORMAT, VERSION, Record, Results, cell_key, run_key
from ..results.store import open_store
from ..specs.recipes import Training
from ..specs.user_code import own_sources
from .backends import Backend, dask_backend, joblib_backend
from .plan import Cell
from .sweep import Sweep
from .worker import score, track, train_policy

POLICIES = "policies"

Progress = Callable[[str, int, int], None]
"""Takes the stage, how much of it is done, and its total."""


def _silent(stage: str, done: int, total: int) -> None:
    """Shows no progress."""


def manifest_of(sweep: Sweep, cells: list[Cell]) -> Record:
    packages = ["rumgym", "numpy", "scipy", "numba", "gymnasium", "pettingzoo"]
    if any(cell.recipes for cell in cells):
        packages += ["stable-baselines3", "torch"]
    experiments = []
    for experiment in sweep.experiments:
        own = [cell for cell in cells if cell.experiment == experiment.name]
        notes = [f"{cell.label}: {note}" if experiment.dial else note for cell in own for note in cell.setting.notes]
        facts = {key: getattr(experiment, key) for key in ("name", "question", "dial", "values", "is_game")}
        notes += [f"Training of {c.agent}: {note}" for c in own for recipe in c.trainings for note in recipe.notes]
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
    progress: Progress = _silent,
    outputs: Sequence[str] = (),
) -> Results:
    """Make every run that `folder` does not hold yet. Only this process writes, so workers need no disk.

    `outputs` are further files that the caller will write there.
    """
    manifest, policy_folder = manifest_of(sweep, cells), policy_folder or folder / POLICIES
    manifest |= {"outputs": list(outputs)} if outputs else {}
    if scheduler is None:
        backend = joblib_backend(workers)
    else:
        modules = {name for cell in cells for name in cell.user_modules()}
        backend = dask_backend(scheduler, own_sources(modules))
    with backend as call_each, open_store(folder, manifest, overwrite) as store, _resumable(folder, overwrite):
        finished = set(map(run_key, store.finished))
        pending = [(cell, seed) for cell in cells for seed in manifest["seeds"] if (*cell.key, seed) not in finished]
        if overwrite:
            forget_policies(folder)
        recipes = [recipe for cell, _ in pending for recipe in cell.trainings]
        trained = trained_policies(recipes, policy_folder, progress, call_each)
        total = len(finished) + len(pending)
        progress("Running", len(finished), total)
        tasks = ((cell, seed, {own.key: trained[own.key] for own in cell.trainings}) for cell, seed in pending)
        for done, run in enumerate(call_each(score, tasks) if pending else (), start=len(finished) + 1):
            store.add(run)
            progress("Running", done, total)
        return store.close()


def tracks(cells: list[Cell], results: Results, policy_folder: Path) -> dict[str, Track]:
    """Play each agent's first finished run again, to keep its weights."""
    found, seeds = {}, {cell_key(run): run["seed"] for run in reversed(results.runs) if run["status"] == "ok"}
    for cell in (cell for cell in cells if cell.key in seeds):
        found[cell.agent] = track(cell, seeds[cell.key], trained_policies(cell.trainings, policy_folder))
    return found


@contextmanager
def _resumable(folder: Path, overwrite: bool) -> Iterator[None]:
    """Tell whoever is stopped how to go on. The same command would choose a new folder, or wipe this one."""
    try:
        yield
    except (KeyboardInterrupt, WorkersLost) as error:
        flags = f"--out {shlex.quote(str(folder))}" + " and without --overwrite" * overwrite
        error.add_note(f"Finished runs are kept. To go on, repeat the command with {flags}")
        raise


def forget_policies(folder: Path) -> None:
    """Remove the policies that were trained into a folder of results."""
    for path in (folder / POLICIES).glob(f"*-{'[0-9a-f]' * 16}.npz"):
        if path.name.partition("-")[0] in ALGORITHMS:
            path.unlink()


def trained_policies(
    recipes: list[Training], folder: Path, progress: Progress = _silent, call_each: Backend = itertools.starmap
) -> dict[str, bytes | str]:
    """By each recipe's key, the policy that `folder` holds or that training gives, or else what went wrong."""
    unique = {recipe.key: recipe for recipe in recipes}
    paths = {key: folder / f"{key}.npz" for key in unique}
    trained: dict[str, bytes | str] = {key: path.read_bytes() for key, path in paths.items() if path.exists()}
    if unique:
        progress("Training", len(trained), len(unique))
    untrained = {recipe.batch: (recipe,) for key, recipe in unique.items() if key not in trained}
    for batch in call_each(train_policy, untrained.values()) if untrained else ():
        trained |= batch
        for key, policy in batch.items():
            if isinstance(policy, bytes):
                write_whole(paths[key], policy)
        progress("Training", len(trained), len(unique))
    return trained

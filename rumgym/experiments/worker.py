"""The work that goes to a worker. A task needs no file, and its result depends on nothing but its arguments."""

import copy
import functools
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from .._errors import describe_error, require_extra
from ..facts import facts_of
from ..payoffs.weighing import Track
from ..play.checkpoints import Checkpoints, checkpoint_rounds
from ..play.tracks import run_tracked
from ..policies.policy import Policy
from ..results.measures import REGRET, caveats, measure
from ..results.records import Record
from ..specs.agents import prepare_agent
from ..specs.grammar import parse_spec
from ..specs.recipes import Training, Weights
from ..specs.settings import Build, Outcome
from .plan import Cell

_RL_LOCK = threading.Lock()  # stable-baselines3 draws from global generators, which a worker's threads would share


@functools.cache
def _thread_pools() -> Any:
    return ThreadpoolController()


@contextmanager
def _alone_with_torch() -> Iterator[None]:
    torch = require_extra("torch", "rl")
    with _RL_LOCK:
        threads = torch.get_num_threads()
        torch.set_num_threads(1)
        try:
            yield
        finally:
            torch.set_num_threads(threads)


@contextmanager
def _one_thread(cell: Cell) -> Iterator[None]:
    """The number of threads can change the order of a sum."""
    with _thread_pools().limit(limits=1, user_api="blas"), _alone_with_torch() if cell.recipes else nullcontext():
        yield


def train_policy(training: Training) -> tuple[str, bytes | str]:
    """The recipe's key, and the trained policy or else what went wrong."""
    try:
        with _alone_with_torch():
            return training.key, training.train()
    except Exception as error:
        return training.key, f"Training failed. {describe_error(error)}"


def score(cell: Cell, seed: int, trained: dict[str, Any]) -> Record:
    """Make one run, and return its record. An agent that raises, or failed in training, gives a failure."""
    record: Record = {"experiment": cell.experiment, "setting": cell.label, "agent": cell.agent, "seed": seed}
    if failures := [error for error in trained.values() if isinstance(error, str)]:
        return record | {"status": "failed", "error": failures[0]}
    start = time.perf_counter()
    try:
        with _one_thread(cell):
            measures = _measure(cell, seed, trained)
    except (Exception, SystemExit) as error:
        return record | {"status": "failed", "error": describe_error(error)}
    return record | {"status": "ok", **measures, "seconds": time.perf_counter() - start}


def track(cell: Cell, seed: int, trained: dict[str, Any]) -> Track:
    """The weights of the run that `score` makes, where the setting has forecasts or prices."""
    with _one_thread(cell):
        env, policies = cell.setting.make(), {key: recipe.policy(trained) for key, recipe in cell.recipes.items()}
        return run_tracked(_builder(cell, policies, True)(facts_of(env)), env, seed).track


def _builder(cell: Cell, policies: dict[str, Policy], deterministic: bool) -> Build:
    def supply(part: Any) -> Policy:
        policy = copy.deepcopy(policies[repr(part)])
        policy.deterministic = deterministic
        return policy

    return lambda seat: prepare_agent(parse_spec(cell.agent), seat, supply)()


def _plain(measures: Record) -> Record:
    """The known measures as JSON values. A user's bound may be infinite, which says no more than None."""
    values = {key: np.asarray(value) for key, value in measures.items() if value is not None}
    return {
        key: value.tolist() for key, value in values.items() if value.dtype.kind in "iuf" and np.isfinite(value).all()
    }


def _rounds(count: int, horizon: int | None) -> Checkpoints:
    """Half of the checkpoints are log-spaced and half are even, so that curves plot well on either axis."""
    if horizon is None:
        return count
    even = np.linspace(horizon, 0, min(max(1, count // 2), horizon), endpoint=False).round().clip(min=1)
    return np.union1d(checkpoint_rounds(max(1, count - count // 2), horizon), even)


def _measure(cell: Cell, seed: int, weights: Weights) -> Record:
    """One run's measures. An agent with RL policies plays again, with those policies sampled."""
    policies = {key: recipe.policy(weights) for key, recipe in cell.recipes.items()}

    def play(deterministic: bool, checkpoints: int) -> Outcome:
        return cell.setting.play(_builder(cell, policies, deterministic), seed, functools.partial(_rounds, checkpoints))

    result, n, seats = play(True, cell.checkpoints)
    measures = {"n": n} | measure(result, seats)
    if policies:
        measures["sampled_regret"] = REGRET.read(play(False, 1).result, seats)
        for cost in ("training_steps", "training_seconds"):
            costs = [getattr(policy, cost) for policy in policies.values()]
            measures[cost] = None if None in costs else sum(costs)
    return _plain(measures) | caveats(result, seats)

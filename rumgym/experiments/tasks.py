"""The work that goes to a worker. A task needs no file, and its result depends on nothing but its arguments."""

import functools
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from .agent_specs import facts_of, prepare_agent, rl_algorithm
from .checkpoints import checkpoint_rounds
from .errors import describe_error, require_extra
from .plan import Cell, Training
from .policies import Policy, build_model, from_bytes, load_sb3, to_bytes, train
from .results import Record
from .running import run
from .selfplay import self_play
from .settings import GameSetting, Setting
from .specs import parse_spec

_MEASURES = ("regret", "pseudo_regret", "dynamic_regret", "swap_regret", "switching_regret", "bound", "certificate")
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


def train_policy(training: Training) -> tuple[str, bytes | str]:
    """The recipe's key, and the trained policy or else what went wrong."""
    try:
        with _alone_with_torch():
            policy = train(training.algorithm, training.setting.make(), steps=training.steps, **training.options)
            return training.key, to_bytes(policy)
    except Exception as error:
        return training.key, f"Training failed. {describe_error(error)}"


def score(cell: Cell, seed: int, policy: bytes | str | None = None) -> Record:
    """Make one run, and return its record. An agent that raises gives a record of the failure."""
    record: Record = {"experiment": cell.experiment, "setting": cell.label, "agent": cell.agent, "seed": seed}
    if isinstance(policy, str):
        return record | {"status": "failed", "error": policy}
    start = time.perf_counter()
    is_rl = cell.training is not None or cell.saved_model is not None
    try:
        # The number of threads can change the order of a sum.
        with _thread_pools().limit(limits=1, user_api="blas"), _alone_with_torch() if is_rl else nullcontext():
            if isinstance(cell.setting, GameSetting):
                measures = _score_game(cell, cell.setting, seed)
            else:
                measures = _score_env(cell, cell.setting, seed, policy)
    except (Exception, SystemExit) as error:
        return record | {"status": "failed", "error": describe_error(error)}
    return record | {"status": "ok", **_plain(measures), "seconds": time.perf_counter() - start}


def _plain(measures: Record) -> Record:
    """The known measures as JSON values. A user's bound may be infinite, which says no more than None."""
    values = {key: np.asarray(value) for key, value in measures.items() if value is not None}
    return {
        key: value.tolist() for key, value in values.items() if value.dtype.kind in "iuf" and np.isfinite(value).all()
    }


def _rounds(count: int, horizon: int) -> Any:
    """Half of the checkpoints are log-spaced and half are even, so that curves plot well on either axis."""
    even = np.linspace(horizon, 0, min(max(1, count // 2), horizon), endpoint=False).round().clip(min=1)
    return np.union1d(checkpoint_rounds(max(1, count - count // 2), horizon), even)


def _score_env(cell: Cell, setting: Setting, seed: int, policy: bytes | None) -> Record:
    env, spec = setting.make(), parse_spec(cell.agent)
    facts = facts_of(env)
    if cell.training is not None and policy is not None:
        recipe = cell.training
        untrained = build_model(recipe.algorithm, recipe.setting.make(), **recipe.options)
        agent = from_bytes(policy, untrained, f"The saved policy {recipe.key}.npz")
    elif cell.saved_model is not None:
        agent = load_sb3(rl_algorithm(spec) or "", cell.saved_model)
    else:
        agent = prepare_agent(spec, facts)()
    rounds = _rounds(cell.checkpoints, facts.horizon) if facts.horizon else cell.checkpoints
    result = run(agent, env, seed, checkpoints=rounds, bounds=True, swap=cell.swap, switches=cell.switches)
    measures = {"n": facts.n, "horizon": result.rounds[-1]}
    measures |= {name: getattr(result, name) for name in (*_MEASURES, "reward", "rounds", "curve", "bound_curve")}
    if isinstance(agent, Policy):
        sampled = run(Policy(agent.model, deterministic=False), env, seed, checkpoints=1).regret
        measures |= {"sampled_regret": sampled, "training_steps": agent.training_steps}
        measures |= {"training_seconds": agent.training_seconds}
    return measures


def _score_game(cell: Cell, setting: GameSetting, seed: int) -> Record:
    """The agent holds every seat. Regret, bound and certificate are the largest among the players."""
    game, spec = setting.make(seed), parse_spec(cell.agent)
    agents = [prepare_agent(spec, facts)() for facts in setting.facts(game)]
    rounds = _rounds(cell.checkpoints, setting.horizon)
    result = self_play(game, agents, setting.horizon, seed=seed, checkpoints=rounds, joint=False, bounds=True)
    limits = {"bound": result.bounds, "certificate": result.certificates}
    return {
        "n": max(game.shape),
        "horizon": setting.horizon,
        "regret": result.regrets.max(),
        **{name: None if None in values else np.max(np.array(values)) for name, values in limits.items()},
        **{name: getattr(result, name) for name in ("cce_gap", "nash_conv", "welfare", "rounds")},
        "curve": result.curves.max(axis=1),
        "bound_curve": None if result.bound_curve is None else result.bound_curve * result.rounds,
    }

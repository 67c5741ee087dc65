"""One agent through one episode."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import gymnasium
import numpy as np
from gymnasium.wrappers import OrderEnforcing, PassiveEnvChecker

from .._checks import Array, whole_number
from .._seats import check_fit, reset_agent
from ..envs import PayoffEnv
from ..regret import Ledger
from ..wrappers import RecordRegret
from ..wrappers.regret import book_info
from .checkpoints import Checkpoints, Rounds, checkpoint_rounds, within

_NO_HORIZON = 10**12
_OBSERVERS = (OrderEnforcing, PassiveEnvChecker, RecordRegret)  # wrappers that change nothing about play


@dataclass(frozen=True, eq=False)
class RunResult:
    """The outcome of `run`. A measure that is unknown, or was not asked for, is None.

    Attributes:
        regret, pseudo_regret, dynamic_regret, swap_regret, switching_regret: As in `RecordRegret`, at the end.
        reward: The sum of <u_t, x_t>.
        bound, certificate: The agent's `regret_bound` and `certificate` at the end, if they hold in this environment.
        rounds: The checkpoints, counted from 1. The last is the length of the episode.
        curve: The regret at each checkpoint.
        bound_curve: The agent's bound at each checkpoint.
    """

    regret: float
    dynamic_regret: float
    reward: float
    bound: float | None
    certificate: float | None
    rounds: Rounds = field(repr=False)
    curve: Array = field(repr=False)
    bound_curve: Array | None = field(default=None, repr=False)
    pseudo_regret: float | None = None
    swap_regret: float | None = None
    switching_regret: float | None = None


def run(
    agent: Any,
    env: gymnasium.Env[Any, Any],
    seed: int | None = None,
    *,
    checkpoints: Checkpoints = None,
    bounds: bool = False,
    swap: bool = False,
    switches: int | None = None,
) -> RunResult:
    """Reset `agent` and `env` with `seed`, and play one episode.

    Where payoffs ignore actions, and the agent and all wrappers are rumgym's own, rounds are played in compiled blocks.
    The numbers are those of the plain loop, which serves every other case.

    Args:
        agent: Anything with `act`, `update` and `reset`.
        env: An environment whose `info` has `payoff` and `action`.
        seed: For both. Each derives a stream of its own from it.
        checkpoints: The rounds at which to keep the curve, or a number of log-spaced ones. By default, every round up
            to 10,000 and log-spaced rounds beyond.
        bounds: Also keep the agent's `regret_bound` at each checkpoint.
        swap, switches: Turn on the optional measures of `RecordRegret`.
    """
    if not isinstance(env, gymnasium.Env):
        raise ValueError(
            f"env must be a single environment, such as gymnasium.make('rumgym/Bernoulli-v0'), got {env!r}."
        )
    seed = None if seed is None else whole_number("seed", seed, 0)
    if hasattr(agent, "wrap"):  # an RL policy brings its adapters
        env = agent.wrap(env)
    else:
        check_fit(agent, env_attribute(env, "n"), env_attribute(env, "feedback") or "full")
    rounds = checkpoint_rounds(checkpoints, env_attribute(env, "horizon") or _NO_HORIZON)
    ledger = Ledger(env_attribute(env, "n") or int(np.prod(env.action_space.shape or ())), swap=swap, switches=switches)
    observation, _ = env.reset(seed=seed)
    reset_agent(agent, seed)
    if hasattr(agent, "wrap"):
        agent.update(observation)

    in_blocks = is_shipped(agent) and _only_observed(env)
    stretches = (
        _blocks(agent, env.unwrapped, ledger, rounds, bounds) if in_blocks else _steps(agent, env, ledger, rounds)
    )
    guarantor = agent if _guarantees_apply(agent, env) else None
    kept, curve, limits = [], [], []
    for reached, regrets in stretches:
        kept.append(reached)
        curve.append(regrets)
        if bounds:
            limits.append(getattr(guarantor, "regret_bound", None))
    return RunResult(
        **ledger.regrets(),
        reward=ledger.reward,
        bound=getattr(guarantor, "regret_bound", None),
        certificate=getattr(guarantor, "certificate", None),
        rounds=np.concatenate(kept),
        curve=np.concatenate(curve),
        bound_curve=np.array(limits) if bounds and None not in limits else None,
    )


def _guarantees_apply(agent: Any, env: gymnasium.Env[Any, Any]) -> bool:
    """Bandit bounds need payoffs that ignore actions, and a random agent's an adversary that does not see its draw."""
    if getattr(agent, "feedback", "full") == "bandit":
        return not env_attribute(env, "reactive")
    return not (getattr(agent, "_rng", None) is not None and env_attribute(env, "sees_current"))


def is_shipped(agent: Any) -> bool:
    """Whether `agent` is one of rumgym's own, with no method replaced."""
    return type(agent).__module__.startswith("rumgym_agents.") and not vars(agent).keys() & {"act", "update", "play"}


def env_attribute(env: gymnasium.Env[Any, Any], name: str) -> Any:
    return env.get_wrapper_attr(name) if env.has_wrapper_attr(name) else None


def _only_observed(env: Any) -> bool:
    while type(env) in _OBSERVERS and "step" not in vars(env):
        env = env.env
    return isinstance(env, PayoffEnv) and getattr(env.step, "__func__", None) is PayoffEnv.step and not env.reactive


def _steps(agent: Any, env: Any, ledger: Ledger, rounds: Rounds) -> Iterator[tuple[Any, Any]]:
    """The plain loop. It yields at each checkpoint, and at the end."""
    marks, t, ended = set(rounds.tolist()), 0, False
    while not ended:
        observation, _, terminated, truncated, info = env.step(agent.act())
        regret = book_info(ledger, info)["regret"]
        agent.update(observation)
        t, ended = t + 1, terminated or truncated
        if ended or t in marks:
            yield [t], [regret]


def _blocks(agent: Any, env: Any, ledger: Ledger, rounds: Rounds, stop_at_each: bool) -> Iterator[tuple[Any, Any]]:
    """The same through `play`. It yields after each block with a checkpoint, or with `stop_at_each` at every one."""
    t = 0
    while t < env.horizon:
        block, block_means = env._take_block()
        start = 0
        for stop in sorted({*(within(rounds, t, len(block)).tolist() if stop_at_each else ()), len(block)}):
            payoffs, marks = block[start:stop], within(rounds, t, stop - start)
            means = block_means if block_means is None or len(block_means) == 1 else block_means[start:stop]
            regrets = ledger.book_block(payoffs, _play(agent, payoffs), means, marks)
            if len(marks):
                yield marks + t, regrets
            t, start = t + stop - start, stop


def _play(agent: Any, payoffs: Array) -> Any:
    try:
        return agent.play(payoffs)
    except ValueError as error:  # a row number within one block would mislead
        error.args = (re.sub(r"^Row \d+: ", "", str(error)),)
        raise

"""One agent through one episode."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import gymnasium
import numpy as np
from gymnasium.wrappers import OrderEnforcing, PassiveEnvChecker

from rumgym_agents.catalogue import is_shipped
from rumgym_agents.randomness import may_be_random

from .._checks import Array, is_unchanged, whole_number
from .._seats import reset_agent, take_seat
from ..envs import PayoffEnv
from ..envs.payoff_env import blocks
from ..facts import Facts, facts_of
from ..regret import Ledger
from ..wrappers import BanditFeedback, RecordRegret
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
    if wraps := brings_wrappers(agent, env):
        env = agent.wrap(env)
    facts = facts_of(env, required=False)
    if not wraps:
        take_seat(agent, facts, "The agent")
    rounds = checkpoint_rounds(checkpoints, facts.horizon or _NO_HORIZON)
    ledger = Ledger(facts.n or int(np.prod(env.action_space.shape or ())), swap=swap, switches=switches)
    observation, _ = env.reset(seed=seed)
    reset_agent(agent, seed)
    if wraps:
        agent.update(observation)

    if is_shipped(agent, "act", "update", "play") and _is_bare(env) and not facts.reactive:
        stretches = _blocks(agent, env.unwrapped, ledger, rounds, bounds)
    else:
        stretches = _steps(agent, env, ledger, rounds)
    guarantor = agent if _guarantees_apply(agent, facts) else None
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


def brings_wrappers(agent: Any, env: Any) -> bool:
    """A user's wrappers may do anything to an episode, so where any take part, those of an agent go on it too."""
    is_plain = hasattr(type(agent), "is_plain") and agent.is_plain
    return hasattr(agent, "wrap") and not (is_plain and _is_bare(env, BanditFeedback))


def _is_bare(env: Any, *others: type) -> bool:
    """Whether this is a `PayoffEnv` as we wrote it, under no wrappers but observers and these `others`."""
    while type(env) in (*_OBSERVERS, *others) and is_unchanged(env, type(env), "step"):
        env = env.env
    return isinstance(env, PayoffEnv) and is_unchanged(env, PayoffEnv, "step")


def _guarantees_apply(agent: Any, facts: Facts) -> bool:
    """Bandit bounds need payoffs that ignore actions, and a random agent's an adversary that does not see its draw."""
    return not (facts.reactive if facts.feedback == "bandit" else facts.sees_current and may_be_random(agent))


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
    for block, block_means in blocks(env):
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

"""Adapters that give an RL agent the same chance as a learner that sums payoffs for itself."""

import math
from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box, Discrete
from gymnasium.utils import RecordConstructorArgs
from numpy.typing import NDArray

from .._checks import Array, finite_array, number_within, unknown_name
from ..spaces import Simplex
from .regret import RecordRegret

Env = gymnasium.Env[Any, Any]


def _simplex_size(env: Env, adapter: str) -> int:
    if not isinstance(env.action_space, Simplex) or len(env.action_space.shape) != 1:
        raise ValueError(
            f"{adapter} needs a single environment whose actions are a Simplex, got {env.action_space}. If it has an "
            "action adapter already, use that one alone."
        )
    return env.action_space.n


def _scaling(env: Env) -> tuple[float, float]:
    """The middle and the width of the payoff range."""
    low, high = env.get_wrapper_attr("payoff_range")
    return (low + high) / 2, high - low or 1.0


class SoftmaxAction(gymnasium.ActionWrapper[Any, Any, Array], RecordConstructorArgs):
    """Takes any a in the box [-1, 1]^n, and plays softmax(scale * a). A small scale cannot come near a vertex."""

    def __init__(self, env: Env, scale: float = 10.0) -> None:
        self._n = _simplex_size(env, "SoftmaxAction")
        self._scale = number_within("scale", scale, 1e-6, 1e6)
        RecordConstructorArgs.__init__(self, scale=scale)
        gymnasium.ActionWrapper.__init__(self, env)
        self.action_space = Box(-1.0, 1.0, (self._n,), np.float32)

    def action(self, action: Any) -> Array:
        logits = self._scale * finite_array("The action", action)
        if logits.shape != (self._n,):
            raise ValueError(f"The action must have shape ({self._n},), one score per alternative, got {logits.shape}.")
        weights = np.exp(logits - logits.max())
        return np.asarray(weights / weights.sum())


class DiscreteAction(gymnasium.ActionWrapper[Any, Any, Array], RecordConstructorArgs):
    """Takes the index of an alternative, and plays that vertex."""

    def __init__(self, env: Env) -> None:
        self._n = _simplex_size(env, "DiscreteAction")
        RecordConstructorArgs.__init__(self)
        gymnasium.ActionWrapper.__init__(self, env)
        self.action_space = Discrete(self._n)

    def action(self, action: Any) -> Array:
        index = np.asarray(action)
        if index.size != 1 or index.dtype.kind not in "iu" or not 0 <= index.item() < self._n:
            raise ValueError(f"The action must be an integer from 0 to {self._n - 1}, got {action!r}.")
        vertex = np.zeros(self._n)
        vertex[index.item()] = 1.0
        return vertex


class GapObservation(gymnasium.Wrapper[NDArray[np.float32], Any, Any, Any], RecordConstructorArgs):
    """Shows how far each alternative's total is behind the leader's, and the time: all that SSA itself uses.

    The observation is (theta - max theta) / (w sqrt(T)), then t / T, where w is the width of the payoff range.
    `last_payoff` adds the last payoff vector, scaled to [-1, 1], which is what OFTRL uses beside.

    Under bandit feedback, sample means stand in for theta, and 1 / sqrt(1 + pulls) follows them.
    """

    def __init__(self, env: Env, last_payoff: bool = False) -> None:
        self._n, self._horizon = n, horizon = env.get_wrapper_attr("n"), env.get_wrapper_attr("horizon")
        self._is_bandit = env.get_wrapper_attr("feedback") == "bandit"
        if env.observation_space.shape != ((2 * n,) if self._is_bandit else (n,)):
            raise ValueError("GapObservation needs the environment's own observations. Use one observation adapter.")
        RecordConstructorArgs.__init__(self, last_payoff=last_payoff)
        gymnasium.Wrapper.__init__(self, env)
        self._middle, self._width = _scaling(env)
        self._last_payoff = last_payoff
        parts = [(-1.0, 0.0, n), (0.0, 1.0, n)] if self._is_bandit else [(-math.sqrt(horizon) - 1, 0.0, n)]
        parts += [(0.0, 1.0, 1), (-1.0, 1.0, n if last_payoff else 0)]
        low, high, sizes = zip(*parts, strict=True)
        self.observation_space = Box(np.repeat(low, sizes).astype("f4"), np.repeat(high, sizes).astype("f4"))

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        _, info = self.env.reset(seed=seed, options=options)
        self._theta, self._pulls, self._round = np.zeros(self._n), np.zeros(self._n), 0
        return self._observe(np.zeros(self._n)), info

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        payoff = (observation[-self._n :] - self._middle) / self._width
        if self._is_bandit:
            payoff *= observation[: self._n]
            self._pulls += observation[: self._n]
        self._theta += payoff
        self._round += 1
        return self._observe(payoff), reward, terminated, truncated, info

    def _observe(self, payoff: Array) -> NDArray[np.float32]:
        scores = self._theta / (np.maximum(self._pulls, 1) if self._is_bandit else math.sqrt(self._horizon))
        parts = [scores - scores.max(), *([(1 + self._pulls) ** -0.5] if self._is_bandit else [])]
        parts += [[self._round / self._horizon], *([2 * payoff] if self._last_payoff else [])]
        return np.concatenate(parts, dtype=np.float32, casting="same_kind")


class CenteredReward(gymnasium.Wrapper[Any, Any, Any, Any], RecordConstructorArgs):
    """Subtracts a baseline from the reward and divides by the width of the payoff range. The best policy is the same.

    The baseline is the round's average payoff, which removes noise that all alternatives share. Where that average is
    hidden, or depends on the agent, it is the middle of the range.
    """

    def __init__(self, env: Env) -> None:
        RecordConstructorArgs.__init__(self)
        gymnasium.Wrapper.__init__(self, env)
        self._middle, self._width = _scaling(env)
        self._uses_middle = actions_matter_later(env)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        baseline = self._middle if self._uses_middle else float(info["payoff"].sum()) / len(info["payoff"])
        return observation, (float(reward) - baseline) / self._width, terminated, truncated, info


def actions_matter_later(env: Env) -> bool:
    """Whether an action changes later payoffs, or what is known of them. If not, a discount of 0 is right."""
    return bool(env.get_wrapper_attr("reactive") or env.get_wrapper_attr("feedback") == "bandit")


def wrap_for_rl(env: Env, actions: str = "softmax", *, last_payoff: bool | None = None) -> Env:
    """Put `RecordRegret`, `GapObservation`, `CenteredReward` and an action adapter on an environment.

    Args:
        env: A rumgym environment.
        actions: "softmax" or "discrete".
        last_payoff: Whether to show the last payoff. By default it is shown unless rounds are independent and alike.
    """
    adapters = {"softmax": SoftmaxAction, "discrete": DiscreteAction}
    if actions not in adapters:
        raise unknown_name("kind of actions", actions, adapters)
    _simplex_size(env, "wrap_for_rl")
    shown = not env.get_wrapper_attr("iid") if last_payoff is None else last_payoff
    wrapped: Env = adapters[actions](CenteredReward(GapObservation(RecordRegret(env), shown)))
    return wrapped

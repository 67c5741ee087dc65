"""Adapters that give an RL agent the same chance as a learner that sums payoffs for itself."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.utils import RecordConstructorArgs
from numpy.typing import NDArray

from .._checks import Array, flag, known_name
from ..spaces import Simplex
from .adapters import SOFTMAX_SCALE, Gaps, Latest, Softmax, Vertex, scaling
from .regret import RecordRegret

Env = gymnasium.Env[Any, Any]


def _simplex_size(env: Env, adapter: str) -> int:
    if not isinstance(env.action_space, Simplex) or len(env.action_space.shape) != 1:
        raise ValueError(
            f"{adapter} needs a single environment whose actions are a Simplex, got {env.action_space}. If it has an "
            "action adapter already, use that one alone."
        )
    return env.action_space.n


class SoftmaxAction(gymnasium.ActionWrapper[Any, Any, Array], RecordConstructorArgs):
    """Takes any a in the box [-1, 1]^n, and plays softmax(scale * a). A small scale cannot come near a vertex."""

    def __init__(self, env: Env, scale: float = SOFTMAX_SCALE) -> None:
        self._softmax = Softmax(_simplex_size(env, "SoftmaxAction"), scale)
        RecordConstructorArgs.__init__(self, scale=scale)
        gymnasium.ActionWrapper.__init__(self, env)
        self.action_space = self._softmax.space

    @property
    def scale(self) -> float:
        return self._softmax._scale

    def action(self, action: Any) -> Array:
        return self._softmax(action)


class DiscreteAction(gymnasium.ActionWrapper[Any, Any, Array], RecordConstructorArgs):
    """Takes the index of an alternative, and plays that vertex."""

    def __init__(self, env: Env) -> None:
        self._vertex = Vertex(_simplex_size(env, "DiscreteAction"))
        RecordConstructorArgs.__init__(self)
        gymnasium.ActionWrapper.__init__(self, env)
        self.action_space = self._vertex.space

    def action(self, action: Any) -> Array:
        return self._vertex(action)


class _Observer(gymnasium.Wrapper[NDArray[np.float32], Any, Any, Any]):
    """Shows what an adapter makes of the environment's own observations."""

    _gaps: Gaps | Latest  # pickles hold it by this name

    def __init__(self, env: Env) -> None:
        n, feedback = map(env.get_wrapper_attr, ("n", "feedback"))
        is_adapted = env.has_wrapper_attr("_gaps")
        if is_adapted or env.observation_space.shape != ((2 * n,) if feedback == "bandit" else (n,)):
            raise ValueError(
                f"{type(self).__name__} needs the environment's own observations. Use one observation adapter."
            )
        gymnasium.Wrapper.__init__(self, env)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        _, info = self.env.reset(seed=seed, options=options)
        return self._gaps.reset(), info

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        return self._gaps.observe(observation, info["action"]), reward, terminated, truncated, info


class GapObservation(_Observer, RecordConstructorArgs):
    """Shows how far each alternative's total is behind the leader's, and the time: all that SSA itself uses.

    The observation is (theta - max theta) / (w sqrt(T)), then t / T, where w is the width of the payoff range.
    `last_payoff` adds the last payoff vector, scaled to [-1, 1], which is what OFTRL uses beside.
    `last_action` adds the agent's own last action (uniform at first), to which an adversary may respond.

    Under bandit feedback, sample means stand in for theta, and 1 / sqrt(1 + pulls) follows them.
    """

    def __init__(self, env: Env, last_payoff: bool = False, last_action: bool = False) -> None:
        n, horizon, payoff_range, feedback = map(env.get_wrapper_attr, ("n", "horizon", "payoff_range", "feedback"))
        RecordConstructorArgs.__init__(self, last_payoff=last_payoff, last_action=last_action)
        _Observer.__init__(self, env)
        self._gaps = Gaps(
            n,
            horizon,
            payoff_range,
            flag("last_payoff", last_payoff),
            feedback == "bandit",
            flag("last_action", last_action),
        )
        self.observation_space = self._gaps.space


class PayoffObservation(_Observer, RecordConstructorArgs):
    """Shows the last round's payoffs, scaled from their range to [-1, 1], and no sums: for a policy with a memory.

    Under bandit feedback the mark of the drawn alternative comes first, and the payoffs not seen are 0. `last_action`
    adds the agent's own last action. The first observation is all zeros.
    """

    def __init__(self, env: Env, last_action: bool = False) -> None:
        n, payoff_range, feedback = map(env.get_wrapper_attr, ("n", "payoff_range", "feedback"))
        RecordConstructorArgs.__init__(self, last_action=last_action)
        _Observer.__init__(self, env)
        self._gaps = Latest(n, payoff_range, feedback == "bandit", flag("last_action", last_action))
        self.observation_space = self._gaps.space


class CenteredReward(gymnasium.Wrapper[Any, Any, Any, Any], RecordConstructorArgs):
    """Subtracts a baseline from the reward and divides by the width of the payoff range. The best policy is the same.

    The baseline is the round's average payoff, which removes noise that all alternatives share. Where that average is
    hidden, or depends on the agent, it is the middle of the range. Where payoffs are gradients, it is the true reward
    of uniform play.
    """

    def __init__(self, env: Env) -> None:
        RecordConstructorArgs.__init__(self)
        gymnasium.Wrapper.__init__(self, env)
        self._middle, self._width = scaling(env.get_wrapper_attr("payoff_range"))
        self._uses_middle = actions_matter_later(env)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        baseline = self._middle if self._uses_middle else float(info["payoff"].sum()) / len(info["payoff"])
        baseline = info.get("uniform_reward", baseline)
        return observation, (float(reward) - baseline) / self._width, terminated, truncated, info


def actions_matter_later(env: Env) -> bool:
    """Whether an action changes later payoffs, or what is known of them. If not, a discount of 0 is right."""
    return bool(env.get_wrapper_attr("reactive") or env.get_wrapper_attr("feedback") == "bandit")


def wrap_for_rl(env: Env, actions: str = "softmax", *, last_payoff: bool | None = None, gaps: bool = True) -> Env:
    """Put `RecordRegret`, `GapObservation`, `CenteredReward` and an action adapter on an environment.

    Args:
        env: A rumgym environment.
        actions: "softmax" or "discrete".
        last_payoff: Whether to show the last payoff. By default it is shown unless rounds are independent and alike.
            Where payoffs react to the agent, its last action is shown with it.
        gaps: False puts on `PayoffObservation` in place of `GapObservation`.
    """
    _simplex_size(env, "wrap_for_rl")
    if not flag("gaps", gaps) and last_payoff is False:
        raise ValueError("Without the gaps, the last payoff is all that a policy sees. Leave last_payoff out.")
    shown = not (gaps and env.get_wrapper_attr("iid")) if last_payoff is None else last_payoff
    return adapt(RecordRegret(env), actions, shown, shown and env.get_wrapper_attr("reactive"), gaps)


def adapt(env: Env, actions: str, last_payoff: bool, last_action: bool, gaps: bool = True) -> Env:
    """The one stack of adapters, for environments and for the seats of games."""
    adapters: dict[str, Any] = {"softmax": SoftmaxAction, "discrete": DiscreteAction}
    adapter = adapters[known_name("kind of actions", actions, adapters)]
    return adapter(CenteredReward(observing(env, last_payoff, last_action, gaps)))  # type: ignore[no-any-return]


def observing(env: Env, last_payoff: bool, last_action: bool, gaps: bool) -> Env:
    return GapObservation(env, last_payoff, last_action) if gaps else PayoffObservation(env, last_action)

"""An RL policy as an agent like any other."""

import contextlib
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from gymnasium.spaces import Discrete
from numpy.typing import ArrayLike

from rumgym_agents import Agent

from .._checks import finite_array, is_unchanged
from .._errors import require_extra
from ..facts import facts_of
from ..wrappers import DiscreteAction, GapObservation, SoftmaxAction
from ..wrappers.held import HeldAdapters
from ..wrappers.rl import Env

_POLICY_STREAM = 0x706F6C69  # a spawn key that keeps a policy's draws apart from its environment's


class Policy(Agent):
    """A stable-baselines3 model as an agent: it holds its adapters, plays points of the simplex and sees payoffs.

    The adapters need the horizon and the payoff range. `run`, `self_play` and `SeatEnv` give them through `sit`. Until
    then they are those of the environment that the model holds, if it holds one.

    To step `wrap(env)` yourself, pass its first observation to `update` right after `reset`. For that episode, `act`
    and `update` are in the model's own spaces.

    Args:
        model: A trained model. Copies of the policy share it.
        deterministic: Play the policy's mode. Otherwise sample from it, with the run's seed.
        wrap: Puts the adapters that the model was trained with on an environment. By default they are inferred from
            the model's spaces: `GapObservation` or none, and `DiscreteAction` or `SoftmaxAction` at its default scale.

    Attributes:
        training_steps: The environment steps that the model was trained for.
        training_seconds: The time that took, if `train` made it.
    """

    training_seconds: float | None = None
    _adapters: HeldAdapters | None = None
    _rng: np.random.Generator

    def __init__(self, model: Any, *, deterministic: bool = True, wrap: Callable[[Env], Env] | None = None) -> None:
        if not all(hasattr(model, name) for name in ("predict", "observation_space", "action_space")):
            raise ValueError(f"model must be a stable-baselines3 model, such as PPO.load(path), got {model!r}.")
        self.model, self.deterministic, self._wrap = model, deterministic, wrap
        self.training_steps = int(getattr(model, "num_timesteps", 0))
        self._rng = np.random.default_rng()
        Policy.reset(self)
        if self.infers_adapters:
            space = model.action_space
            self.n = int(space.n if isinstance(space, Discrete) else np.prod(space.shape))
            with contextlib.suppress(AttributeError, ValueError):
                self.sit(model.env.envs[0])

    @property
    def infers_adapters(self) -> bool:
        """Whether the adapters are rumgym's own, and not the user's."""
        return self._wrap is None and is_unchanged(self, Policy, "wrap")

    @property
    def is_random(self) -> bool:  # type: ignore[override]
        return not (self.deterministic and self.infers_adapters)

    def sit(self, place: Any) -> None:
        """Fit the adapters to an environment, and start afresh."""
        facts = facts_of(place)
        self._adapters, self.n = HeldAdapters(facts, self.wrap), facts.n
        self.feedback = facts.feedback  # type: ignore[misc]
        Policy.reset(self)

    def wrap(self, env: Env) -> Env:
        """The environment as the model expects to meet it."""
        wrapped = self._infer_adapters(env) if self._wrap is None else self._wrap(env)
        ours, theirs = ((thing.observation_space.shape, thing.action_space) for thing in (wrapped, self.model))
        if ours != theirs:
            raise ValueError(
                f"The model has observations of shape {theirs[0]} and actions {theirs[1]}, but this environment gives "
                f"{ours[0]} and {ours[1]}. Use the n that it was trained with, and pass its adapters as wrap=."
            )
        return wrapped

    def _infer_adapters(self, env: Env) -> Env:
        shape = self.model.observation_space.shape
        if shape != env.observation_space.shape:
            views = [GapObservation(env, *shown) for shown in ((False, False), (True, False), (True, True))]
            env = next((view for view in views if view.observation_space.shape == shape), views[0])
        return DiscreteAction(env) if isinstance(self.model.action_space, Discrete) else SoftmaxAction(env)

    def reset(self, seed: int | None = None) -> None:
        if seed is not None:
            self._rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_POLICY_STREAM,)))
        self._state = None
        self._observation = None if self._adapters is None else self._adapters.reset(seed)
        self._has_begun = self._is_wrapped = self._has_acted = False

    def act(self) -> Any:
        if self._is_wrapped:
            return self._output()
        if self._adapters is None:
            raise ValueError("The policy's adapters need the horizon and the payoff range. Call policy.sit(env) first.")
        action = self._adapters.action(self._output())
        self._has_begun = self._has_acted = True
        return action

    def update(self, observation: ArrayLike) -> None:
        if not self._has_begun and (self._adapters is None or self._is_observation(observation)):
            self._has_begun = self._is_wrapped = True
        if self._is_wrapped or self._adapters is None:
            self._observation = observation
            return
        feedback, shape = finite_array("The payoff", observation), self._adapters.env.unwrapped.observation_space.shape
        if feedback.shape != shape:
            raise ValueError(f"The payoff must have shape {shape}, got {feedback.shape}. Call policy.sit(env) first.")
        if not self._has_acted:
            Policy.act(self)
        self._observation, self._has_acted = self._adapters.observe(feedback)[0], False

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        memo[id(self.model)] = self.model  # play does not change it, and torch cannot copy one that has just learned
        return super().__deepcopy__(memo)

    def __setstate__(self, state: dict[str, Any]) -> None:
        in_mid_episode = "_observation" in state  # in release 0.1.0 that was always in the model's own spaces
        super().__setstate__({"_has_begun": in_mid_episode, "_is_wrapped": in_mid_episode} | state)

    def _is_observation(self, value: Any) -> bool:
        shape = self.model.observation_space.shape
        return not shape or np.shape(value)[-len(shape) :] == shape

    def _output(self) -> Any:
        if self.deterministic:
            return self._ask(deterministic=True)
        if hasattr(self.model, "exploration_rate"):  # DQN would draw from NumPy's global generator
            explores = self._rng.random() < self.model.exploration_rate
            return self._rng.integers(self.model.action_space.n) if explores else self._ask(deterministic=True)
        generator = require_extra("torch", "rl").default_generator
        before = generator.get_state()
        generator.manual_seed(int(self._rng.integers(2**63)))
        try:
            return self._ask(deterministic=False)
        finally:
            generator.set_state(before)

    def _ask(self, deterministic: bool) -> Any:
        action, self._state = self.model.predict(self._observation, self._state, deterministic=deterministic)
        return action

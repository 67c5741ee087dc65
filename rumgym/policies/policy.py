"""An RL policy as an agent like any other."""

import contextlib
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from gymnasium.spaces import Discrete
from numpy.typing import ArrayLike

from rumgym_agents import Agent

from .._checks import is_unchanged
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

    You can also step a wrapped environment yourself. From a call of `wrap`, or an `update` with such an environment's
    first observation, until the next `sit`, `act` and `update` are in the model's own spaces. A subclass that rewrites
    them always is.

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
    _is_wrapped = _has_acted = False
    _rng: np.random.Generator

    def __init__(self, model: Any, *, deterministic: bool = True, wrap: Callable[[Env], Env] | None = None) -> None:
        if not all(hasattr(model, name) for name in ("predict", "observation_space", "action_space")):
            raise ValueError(f"model must be a stable-baselines3 model, such as PPO.load(path), got {model!r}.")
        self.model, self.deterministic, self._wrap = model, deterministic, wrap
        self.training_steps = int(getattr(model, "num_timesteps", 0))
        self._rng = np.random.default_rng()
        space = model.action_space
        self.n = int(space.n if isinstance(space, Discrete) else np.prod(space.shape or ()))
        Policy.reset(self)
        if self.is_plain:
            with contextlib.suppress(AttributeError, ValueError):
                self.sit(model.env.envs[0])

    @property
    def is_plain(self) -> bool:
        """Whether the adapters and the methods are rumgym's own, and not the user's."""
        return self._wrap is None and is_unchanged(self, Policy, "wrap", "act", "update", "reset")

    @property
    def is_random(self) -> bool:  # type: ignore[override]
        return not (self.deterministic and self.is_plain)

    def sit(self, place: Any) -> None:
        """Fit the adapters to an environment, and start afresh."""
        if not is_unchanged(self, Policy, "act", "update"):
            raise ValueError(
                f"{type(self).__name__} acts in the model's own spaces, which only rumgym.run allows. Move your "
                "changes into wrap=, or into an agent that holds a plain Policy."
            )
        facts = facts_of(place)
        self._adapters, self.n, self._is_wrapped = HeldAdapters(facts, self.wrap), facts.n, False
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
        self._is_wrapped = True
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
        self._state, self._has_acted = None, False
        if self._adapters is not None and not self._is_wrapped:
            self._observation = self._adapters.reset(seed)

    def act(self) -> Any:
        if not hasattr(self, "_observation"):
            raise ValueError("The policy's adapters need the horizon and the payoff range. Call policy.sit(env) first.")
        if self._is_wrapped or self._adapters is None:
            return self._output()
        action, self._has_acted = self._adapters.action(self._output()), True
        return action

    def update(self, observation: ArrayLike) -> None:
        if (
            self._is_wrapped
            or self._adapters is None
            or (not self._has_acted and self._adapters.starts_with(observation))
        ):
            self._observation, self._is_wrapped = observation, True
            return
        feedback = self._adapters.checked(observation)
        if not self._has_acted:
            self.act()
        self._observation, self._has_acted = self._adapters.observe(feedback)[0], False

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        memo[id(self.model)] = self.model  # play does not change it, and torch cannot copy one that has just learned
        return super().__deepcopy__(memo)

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

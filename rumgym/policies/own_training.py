"""A user's own training function: the environments that it gets, and what it may return."""

import copy
import inspect
import itertools
import time
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np

from ..wrappers import RecordRegret
from ..wrappers.rl import Env
from .algorithms import FIRST_TRAINING_SEED
from .foreign import global_seed, states_its_spaces
from .policy import Policy
from .progress import EpisodeLog


class _Session(EpisodeLog):
    """All that the environments of one training share. `adapters` are wrappers seen to change what a policy meets."""

    def __init__(self, seed: int) -> None:
        super().__init__()
        self.seed, self.unseeded, self.adapters = seed, 0, set[str]()


class TrainingEpisodes(gymnasium.Wrapper[Any, Any, Any, Any]):
    """Keeps every episode apart from those that are scored, whatever seed it is reset with, and logs its regret."""

    def __init__(self, env: Env, session: _Session) -> None:
        super().__init__(RecordRegret(env))
        self._session, self._is_seeded, self._has_stepped = session, False, False

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        session = self._session
        if seed is not None or not self._is_seeded:
            session.unseeded += seed is None
            key = (session.unseeded, 0) if seed is None else (0, int(seed))
            stream = np.random.SeedSequence(session.seed, spawn_key=key)
            seed, self._is_seeded = FIRST_TRAINING_SEED + int(stream.generate_state(1, np.uint64)[0] >> 2), True
        return self.env.reset(seed=seed, options=options)

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        if not self._has_stepped:
            self._has_stepped = True
            self._session.adapters.update(self._adapters_above())
        result = _, _, terminated, truncated, info = self.env.step(action)
        self._session.steps += 1
        if terminated or truncated:
            self._session.add(info["regret"])
        return result

    def _adapters_above(self) -> list[str]:
        """A wrapper does not know those around it, but in a step they are its callers."""
        callers = (own.frame.f_locals.get("self") for own in inspect.stack(0))
        above = (own for own in callers if isinstance(own, gymnasium.Wrapper) and own.unwrapped is self.unwrapped)
        return [type(own).__name__ for own in above if _adapts(own)]


def _adapts(wrapper: Any) -> bool:
    spaces = ((own.observation_space, own.action_space) for own in (wrapper, wrapper.env))
    return isinstance(wrapper, gymnasium.ObservationWrapper | gymnasium.ActionWrapper) or any(
        ours is not theirs for ours, theirs in itertools.zip_longest(*spaces)
    )


def train_own(function: Callable[..., Any], env: Env, steps: int, seed: int, options: dict[str, Any]) -> Any:
    """Call `function(make_env, steps, seed, **options)`. Return an agent that knows what its training cost."""
    session, start = _Session(seed), time.perf_counter()
    with global_seed(seed):
        made = function(lambda: TrainingEpisodes(copy.deepcopy(env), session), steps, seed, **options)
    agent = _as_agent(made, session, getattr(function, "__name__", "The function"))
    agent.training_steps = max(session.steps, getattr(agent, "training_steps", None) or 0) or None
    agent.training_seconds = time.perf_counter() - start
    agent.training_curve = session.curve() or getattr(agent, "training_curve", None)
    return agent


def _as_agent(made: Any, session: _Session, name: str) -> Any:
    if all(hasattr(made, method) for method in ("act", "update", "reset")):
        return made
    if made is None:
        raise ValueError(f"{name} returned nothing. Return the policy: a function, or an object with predict.")
    if session.adapters and not states_its_spaces(made):
        raise ValueError(
            f"{name} trained under {' and '.join(sorted(session.adapters))}, but returned a policy that would be "
            "scored without. Return rumgym.Policy(policy, wrap=...), with a function that puts them on an environment."
        )
    return Policy(made)

"""What a model tells of the environment that it was trained on: by its spaces, and by the one that it may hold."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import gymnasium
import numpy as np
from gymnasium.spaces import Box, Discrete

from .._seats import TO_BANDIT
from ..facts import facts_of
from ..wrappers import DiscreteAction, GapObservation, SoftmaxAction
from ..wrappers.adapters import SOFTMAX_SCALE, Gaps
from ..wrappers.rl import Env


class View(NamedTuple):
    """A kind of `GapObservation`."""

    last_payoff: bool
    bandit: bool
    last_action: bool


def alternatives(model: Any) -> int:
    space = model.action_space
    return int(space.n if isinstance(space, Discrete) else np.prod(space.shape or ()))


def view_of(space: Any, n: int) -> View | None:
    """The kind of `GapObservation` that has this space at some horizon. Kinds share shapes, but not their limits."""
    if isinstance(space, Box):
        for view in itertools.starmap(View, itertools.product((False, True), repeat=3)):
            own = Gaps(n, 1, (0.0, 1.0), *view).space  # only the least gap depends on the horizon, and here it is -2
            if np.array_equal(space.low.clip(min=-2), own.low) and np.array_equal(space.high, own.high):
                return view
    return None


def infer_adapters(model: Any, env: Env) -> Env:
    """Put rumgym's adapters on `env` as the model had them."""
    shape, trained_on = model.observation_space.shape, held_env(model)
    if view := view_of(model.observation_space, alternatives(model)):
        if shape != env.observation_space.shape:
            env = GapObservation(env, view.last_payoff, view.last_action)
    elif shape != env.observation_space.shape:
        views = [GapObservation(env, *shown) for shown in ((False, False), (True, False), (True, True))]
        env = next((own for own in views if own.observation_space.shape == shape), views[0])
    here = set(map(type, layers(env)))
    for layer in layers(trained_on):
        if type(layer) not in here and _changes_observations(layer):
            raise ValueError(
                f"The model was trained under {type(layer).__name__}, which changes what it sees. Pass a function that "
                "puts its wrappers on an environment, as wrap=."
            )
    if isinstance(model.action_space, Discrete):
        return DiscreteAction(env)
    scales = (layer.scale for layer in layers(trained_on) if isinstance(layer, SoftmaxAction))
    return SoftmaxAction(env, next(scales, SOFTMAX_SCALE))


def trained_feedback(model: Any) -> str | None:
    """The kind of feedback, if the model shows which it had."""
    view = view_of(model.observation_space, alternatives(model))
    if view is not None:
        return "bandit" if view.bandit else "full"
    return None if held_env(model) is None else facts_of(held_env(model), required=False).feedback


def require_fit(model: Any, wrapped: Env) -> None:
    """Raise unless the model would meet here what it was trained on."""
    trained, given = trained_feedback(model), facts_of(wrapped, required=False).feedback
    if trained == "bandit" != given:
        raise ValueError(
            f"The model was trained on bandit feedback, but here all payoffs are shown. To score it, {TO_BANDIT}."
        )
    if trained == "full" != given:
        raise ValueError(
            "The model was trained on all payoffs, but bandit feedback reveals only one. Score it without."
        )
    ours, theirs = ((thing.observation_space.shape, thing.action_space) for thing in (wrapped, model))
    if ours != theirs:
        raise ValueError(
            f"The model has observations of shape {theirs[0]} and actions {theirs[1]}, but this environment gives "
            f"{ours[0]} and {ours[1]}. Use the n that it was trained with, and pass its adapters as wrap=."
        )
    ours_view, their_view = (view_of(thing.observation_space, alternatives(model)) for thing in (wrapped, model))
    if ours_view and their_view and ours_view != their_view:
        raise ValueError(
            f"The model was trained with GapObservation(env, last_payoff={their_view.last_payoff}, "
            f"last_action={their_view.last_action}). Use that, or leave wrap out."
        )


def held_env(model: Any) -> Env | None:
    """One of the environments that the model trained on, if they live in this process."""
    venv = getattr(model, "env", None)
    env = next(iter(getattr(getattr(venv, "unwrapped", None), "envs", ())), None)
    return env if isinstance(env, gymnasium.Env) else None


def layers(env: Env | None) -> Iterator[Any]:
    """The wrappers, from the outermost in."""
    while isinstance(env, gymnasium.Wrapper):
        yield env
        env = env.env


def preview(layer: Any, observation: Any) -> Any:
    """What a wrapper makes of an observation. NaN if it keeps no shape, or would learn from being asked."""
    if not isinstance(layer, gymnasium.ObservationWrapper):
        return np.nan
    keeps_shape = layer.observation_space.shape == layer.env.observation_space.shape == np.shape(observation)
    return layer.observation(observation.copy()) if keeps_shape and not _has_memory(layer) else np.nan


def _has_memory(layer: Any) -> bool:
    return isinstance(layer, gymnasium.wrappers.DelayObservation) or getattr(layer, "update_running_mean", False)


def _changes_observations(layer: Any) -> bool:
    """A cast to float32 does not."""
    if not isinstance(layer, gymnasium.ObservationWrapper) or not isinstance(layer.env.observation_space, Box):
        return False
    space = layer.env.observation_space
    shares = np.linspace(0.2, 0.7, space.low.size).reshape(space.shape)
    probe = space.low.clip(min=-1e3) * (1 - shares) + space.high.clip(max=1e3) * shares
    return not np.allclose(preview(layer, probe), probe, rtol=1e-3)

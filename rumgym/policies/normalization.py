"""The statistics by which a model's observations were normalised, which its .zip file does not hold."""

import copy
import os
import pickle
from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box
from gymnasium.wrappers import NormalizeObservation, TransformObservation

from ..envs.payoff_env import layers
from ..files.decoding import read_bytes
from ..wrappers.rl import Env
from .training_env import alternatives, held_env, view_of

_ADVICE = (
    'Give its statistics, which env.save("stats.pkl") writes, as vec_normalize="stats.pkl". If it left observations as '
    "they were, or your wrappers normalise them already, give vec_normalize=False."
)


class Normalizer:
    """What a VecNormalize does to observations, with a copy of its statistics that nothing updates."""

    def __init__(self, vec_normalize: Any) -> None:
        self._moments = copy.deepcopy(vec_normalize.obs_rms)  # for dicts of observations, a dict of them
        self._epsilon, self._limit = vec_normalize.epsilon, vec_normalize.clip_obs

    def __call__(self, observation: Any) -> Any:
        if isinstance(self._moments, dict):
            return observation | {key: self._scaled(observation[key], own) for key, own in self._moments.items()}
        return self._scaled(observation, self._moments)

    def put_on(self, env: Env) -> Env:
        """`env` with normalised observations, unless one of its wrappers applies these statistics already."""
        if not isinstance(self._moments, dict):
            if self._moments.mean.shape != env.observation_space.shape:
                raise ValueError(
                    f"The statistics are for observations of shape {self._moments.mean.shape}, but the model's have "
                    f"{env.observation_space.shape}. Give those that were saved with this model."
                )
            probe = self._moments.mean + np.sqrt(self._moments.var + self._epsilon) / 2
            if any(np.allclose(_preview(layer, probe), self(probe), atol=1e-2) for layer in layers(env)):
                return env
        return TransformObservation(env, self, None)

    def _scaled(self, value: Any, moments: Any) -> Any:
        scores = (value - moments.mean) / np.sqrt(moments.var + self._epsilon)
        return scores.clip(-self._limit, self._limit).astype(np.float32)


def normalizer_for(model: Any, given: Any) -> Normalizer | None:
    """`given` is the `vec_normalize` of `Policy`, or the content of its file."""
    if given is False:
        return None
    if isinstance(given, str | os.PathLike):
        given = read_bytes(given)
    held = model.get_vec_normalize_env() if hasattr(model, "get_vec_normalize_env") else None
    source = held if given is None else _unpickled(given) if isinstance(given, bytes) else given
    if source is None:
        if _was_normalized(model):
            raise ValueError(f"The model was trained under VecNormalize, and does not hold it. {_ADVICE}")
        return None
    if not {"norm_obs", "clip_obs", "epsilon"} <= set(getattr(source, "__dict__", ())):
        raise ValueError(f"vec_normalize must be a VecNormalize or its file, got a {type(source).__name__}. {_ADVICE}")
    if not source.norm_obs:
        return None
    moments = source.obs_rms.values() if isinstance(source.obs_rms, dict) else [source.obs_rms]
    if _was_normalized(model) and any(own.count < 1 for own in moments):
        raise ValueError(f"This VecNormalize is new, and not the one that the model was trained under. {_ADVICE}")
    return Normalizer(source)


def freeze_wrappers(model: Any, env: Env, wrapped: Env) -> None:
    """Give each new NormalizeObservation of Gymnasium's the statistics that the model was trained with."""
    theirs, ours = (
        (layer for layer in layers(own) if isinstance(layer, NormalizeObservation))
        for own in (held_env(model), wrapped)
    )
    for layer in ours:
        source = next(theirs, None)
        is_new = layer.update_running_mean and layer.obs_rms.count < 1
        if is_new and source is not None:
            layer.obs_rms, layer.update_running_mean = copy.deepcopy(source.obs_rms), False
        elif is_new and layer not in layers(env):
            raise ValueError(
                "This NormalizeObservation is new, so the model would not see what it was trained on. In wrap, set "
                "its obs_rms to that of training, and its update_running_mean to False."
            )


def _preview(layer: Any, observation: Any) -> Any:
    """What a wrapper makes of an observation. NaN if it changes its shape, or would learn from being asked."""
    if not isinstance(layer, gymnasium.ObservationWrapper) or getattr(layer, "update_running_mean", False):
        return np.nan
    keeps_shape = layer.observation_space.shape == layer.env.observation_space.shape == np.shape(observation)
    return layer.observation(observation.copy()) if keeps_shape else np.nan


def _unpickled(data: bytes) -> Any:
    try:
        return pickle.loads(data)
    except Exception as error:
        raise ValueError(
            f"The file is not one that VecNormalize.save wrote ({type(error).__name__}). {_ADVICE}"
        ) from None


def _was_normalized(model: Any) -> bool:
    """A model keeps the last observations that it saw, and some from beneath VecNormalize. Its file holds both.

    An off-policy model keeps the second kind without one too, and VecNormalize may have scaled only the rewards. So
    the first kind decides wherever it can: normalised ones are float32, and seldom look like those of the environment.
    """
    seen, raw = getattr(model, "_last_obs", None), getattr(model, "_last_original_obs", None)
    if raw is None:
        return False
    is_on_policy, space, n = not hasattr(model, "replay_buffer"), model.observation_space, alternatives(model)
    if not (isinstance(seen, np.ndarray) and isinstance(space, Box)):
        return is_on_policy
    if seen.dtype != np.float32 or raw.dtype != np.float32:
        return bool(seen.dtype == np.float32)
    if _could_be_raw(raw, space, n) and not _could_be_raw(seen, space, n):
        return is_on_policy or model.env is None  # one that still holds its environment had only what that shows
    return is_on_policy and not (view_of(space, n) and _could_be_raw(seen, space, n))


def _could_be_raw(rows: Any, space: "Box[Any]", n: int) -> bool:
    """They lie in the space. Under `GapObservation` the leader's gap is 0, and the time a whole number of rounds."""
    fits = ((space.low <= rows) & (rows <= space.high)).all()
    if (view := view_of(space, n)) and view.gaps:
        rounds = 0.0 if view.bandit else rows[:, n] * np.round((float(space.low[0]) + 1) ** 2)
        fits &= not rows[:, :n].max(axis=1).any() and np.allclose(rounds, np.round(rounds), rtol=1e-6, atol=0)
    return bool(fits)

"""Training stable-baselines3's algorithms through the fair wrappers."""

import copy
import inspect
import math
import time
from typing import Any

import numpy as np
from gymnasium.spaces import Box

from .._checks import flag, known_name, number_within, unknown_name, whole_number
from .._errors import require_extra
from ..facts import facts_of
from ..wrappers import wrap_for_rl
from ..wrappers.rl import Env, actions_matter_later
from .algorithms import ALGORITHMS, DISCOUNT, FIRST_TRAINING_SEED, LAST_SEED, PARALLEL_ENVS, defaults_of
from .policy import Policy

_NOT_HYPERPARAMETERS = ("policy", "env", "seed", "device", "verbose", "tensorboard_log", "_init_setup_model")


def algorithm_class(algorithm: str) -> Any:
    return getattr(require_extra("stable_baselines3", "rl"), known_name("algorithm", algorithm, ALGORITHMS).upper())


def train(
    algorithm: str,
    env: Env,
    *,
    steps: int | None = None,
    seed: int = 0,
    actions: str | None = None,
    last_payoff: bool | None = None,
    **hyperparameters: Any,
) -> Policy:
    """Train an RL baseline on copies of a bare environment, through `wrap_for_rl`.

    Training episodes use seeds from 2^31 up, so runs with smaller seeds are new to the policy. The discount is 0 unless
    actions change later payoffs or feedback. Like all of stable-baselines3, this seeds the global generators.

    Args:
        algorithm: "ppo", "a2c", "sac", "td3" or "dqn".
        env: A rumgym environment, without RL adapters.
        steps: Environment steps, rounded up to whole updates. Each algorithm has a default.
        seed: Chooses the initial weights and the training episodes.
        actions, last_payoff: As for `wrap_for_rl`.
        **hyperparameters: Replace the defaults. Beside the algorithm's own there are `net_arch`, `log_std_init`, a
            number for `action_noise`, and `decay`, which lowers the learning rate linearly to zero.
    """
    defaults = ALGORITHMS[known_name("algorithm", algorithm, ALGORITHMS)]
    steps = defaults.steps if steps is None else whole_number("steps", steps)
    model = build_model(algorithm, env, seed=seed, actions=actions, last_payoff=last_payoff, **hyperparameters)
    start = time.perf_counter()
    policy = Policy(model.learn(steps))
    policy.training_seconds = time.perf_counter() - start
    return policy


def build_model(
    algorithm: str,
    env: Env,
    *,
    seed: int = 0,
    actions: str | None = None,
    last_payoff: bool | None = None,
    **given: Any,
) -> Any:
    """The untrained model of `train`."""
    model_class, pays_gradients = algorithm_class(algorithm), facts_of(env, required=False).pays_gradients
    defaults = defaults_of(known_name("algorithm", algorithm, ALGORITHMS), pays_gradients)
    from stable_baselines3.common.noise import NormalActionNoise
    from stable_baselines3.common.vec_env import DummyVecEnv

    known = [name for name in _sb3_defaults(model_class) if name not in _NOT_HYPERPARAMETERS]
    known += ["net_arch", "log_std_init", "decay"]
    for name in given.keys() - known:
        raise unknown_name(f"argument of {algorithm}", name, ["steps", "seed", "actions", "last_payoff", *known])
    for name, default in (_sb3_defaults(model_class) | {"decay": False}).items():
        if name in given and isinstance(default, bool):
            flag(name, given[name])
        elif isinstance(given.get(name), str) and not isinstance(default, str):
            raise ValueError(f"{name} of {algorithm} cannot be text, got {given[name]!r}. Give a number.")
    seed = int(number_within("seed", whole_number("seed", seed, 0), 0, LAST_SEED))
    adapted = wrap_for_rl(env, actions or defaults.actions, last_payoff=last_payoff)
    options: dict[str, Any] = (
        {"gamma": DISCOUNT if actions_matter_later(env) else 0.0} | defaults.hyperparameters | given
    )
    network = {name: options.pop(name) for name in ("net_arch", "log_std_init") if name in options}
    if not isinstance(adapted.action_space, Box):
        network.pop("log_std_init", None)
    options["policy_kwargs"] = network | (options.get("policy_kwargs") or {})
    if "buffer_size" in known:
        options.setdefault("buffer_size", 200_000)
    if isinstance(options.get("action_noise"), int | float):
        zeros = np.zeros(math.prod(adapted.action_space.shape or ()))
        options["action_noise"] = NormalActionNoise(zeros, zeros + options["action_noise"])
    if options.pop("decay", False) and not callable(rate := options["learning_rate"]):
        options["learning_rate"] = lambda remaining: rate * max(remaining, 0.0)
    envs = DummyVecEnv([lambda: copy.deepcopy(adapted)] * PARALLEL_ENVS)
    try:
        return model_class("MlpPolicy", envs, seed=FIRST_TRAINING_SEED + PARALLEL_ENVS * seed, device="cpu", **options)
    except (AssertionError, TypeError) as error:
        raise ValueError(f"stable-baselines3 cannot build {algorithm} with these arguments: {error}") from None


def _sb3_defaults(model_class: Any) -> dict[str, Any]:
    return {name: parameter.default for name, parameter in inspect.signature(model_class).parameters.items()}

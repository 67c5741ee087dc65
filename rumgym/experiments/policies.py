"""stable-baselines3 policies: training them through the fair wrappers, and scoring them as agents."""

import copy
import inspect
import io
import math
import time
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box, Discrete

from .._checks import flag, known_name, number_within, unknown_name, whole_number
from ..wrappers import DiscreteAction, GapObservation, SoftmaxAction, wrap_for_rl
from ..wrappers.rl import actions_matter_later
from .algorithms import ALGORITHMS, DISCOUNT, FIRST_TRAINING_SEED, PARALLEL_ENVS
from .errors import require_extra
from .specs import parameters

Env = gymnasium.Env[Any, Any]

_POLICY_STREAM = 0x706F6C69  # a spawn key that keeps a policy's draws apart from its environment's
_NOT_HYPERPARAMETERS = ("policy", "env", "seed", "device", "verbose", "tensorboard_log", "_init_setup_model")


def algorithm_class(algorithm: str) -> Any:
    return getattr(require_extra("stable_baselines3", "rl"), known_name("algorithm", algorithm, ALGORITHMS).upper())


class Policy:
    """A stable-baselines3 model as an agent for `rumgym.run`, which scores it on the bare environment.

    Args:
        model: A trained model.
        deterministic: Play the policy's mode. Otherwise sample from it, with the run's seed.
        wrap: Puts the adapters that the model was trained with on an environment. By default they are inferred from
            the model's spaces: `GapObservation` or none, and `DiscreteAction` or `SoftmaxAction` at its default scale.

    Attributes:
        training_steps: The environment steps that the model was trained for.
        training_seconds: The time that took, if `train` made it.
    """

    training_seconds: float | None = None

    def __init__(self, model: Any, *, deterministic: bool = True, wrap: Callable[[Env], Env] | None = None) -> None:
        if not all(hasattr(model, name) for name in ("predict", "observation_space", "action_space")):
            raise ValueError(f"model must be a stable-baselines3 model, such as PPO.load(path), got {model!r}.")
        self.model, self.deterministic, self._wrap = model, deterministic, wrap
        self.training_steps = int(getattr(model, "num_timesteps", 0))
        self._rng = np.random.default_rng()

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

    def update(self, observation: Any) -> None:
        self._observation = observation

    def act(self) -> Any:
        if self.deterministic:
            return self._predict(deterministic=True)
        if hasattr(self.model, "exploration_rate"):  # DQN would draw from NumPy's global generator
            explores = self._rng.random() < self.model.exploration_rate
            return self._rng.integers(self.model.action_space.n) if explores else self._predict(deterministic=True)
        generator = require_extra("torch", "rl").default_generator
        before = generator.get_state()
        generator.manual_seed(int(self._rng.integers(2**63)))
        try:
            return self._predict(deterministic=False)
        finally:
            generator.set_state(before)

    def _predict(self, deterministic: bool) -> Any:
        action, self._state = self.model.predict(self._observation, self._state, deterministic=deterministic)
        return action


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
    model_class, defaults = algorithm_class(algorithm), ALGORITHMS[known_name("algorithm", algorithm, ALGORITHMS)]
    from stable_baselines3.common.noise import NormalActionNoise
    from stable_baselines3.common.vec_env import DummyVecEnv

    known = [name for name in parameters(model_class) if name not in _NOT_HYPERPARAMETERS]
    known += ["net_arch", "log_std_init", "decay"]
    for name in given.keys() - known:
        raise unknown_name(f"argument of {algorithm}", name, ["steps", "seed", "actions", "last_payoff", *known])
    for name, default in (_sb3_defaults(model_class) | {"decay": False}).items():
        if name in given and isinstance(default, bool):
            flag(name, given[name])
        elif isinstance(given.get(name), str) and not isinstance(default, str):
            raise ValueError(f"{name} of {algorithm} cannot be text, got {given[name]!r}. Give a number.")
    seed = int(number_within("seed", whole_number("seed", seed, 0), 0, 10**8))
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


def to_bytes(policy: Policy) -> bytes:
    """A trained policy's weights and costs, as an .npz of plain arrays. SB3's own files hold pickles."""
    arrays = {f"weights/{name}": value.numpy() for name, value in policy.model.policy.state_dict().items()}
    facts: dict[str, Any] = {"format_version": 1, "steps": policy.training_steps, "seconds": policy.training_seconds}
    buffer = io.BytesIO()
    np.savez(buffer, **arrays, **facts, exploration_rate=getattr(policy.model, "exploration_rate", 0.0))
    return buffer.getvalue()


def from_bytes(data: bytes, untrained: Any, name: str = "The saved policy") -> Policy:
    """Put what `to_bytes` wrote into a model that `build_model` made with the same arguments."""
    torch = require_extra("torch", "rl")
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as stored:
            if stored["format_version"] != 1:
                raise NotImplementedError
            weights = {key: torch.as_tensor(stored[f"weights/{key}"]) for key in untrained.policy.state_dict()}
            untrained.policy.load_state_dict(weights)
            untrained.num_timesteps = int(stored["steps"])
            if hasattr(untrained, "exploration_rate"):
                untrained.exploration_rate = float(stored["exploration_rate"])
            policy = Policy(untrained)
            policy.training_seconds = float(stored["seconds"])
    except Exception:
        raise ValueError(f"{name} is damaged, or from a later rumgym. Delete it to train anew.") from None
    return policy


def load_sb3(algorithm: str, data: bytes) -> Policy:
    """A user's own model from the content of its .zip file. Such a file holds pickles, so loading it runs its code."""
    model_class = algorithm_class(algorithm)
    try:
        return Policy(model_class.load(io.BytesIO(data), device="cpu"))
    except Exception as error:
        raise ValueError(
            f"The file is not a model that {algorithm.upper()}.save wrote ({type(error).__name__}: {error}). Name the "
            "algorithm that trained it."
        ) from None

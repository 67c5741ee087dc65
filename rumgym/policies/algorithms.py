"""The RL baselines' defaults. `benchmarks/tune_rl.py` chose them, and `docs/rl.md` says how."""

from dataclasses import dataclass
from typing import Any

DISCOUNT = 0.9  # where an action matters later. Elsewhere the discount is 0.
PARALLEL_ENVS = 8
FIRST_TRAINING_SEED = 2**31  # the seeds of runs lie below
LAST_SEED = 10**8  # of a training, whose episodes' seeds must fit 32 bits


@dataclass(frozen=True)
class Algorithm:
    actions: str
    steps: int
    hyperparameters: dict[str, Any]


_OFF_POLICY = {"batch_size": 256, "learning_starts": 2000, "train_freq": 1, "net_arch": [64, 64]}


def _tuned(actions: str, learning_rate: float, **others: Any) -> Algorithm:
    return Algorithm(actions, 100_000, {"learning_rate": learning_rate, "decay": True, **others})


ALGORITHMS = {
    "ppo": _tuned("discrete", 1e-3, n_steps=256, batch_size=256),
    "a2c": _tuned("softmax", 3e-3, n_steps=32, normalize_advantage=True),
    "sac": _tuned("softmax", 1e-3, ent_coef=0.01, **_OFF_POLICY),
    "td3": _tuned("softmax", 3e-3, action_noise=0.15, **_OFF_POLICY),
    "dqn": _tuned("discrete", 1e-3, exploration_fraction=0.8, **_OFF_POLICY),
}


def defaults_of(algorithm: str, pays_gradients: bool) -> Algorithm:
    """Where the reward is not linear, a blend can beat every vertex. So PPO plays one, and explores near it."""
    usual = ALGORITHMS[algorithm]
    if algorithm != "ppo" or not pays_gradients:
        return usual
    return Algorithm("softmax", usual.steps, usual.hyperparameters | {"log_std_init": -3.0})

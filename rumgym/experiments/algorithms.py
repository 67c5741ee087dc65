"""The RL baselines' defaults. `benchmarks/tune_rl.py` chose them, and `docs/rl.md` says how."""

from dataclasses import dataclass
from typing import Any

DISCOUNT = 0.9  # where an action matters later. Elsewhere the discount is 0.
PARALLEL_ENVS = 8
FIRST_TRAINING_SEED = 2**31  # the seeds of runs lie below


@dataclass(frozen=True)
class Algorithm:
    actions: str
    steps: int
    hyperparameters: dict[str, Any]


_OFF_POLICY = {"learning_rate": 1e-3, "batch_size": 256, "learning_starts": 2000, "train_freq": 1, "net_arch": [64, 64]}

ALGORITHMS = {
    "ppo": Algorithm("softmax", 100_000, {"n_steps": 256, "batch_size": 256}),
    "a2c": Algorithm("softmax", 100_000, {}),
    "sac": Algorithm("softmax", 50_000, _OFF_POLICY),
    "td3": Algorithm("softmax", 50_000, _OFF_POLICY | {"action_noise": 0.3}),
    "dqn": Algorithm("discrete", 100_000, _OFF_POLICY),
}

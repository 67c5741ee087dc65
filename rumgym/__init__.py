"""Environments, games and benchmarks for the study of regret. Importing this package registers them.

The learners are in `rumgym_agents`.
"""

from .envs import BatchedEnv, PayoffEnv
from .envs.catalogue import register_environments as _register_environments
from .experiments.running import RunResult, run
from .files import Table, read_polls, read_table
from .payoffs import Adversary, PayoffSource
from .spaces import Simplex
from .wrappers import (
    BanditFeedback,
    CenteredReward,
    DiscreteAction,
    GapObservation,
    RecordRegret,
    SoftmaxAction,
    wrap_for_rl,
)

__version__ = "0.1.0"

__all__ = [
    "Adversary",
    "BanditFeedback",
    "BatchedEnv",
    "CenteredReward",
    "DiscreteAction",
    "GapObservation",
    "PayoffEnv",
    "PayoffSource",
    "RecordRegret",
    "RunResult",
    "Simplex",
    "SoftmaxAction",
    "Table",
    "read_polls",
    "read_table",
    "run",
    "wrap_for_rl",
]

_register_environments()

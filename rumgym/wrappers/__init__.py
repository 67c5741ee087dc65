"""Gymnasium wrappers: regret, bandit feedback, and adapters for RL."""

from .bandit import BanditFeedback
from .regret import RecordRegret
from .rl import CenteredReward, DiscreteAction, GapObservation, PayoffObservation, SoftmaxAction, wrap_for_rl

__all__ = [
    "BanditFeedback",
    "CenteredReward",
    "DiscreteAction",
    "GapObservation",
    "PayoffObservation",
    "RecordRegret",
    "SoftmaxAction",
    "wrap_for_rl",
]

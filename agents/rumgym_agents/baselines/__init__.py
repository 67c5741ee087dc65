"""Learners from outside the paper, on the same interface."""

from .bandits import UCB, ThompsonSampling, TsallisINF
from .classic import FixedShare, MLPoly, OnlineGradientDescent, RegretMatching
from .simple import FollowTheLeader, Uniform
from .swap import BlumMansour

__all__ = [
    "UCB",
    "BlumMansour",
    "FixedShare",
    "FollowTheLeader",
    "MLPoly",
    "OnlineGradientDescent",
    "RegretMatching",
    "ThompsonSampling",
    "TsallisINF",
    "Uniform",
]

"""Online learners built on random utility models, and the baselines to hold them against.

The learners follow Emerson Melo, "Learning in Random Utility Models via Online Decision Problems". This package needs
NumPy, SciPy and Numba only.
"""

import sys
from typing import TYPE_CHECKING

from . import moved
from .agent import Agent
from .baselines.bandits import UCB, ThompsonSampling, TsallisINF
from .baselines.fixed import FixedStrategy
from .baselines.fixed_share import FixedShare
from .baselines.gradient_descent import OnlineGradientDescent
from .baselines.leader import FollowTheLeader
from .baselines.regret_matching import MLPoly, RegretMatching
from .baselines.trend import FollowTheTrend
from .baselines.uniform import Uniform
from .checker import check_agent, check_model
from .choice.base import ChoiceModel
from .choice.custom import CustomModel
from .choice.family import PDGEV, CrossNestedLogit, Logit, NestedLogit, OrderedGEV, PairedCombinatorialLogit
from .choice.generalized import GeneralizedNestedLogit
from .choice.gev import GEV
from .choice.mixed import MixedLogit
from .choice.newton import ConvergenceError
from .choice.probit import Probit
from .meta.base import MetaLearner
from .meta.mixture import Mixture, Tracker
from .meta.nested_bandit import NestedBandit
from .meta.patterns import PatternLearner
from .meta.swap import BlumMansour
from .regularizers import Euclidean, Regularizer, Tsallis
from .storage import load
from .surplus.bandit import BanditSSA
from .surplus.ftpl import FTPL
from .surplus.ftrl import FTRL
from .surplus.recursive import RecursiveSSA
from .surplus.ssa import OFTRL, SSA
from .surplus.table1 import Table1Row, table1

__all__ = [
    "FTPL",
    "FTRL",
    "GEV",
    "OFTRL",
    "PDGEV",
    "SSA",
    "UCB",
    "Agent",
    "BanditSSA",
    "BlumMansour",
    "ChoiceModel",
    "ConvergenceError",
    "CrossNestedLogit",
    "CustomModel",
    "Euclidean",
    "FixedShare",
    "FixedStrategy",
    "FollowTheLeader",
    "FollowTheTrend",
    "GeneralizedNestedLogit",
    "Logit",
    "MLPoly",
    "MetaLearner",
    "MixedLogit",
    "Mixture",
    "NestedBandit",
    "NestedLogit",
    "OnlineGradientDescent",
    "OrderedGEV",
    "PairedCombinatorialLogit",
    "PatternLearner",
    "Probit",
    "RecursiveSSA",
    "RegretMatching",
    "Regularizer",
    "Table1Row",
    "ThompsonSampling",
    "Tracker",
    "Tsallis",
    "TsallisINF",
    "Uniform",
    "check_agent",
    "check_model",
    "load",
    "table1",
]

if not TYPE_CHECKING:
    __getattr__ = moved.forward(__name__)
    sys.meta_path.append(moved.Finder())

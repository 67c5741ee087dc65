"""Online learners built on random utility models, and the baselines to hold them against.

The learners follow Emerson Melo, "Learning in Random Utility Models via Online Decision Problems". This package needs
NumPy, SciPy and Numba only.
"""

from .agent import Agent
from .bandit import BanditSSA
from .baselines import (
    UCB,
    BlumMansour,
    FixedShare,
    FollowTheLeader,
    MLPoly,
    OnlineGradientDescent,
    RegretMatching,
    ThompsonSampling,
    TsallisINF,
    Uniform,
)
from .checker import check_agent, check_model
from .choice import (
    GEV,
    PDGEV,
    ChoiceModel,
    ConvergenceError,
    CrossNestedLogit,
    CustomModel,
    GeneralizedNestedLogit,
    Logit,
    MixedLogit,
    NestedLogit,
    OrderedGEV,
    PairedCombinatorialLogit,
    Probit,
)
from .ftrl import FTRL
from .regularizers import Euclidean, Regularizer, Tsallis
from .schedule import Table1Row, table1
from .ssa import OFTRL, SSA
from .storage import load
from .variants import FTPL, RecursiveSSA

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
    "FollowTheLeader",
    "GeneralizedNestedLogit",
    "Logit",
    "MLPoly",
    "MixedLogit",
    "NestedLogit",
    "OnlineGradientDescent",
    "OrderedGEV",
    "PairedCombinatorialLogit",
    "Probit",
    "RecursiveSSA",
    "RegretMatching",
    "Regularizer",
    "Table1Row",
    "ThompsonSampling",
    "Tsallis",
    "TsallisINF",
    "Uniform",
    "check_agent",
    "check_model",
    "load",
    "table1",
]

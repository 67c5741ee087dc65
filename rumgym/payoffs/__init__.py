"""Where payoffs come from: chance, an adversary or a table."""

from .adversarial import Adaptive, Alternating, CoinFlips, Switching
from .combine import Combine
from .losses import Loss
from .portfolio import Portfolio
from .replay import Replay
from .roshambo import RoShamBo
from .source import Adversary, PayoffSource
from .stochastic import Bernoulli, Clustered, Drifting, Gaussian

__all__ = [
    "Adaptive",
    "Adversary",
    "Alternating",
    "Bernoulli",
    "Clustered",
    "CoinFlips",
    "Combine",
    "Drifting",
    "Gaussian",
    "Loss",
    "PayoffSource",
    "Portfolio",
    "Replay",
    "RoShamBo",
    "Switching",
]

"""Choice models: random utility models, with their surplus, probabilities and inverse."""

from .base import ChoiceModel
from .custom import CustomModel
from .family import PDGEV, CrossNestedLogit, Logit, NestedLogit, OrderedGEV, PairedCombinatorialLogit
from .generalized import GeneralizedNestedLogit
from .gev import GEV
from .mixed import MixedLogit
from .newton import ConvergenceError
from .probit import Probit

__all__ = [
    "GEV",
    "PDGEV",
    "ChoiceModel",
    "ConvergenceError",
    "CrossNestedLogit",
    "CustomModel",
    "GeneralizedNestedLogit",
    "Logit",
    "MixedLogit",
    "NestedLogit",
    "OrderedGEV",
    "PairedCombinatorialLogit",
    "Probit",
]

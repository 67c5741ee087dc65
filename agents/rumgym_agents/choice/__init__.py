"""Choice models: random utility models, with their surplus, probabilities and inverse."""

from ..moved import forward

__getattr__ = forward(__name__)

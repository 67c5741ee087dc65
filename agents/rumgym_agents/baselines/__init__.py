"""Learners from outside the paper, on the same interface."""

from ..moved import forward

__getattr__ = forward(__name__)

"""Gymnasium environments."""

from .batched import BatchedEnv
from .payoff_env import PayoffEnv

__all__ = ["BatchedEnv", "PayoffEnv"]

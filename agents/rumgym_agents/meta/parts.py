"""Dealing with a part of a learner, which may be anyone's object with `act`, `update` and `reset`."""

import math
from collections.abc import Iterable
from typing import Any

from .._checks import Array, declared_range, distributions
from ..agent import Agent


def require_part(name: str, part: Any, feedback: str | None = "full") -> Any:
    """Return `part`, if it is an agent that learns from this kind of feedback. None takes either kind."""
    if isinstance(part, type) or not all(hasattr(part, method) for method in Agent._ROUND):
        cure = " Pass rumgym.Policy(model) for an RL model." if hasattr(part, "predict") else ""
        raise ValueError(f"{name} needs act, update and reset, as SSA(Logit(n)) has, got {part!r}.{cure}")
    if feedback not in (None, own := getattr(part, "feedback", "full")):
        example = "SSA (ssa)" if feedback == "full" else "ThompsonSampling (thompson)"
        raise ValueError(
            f"{name} must learn from {feedback} feedback, but {type(part).__name__} takes {own} feedback. Use an agent "
            f"such as {example}."
        )
    return part


def action_of(part: Any, n: int) -> Array:
    """This round's action, checked and divided by its sum. Ask once a round, as the part may draw."""
    action = distributions(f"The action of {type(part).__name__}", part.act(), n, 1e-5)
    if action.ndim != 1:
        raise ValueError(f"The action of {type(part).__name__} must have shape ({n},), got {action.shape}.")
    return action


def limit_of(part: Any, name: str) -> float | None:
    """The part's certificate or bound, if it states a finite one."""
    limit = getattr(part, name, None)
    return float(limit) if limit is not None and math.isfinite(limit) else None


def common_range(parts: Iterable[Any]) -> tuple[float, float] | None:
    """The payoffs that all the parts accept."""
    ranges = sorted({own for part in parts if (own := declared_range(getattr(part, "payoff_range", None)))})
    if not ranges:
        return None
    low, high = max(low for low, _ in ranges), min(high for _, high in ranges)
    if low > high:
        raise ValueError(f"No payoff lies in all the parts' ranges, {ranges}. Give them the same payoff_range.")
    return low, high

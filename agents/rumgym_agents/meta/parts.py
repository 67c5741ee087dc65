"""Dealing with a part of a learner, which may be anyone's object with `act`, `update` and `reset`."""

import copy
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._checks import Array, declared_range, distributions
from ..agent import Agent
from ..catalogue import is_shipped, shipped
from ..randomness import agent_rng, may_be_random, streams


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
    """The part's certificate or bound, if it states a finite one, and did not inherit it along with other play."""
    limit = None if may_be_random(part) and builds_on_a_sure_one(part) else getattr(part, name, None)
    return float(limit) if limit is not None and math.isfinite(limit) else None


def builds_on_a_sure_one(agent: Any) -> bool:
    """A user's subclass inherits its limits. Those of a learner that never draws were not made for an expectation."""
    ours = shipped(Agent).values()
    base: Any = next((cls for cls in type(agent).__mro__ if cls in ours), type(agent))
    return base is not type(agent) and not base.is_random


def is_all_ours(part: Any) -> bool:
    return is_shipped(part) and all(map(is_all_ours, getattr(part, "parts", ())))


def own_copy(part: Any) -> Any:
    try:
        return copy.deepcopy(part)
    except (TypeError, copy.Error) as error:
        raise ValueError(
            f"{type(part).__name__} cannot be copied ({error}), and each learner plays with its own copy. Give it a "
            "__deepcopy__ that shares what cannot be."
        ) from error


def stream_from(parts: list[Any]) -> np.random.Generator:
    """A generator that follows from those that the parts hold, and moves none. It is fresh if they hold none."""
    held = [getattr(part, "_rng", None) if isinstance(part, Agent) else None for part in parts]
    seeds = list(dict.fromkeys(seed for part, own in zip(parts, held, strict=True) for seed in streams([own or part])))
    if len(seeds) <= 1:
        return copy.deepcopy(next(filter(None, held), None)) or agent_rng(next(iter(seeds), None))
    return agent_rng(int(np.random.SeedSequence(seeds).generate_state(1, np.uint64)[0]))


def common_range(parts: Iterable[Any]) -> tuple[float, float] | None:
    """The payoffs that all the parts accept."""
    ranges = sorted({own for part in parts if (own := declared_range(getattr(part, "payoff_range", None)))})
    if not ranges:
        return None
    low, high = max(low for low, _ in ranges), min(high for _, high in ranges)
    if low > high:
        raise ValueError(f"No payoff lies in all the parts' ranges, {ranges}. Give them the same payoff_range.")
    return low, high

"""Learning which learner to follow."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from .._checks import ROUNDING, Array
from ..agent import Agent
from ..baselines.trend import FollowTheTrend
from ..catalogue import named
from ..choice.family import Logit
from ..factories import build
from ..randomness import has_sure_limits
from ..surplus.ssa import SSA
from .base import MetaLearner, undoes_itself
from .parts import action_of, common_range, limit_of, require_part

_LIMITS = ("certificate", "regret_bound")


@named("mix", "A learned blend of agents, as in mix(ssa, oftrl, last)")
class Mixture(MetaLearner):
    """Plays sum_k w_k x^k, where member k plays x^k, and the `top` learner plays w and is paid <u, x^k> for each k.

    Its regret is the top's against a member plus that member's own. So its `certificate` and `regret_bound` are the
    top's plus the least among the members, and one member with a guarantee makes any number of others safe. Members
    that may be random count only if no other has a limit, as theirs hold only in expectation.

    It plays with copies of the members, which it resets. A member that raises in `update` must leave itself as it was.

    Args:
        members: Any full-information agents for the same alternatives: yours and RL policies too.
        top: A full-information agent with an alternative for each member, or a function from their number to one. By
            default it is adaptive SSA with logit.
        seed: Starts the stream that seeds the members. By default it follows from the streams that they hold.

    >>> from rumgym_agents import FollowTheLeader
    >>> agent = Mixture([SSA(Logit(2)), FollowTheLeader(2, keep=0)])
    >>> _ = agent.play([[1, 0], [0, 1]] * 50)
    >>> agent.weights.round(2).tolist()
    [1.0, 0.0]
    """

    is_random = False
    _MEMORY = (*MetaLearner._MEMORY, "advice", "weights")

    def __init__(
        self, members: Sequence[Agent], *, top: Agent | Callable[[int], Agent] | None = None, seed: int | None = None
    ) -> None:
        members = _listed(members)
        if top is not None and (isinstance(top, type) or not hasattr(top, "act")):
            top = build("top", top, [len(members)], "lambda k: SSA(Logit(k))")(len(members))
        chooser = SSA(Logit(len(members))) if top is None else require_part("top", top)
        if (found := getattr(chooser, "n", len(members))) != len(members):
            raise ValueError(
                f"top chooses among {len(members)} members, but has n={found}. Build it for {len(members)}."
            )
        n, parts = _size(members), [*members, chooser]
        super().__init__(n, parts, payoff_range=common_range(parts), seed=seed)
        declared = [step for member in members if (step := getattr(member, "_variation", None)) is not None]
        self._variation = min(declared, default=None)
        self._arguments = {"members": self.members, "top": None if top is None else self.top}

    @property
    def members(self) -> list[Any]:
        """The mixture's own copies of its members."""
        return self.parts[:-1]

    @property
    def top(self) -> Any:
        return self.parts[-1]

    @property
    def weights(self) -> Array:
        """This round's weight on each member."""
        self._chosen()
        return self._weights.copy()

    def choose(self) -> Array:
        self._advice = np.array([action_of(member, self.n) for member in self.members])
        self._weights = action_of(self.top, len(self._advice))
        return np.asarray(self._weights @ self._advice)

    @undoes_itself
    def teach(self, payoff: Array) -> None:
        least, greatest = payoff.min(), payoff.max()
        rewards = np.clip(self._advice @ payoff, least, greatest)
        if np.ptp(rewards) <= ROUNDING * max(greatest, -least):  # the top cannot tell, where a reward's terms cancel
            rewards[:] = rewards[0]
        self._update_parts(dict(enumerate([*[payoff] * len(rewards), rewards])))

    @property
    def regret_bound(self) -> float | None:
        return self._limit("regret_bound")

    @property
    def certificate(self) -> float | None:
        certificate, bound = map(self._limit, _LIMITS)  # the least bound may be of a member with no certificate
        return certificate if certificate is None or bound is None else min(certificate, bound)

    def _limit(self, name: str) -> float | None:
        own, limits = limit_of(self.top, name), (limit_of(part, name) for part in self._sure_members() or self.members)
        least = min((limit for limit in limits if limit is not None), default=None)
        return None if own is None or least is None else own + least

    def _sure_members(self) -> list[Any]:
        sure = filter(has_sure_limits, self.members)
        return [member for member in sure if any(limit_of(member, name) is not None for name in _LIMITS)]

    def _has_sure_limits(self) -> bool:
        """Whatever the other members draw, the argument holds for the actions that they gave."""
        return not type(self).is_random and has_sure_limits(self.top) and bool(self._sure_members())

    def _players(self) -> list[Any]:
        return self.members


@named("tracker", "SSA mixed with trend, for a best alternative that may move")
class Tracker(Mixture):
    """`Mixture([SSA(model), FollowTheTrend(n)])`: it follows a best alternative that moves, and has a certificate.

    Where nothing moves, it pays a little more than SSA for finding that out. It needs no tuning, and ignores the scale
    and the level of payoffs.

    Args:
        model: The choice model of its SSA.
    """

    def __init__(self, model: Any) -> None:
        steady = SSA(model)
        super().__init__([steady, FollowTheTrend(steady.n)])
        self._arguments = {"model": model}


def _listed(members: Any) -> list[Any]:
    listed = list(members) if isinstance(members, Iterable) and not isinstance(members, str | dict) else []
    if not listed:
        raise ValueError(f"members must be a list of agents, such as [SSA(Logit(n)), Uniform(n)], got {members!r}.")
    return [require_part("Each member", member) for member in listed]


def _size(members: list[Any]) -> int:
    sizes = sorted({member.n for member in members if hasattr(member, "n")})
    if len(sizes) != 1:
        found = f"they have n={' and n='.join(map(str, sizes))}" if sizes else "none has the attribute n"
        raise ValueError(f"The members must state one number of alternatives, but {found}. Give them the same n.")
    return int(sizes[0])

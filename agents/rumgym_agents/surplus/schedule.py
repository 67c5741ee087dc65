"""The kinds of eta, and the regret bound of each."""

import math
from dataclasses import dataclass

from .._checks import count, positive
from ..choice.base import ChoiceModel
from ..choice.generalized import GeneralizedNestedLogit
from .rule import ADAPTIVE, ANYTIME, FIXED

KINDS = ("adaptive", "anytime", "tuned", "paper")


@dataclass(frozen=True)
class Constants:
    """What a bound depends on: regret <= eta * phi0 + smoothness * h^2 * T / (2 eta). None stands for unknown."""

    phi0: float
    smoothness: float | None
    h: float | None

    def best(self, horizon: float) -> tuple[float, float]:
        """The eta that minimises that bound, and the minimum."""
        assert self.smoothness is not None
        assert self.h is not None
        bound = self.h * math.sqrt(2 * self.phi0 * self.smoothness * horizon)
        return (bound / (2 * self.phi0) if self.phi0 > 0 else 0.0), bound


def sharp_constants(model: ChoiceModel, h: float | None) -> Constants:
    return Constants(model._surplus_at_zero, model.smoothness, h)


def paper_constants(model: ChoiceModel, u_max: float | None, row: str | None = None) -> Constants:
    """The constants in a row of the paper's Table 1, by default the most specific that fits the model."""
    rows = paper_rows(model)
    row = rows[0] if row is None else row
    if row not in rows:
        raise ValueError(f"Row {row!r} of Table 1 does not apply to {model!r}. Choose from: {', '.join(rows)}.")
    smoothness = model.smoothness if row == "RUM" else 2 * model.m + 1  # type: ignore[attr-defined]
    return Constants(math.log(model.n) if row == "GNL" else model._surplus_at_zero, smoothness, u_max)


def paper_rows(model: ChoiceModel) -> list[str]:
    if isinstance(model, GeneralizedNestedLogit):
        return ["GNL", "GEV", "RUM"]
    return ["GEV", "RUM"] if hasattr(model, "m") else ["RUM"]


def range_constants(model: ChoiceModel, payoff_range: tuple[float, float] | None) -> tuple[Constants, Constants]:
    """SSA's sharp constants and the paper's."""
    if payoff_range is None:
        return sharp_constants(model, None), paper_constants(model, None)
    low, high = payoff_range
    return sharp_constants(model, (high - low) / 2), paper_constants(model, max(-low, high))


class Schedule:
    """One choice of `eta=`: the rule that the kernel follows, and the bound that comes with it."""

    def __init__(self, eta: float | str, horizon: int | None, sharp: Constants, paper: Constants) -> None:
        self.horizon = None if horizon is None else count("horizon", horizon)
        self._name = eta if isinstance(eta, str) else None
        self._constants = constants = paper if self._name == "paper" else sharp
        if not isinstance(eta, str):
            self.rule, self.coefficient = FIXED, positive("eta", eta)
            return
        if eta not in KINDS:
            raise ValueError(f"Unknown eta {eta!r}. Give a number above 0, or one of: {', '.join(KINDS)}.")
        if eta == "adaptive":
            self.rule, self.coefficient = ADAPTIVE, 1 / constants.phi0 if constants.phi0 > 0 else 0.0
            return
        needs = {
            "payoff_range=(low, high)": constants.h,
            "horizon=T": 1 if eta == "anytime" else self.horizon,
            "a model that states its smoothness": constants.smoothness,
        }
        if missing := [name for name, value in needs.items() if value is None]:
            raise ValueError(f'eta={eta!r} needs {" and ".join(missing)}. Or use eta="adaptive", which needs nothing.')
        if eta == "anytime":  # h sqrt(L t / phi0) is the best fixed eta for 2t rounds
            self.rule, self.coefficient = ANYTIME, constants.best(2)[0]
        else:
            self.rule, self.coefficient = FIXED, constants.best(self.horizon or 0)[0]

    def bound(self, rounds: int, squared_spreads: float) -> float | None:
        """The regret bound after `rounds` rounds, or at the horizon where eta was tuned to one still ahead."""
        phi0, smoothness, h = self._constants.phi0, self._constants.smoothness, self._constants.h
        if smoothness is None:
            return None
        if self.rule == ADAPTIVE:
            return math.sqrt((phi0 * smoothness + 4) * squared_spreads)
        if h is None:
            return None
        if self.rule == ANYTIME:
            return self._constants.best(2 * rounds)[1]
        if self.coefficient == 0:  # one alternative, or one possible payoff
            return 0.0
        if self._name is not None:
            rounds = max(rounds, self.horizon or 0)
        return self.coefficient * phi0 + smoothness * rounds * h * (h / (2 * self.coefficient))

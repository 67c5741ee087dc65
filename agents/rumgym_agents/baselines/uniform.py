"""The baseline with no learning."""

from typing import NamedTuple

import numpy as np

from .._checks import Array, accepted_payoffs, count
from ..catalogue import named
from .fixed import Unmoved


@named("uniform", "Equal weights, always")
class Uniform(Unmoved):
    """Always plays 1/n on each alternative."""

    is_random = False

    def __init__(self, n: int) -> None:
        self.n = count("n", n)
        self._arguments = {"n": self.n}

    def act(self) -> Array:
        return np.full(self.n, 1 / self.n)

    def _compiled_step(self) -> "UniformStep":
        return UniformStep(*accepted_payoffs(self.payoff_range))


class UniformStep(NamedTuple):
    low: float
    high: float

    def act(self, out: Array) -> None:
        out[:] = 1 / len(out)

    def update(self, payoff: Array) -> bool:
        is_valid = True
        for value in payoff:
            is_valid &= self.low <= value <= self.high
        return is_valid

    def memory(self) -> tuple[()]:
        return ()

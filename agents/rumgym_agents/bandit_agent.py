"""What all agents share that learn from the payoff of one sampled alternative."""

import numpy as np
from numpy.typing import ArrayLike

from ._checks import Array, accepted_payoffs, count, declared_range, floats, range_width
from .agent import Agent


class BanditAgent(Agent):
    """An agent for `rumgym.BanditFeedback`, whose observation has 2n entries.

    The first n are 1 at the sampled alternative, and the last n hold its payoff there. All others are 0.
    """

    feedback = "bandit"

    def __init__(self, n: int, payoff_range: ArrayLike) -> None:
        self.n, self.payoff_range = count("n", n), declared_range(payoff_range)
        self._width = range_width(self.payoff_range)
        self._arguments = {"n": self.n, "payoff_range": self.payoff_range}

    def _read(self, observation: ArrayLike) -> tuple[int, float]:
        """The sampled alternative and its loss: the distance below the top of the range, scaled to [0, 1]."""
        values = floats("observation", observation)
        if values.shape != (2 * self.n,):
            raise self._shape_error("observation", values.shape, f"({2 * self.n},)")
        arm = int(values[: self.n].argmax())
        if values[arm] != 1 or np.count_nonzero(values[: self.n]) != 1:
            raise ValueError(f"A bandit observation marks one alternative with 1, got {values[: self.n]}.")
        payoff, (low, high) = float(values[self.n + arm]), accepted_payoffs(self.payoff_range)
        if not low <= payoff <= high:
            raise ValueError(f"The payoff is {payoff}, outside payoff_range={self.payoff_range}. Declare a wider one.")
        assert self.payoff_range is not None
        loss, rounding = self.payoff_range[1] - payoff, high - self.payoff_range[1]
        return arm, min(loss / self._width, 1.0) if loss > rounding else 0.0

    def _estimate_losses(self, observation: ArrayLike) -> Array:
        """An unbiased estimate of all losses: the one seen, divided by its probability, and 0 for the rest."""
        arm, loss = self._read(observation)
        probability = self.act()[arm]
        if probability < 1e-100:
            raise ValueError(f"Alternative {arm} had probability 0. Pass the observation that followed this action.")
        losses = np.zeros(self.n)
        losses[arm] = loss / probability
        return losses

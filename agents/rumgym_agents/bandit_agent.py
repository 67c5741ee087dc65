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
        arm, payoff = read_observation(self, observation)
        assert self.payoff_range is not None
        loss, rounding = self.payoff_range[1] - payoff, accepted_payoffs(self.payoff_range)[1] - self.payoff_range[1]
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


def read_observation(agent: Agent, observation: ArrayLike) -> tuple[int, float]:
    """The sampled alternative and its payoff."""
    values, n = floats("observation", observation), agent.n
    if values.shape != (2 * n,):
        raise agent._shape_error("observation", values.shape, f"({2 * n},)")
    arm = int(values[:n].argmax())
    if values[arm] != 1 or np.count_nonzero(values[:n]) != 1:
        raise ValueError(f"A bandit observation marks one alternative with 1, got {values[:n]}.")
    payoff, (low, high) = float(values[n + arm]), accepted_payoffs(agent.payoff_range)
    if not low <= payoff <= high:
        raise ValueError(f"The payoff is {payoff}, outside payoff_range={agent.payoff_range}. Declare a wider one.")
    return arm, payoff


def observation_of(n: int, arm: int, payoff: float) -> Array:
    """What an agent with n alternatives sees when `arm` was sampled."""
    observation = np.zeros(2 * n)
    observation[arm], observation[n + arm] = 1.0, payoff
    return observation

"""Learning from the payoff of one sampled alternative."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._checks import Array, accepted_payoffs, count, declared_range, floats, range_width
from .agent import Agent
from .choice.custom import as_model
from .schedule import Constants, sharp_constants
from .ssa import SSA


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
        return arm, min(max((self.payoff_range[1] - payoff) / self._width, 0.0), 1.0)

    def _estimate_losses(self, observation: ArrayLike) -> Array:
        """An unbiased estimate of all losses: the one seen, divided by its probability, and 0 for the rest."""
        arm, loss = self._read(observation)
        probability = self.act()[arm]
        if probability < 1e-100:
            raise ValueError(f"Alternative {arm} had probability 0. Pass the observation that followed this action.")
        losses = np.zeros(self.n)
        losses[arm] = loss / probability
        return losses


class BanditSSA(BanditAgent):
    """SSA on importance-weighted losses, for any choice model. With logit it is Exp3.

    `regret_bound` limits the expected regret where payoffs ignore the agent's actions. It is SSA's bound with
    h = (high - low) sqrt(n), and is known for the nested logit family and for mixtures of logits.

    Args:
        model: The choice model.
        payoff_range: (low, high).
        eta: A number, "anytime", "tuned" (which needs `horizon`) or "adaptive" (which has no bound here).
        horizon: The number of rounds.
    """

    _SHARED = ("model", "_arguments")

    def __init__(
        self, model: Any, *, payoff_range: ArrayLike, eta: float | str = "anytime", horizon: int | None = None
    ) -> None:
        choice = as_model(model)
        super().__init__(choice.n, payoff_range)
        if isinstance(eta, str) and eta == "paper":
            raise ValueError('The paper gives no eta for bandit feedback. Use eta="tuned".')
        self.model = model
        self._is_bounded = choice._hazard_bounded and eta != "adaptive"
        self._learner = _EstimateLearner(model, eta, horizon, self._width * math.sqrt(self.n))
        self._arguments = {"model": model, "payoff_range": self.payoff_range, "eta": eta, "horizon": horizon}

    def reset(self, seed: int | None = None) -> None:
        self._learner.reset()

    def act(self) -> Array:
        return self._learner.act()

    def update(self, payoff: ArrayLike) -> None:
        self._learner.update(-self._width * self._estimate_losses(payoff))

    @property
    def eta(self) -> float:
        return self._learner.eta

    @property
    def regret_bound(self) -> float | None:
        return self._learner.regret_bound if self._is_bounded else None

    def _memory(self) -> dict[str, Any]:
        return self._learner._memory()

    def _restore(self, memory: dict[str, Any]) -> None:
        self._learner._restore(memory)


class _EstimateLearner(SSA):
    """SSA on estimates, which have no range, with the h that their variance calls for."""

    def __init__(self, model: Any, eta: float | str, horizon: int | None, h: float) -> None:
        self._h = h
        super().__init__(model, eta=eta, horizon=horizon)

    def _constants(self) -> tuple[Constants, Constants]:
        return (sharp_constants(self._choice, self._h),) * 2

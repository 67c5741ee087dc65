"""SSA's play on average, by drawing the shocks."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import ROUNDING, Array
from ..catalogue import named
from ..choice.kernel import ZERO_ETA
from ..simplex import vertex
from .learner import SurplusLearner
from .rule import THETA


@named("ftpl", "Follow the perturbed leader")
class FTPL(SurplusLearner):
    """Follow the perturbed leader: plays the vertex argmax(theta + eta * shocks), with the model's own shocks.

    Each call of `act` draws anew, and the mean of its actions is SSA's action. `certificate` and `regret_bound` are
    SSA's: they limit the expected regret, against an adversary that does not see the round's draw.

    Args:
        model, eta, horizon, payoff_range: As for `SSA`. The model must have `sample_shocks`.
        seed: Starts the agent's own stream, which differs from that of an environment with the same seed.
    """

    _rng: np.random.Generator

    def __init__(
        self,
        model: Any,
        *,
        eta: float | str = "adaptive",
        horizon: int | None = None,
        payoff_range: ArrayLike | None = None,
        seed: int | None = None,
    ) -> None:
        super().__init__(model, eta=eta, horizon=horizon, payoff_range=payoff_range)
        self._choice.sample_shocks(np.random.default_rng(0), 1)  # a model that cannot draw says so now
        self._reseed(seed)

    def reset(self, seed: int | None = None) -> None:
        self._reseed(seed)
        super().reset()

    def act(self) -> Array:
        theta, eta = self._rows[THETA, : self.n], self.eta
        behind = theta - theta.max()
        if eta < ZERO_ETA:
            behind, eta = np.where(behind >= -ROUNDING * self._scalars["total_size"], 0.0, -np.inf), 1.0
        return vertex(self.n, np.argmax(behind + eta * self._choice._sample(self._rng, 1)[0]))

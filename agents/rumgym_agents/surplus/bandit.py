"""SSA under bandit feedback."""

import math
from typing import Any

from numpy.typing import ArrayLike

from .._checks import Array
from ..bandit_agent import BanditAgent
from ..catalogue import named
from ..choice.custom import as_model
from .schedule import Constants, sharp_constants
from .ssa import SSA


@named("bandit_ssa", "Bandit: importance-weighted SSA")
@named("exp3", "Bandit: bandit_ssa, by the name it has for logit")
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

    is_random = False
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

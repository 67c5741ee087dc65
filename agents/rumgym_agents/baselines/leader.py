"""The baseline with no caution."""

import numpy as np

from ..catalogue import named
from ..choice.family import Logit
from ..surplus.learner import SurplusLearner
from ..surplus.rule import FIXED


@named("ftl", "Follow the leader")
class FollowTheLeader(SurplusLearner):
    """Plays the alternative with the best total so far, and splits evenly among ties. This is SSA at eta = 0.

    Its regret can grow linearly, so it has no `regret_bound`.
    """

    def __init__(self, n: int) -> None:
        super().__init__(Logit(n), eta=1.0)
        self._arguments = {"n": self.n}

    def _configure(self, settings: np.void) -> int:
        settings["schedule"], settings["coefficient"] = FIXED, 0.0
        return super()._configure(settings)

    @property
    def certificate(self) -> None:
        return None

"""The registered environments. Each is `PayoffEnv` around the source of the same name, and takes its arguments."""

import inspect
from typing import Any, ClassVar

import gymnasium

from .. import payoffs
from .._checks import unknown_name
from .payoff_env import PayoffEnv


class _Registered(PayoffEnv):
    source_class: ClassVar[type[payoffs.PayoffSource]]

    def __init__(
        self, *, horizon: int | None = None, seed: int | None = None, render_mode: str | None = None, **options: Any
    ) -> None:
        known = self.option_names()
        for name in options.keys() - known:
            raise unknown_name(f"argument of {self.source_class.__name__}", name, [*known, "horizon"])
        if "horizon" in known:
            options["horizon"] = horizon
        super().__init__(self.source_class(**options), horizon=horizon, seed=seed, render_mode=render_mode)

    @classmethod
    def option_names(cls) -> list[str]:
        """The source's arguments. One that takes further options reads a table with them."""
        names = list(inspect.signature(cls.source_class).parameters)
        if names[-1:] != ["options"]:
            return names
        from ..files import OPTIONS

        return [*names[:-1], "kind", *OPTIONS]


class AdaptiveEnv(_Registered):
    source_class = payoffs.Adaptive


class AlternatingEnv(_Registered):
    source_class = payoffs.Alternating


class BernoulliEnv(_Registered):
    source_class = payoffs.Bernoulli


class ClusteredEnv(_Registered):
    source_class = payoffs.Clustered


class CoinFlipsEnv(_Registered):
    source_class = payoffs.CoinFlips


class CombineEnv(_Registered):
    source_class = payoffs.Combine


class DriftingEnv(_Registered):
    source_class = payoffs.Drifting


class GaussianEnv(_Registered):
    source_class = payoffs.Gaussian


class PortfolioEnv(_Registered):
    source_class = payoffs.Portfolio


class ReplayEnv(_Registered):
    source_class = payoffs.Replay


class RoShamBoEnv(_Registered):
    source_class = payoffs.RoShamBo


class SwitchingEnv(_Registered):
    source_class = payoffs.Switching


ENVIRONMENTS = {env.source_class.__name__: env for env in _Registered.__subclasses__()}


def register_environments() -> None:
    # No max_episode_steps, as the horizon terminates. No vector_entry_point, which would bar make_vec's wrappers=.
    # The environments enforce the order of calls themselves.
    for name, env in ENVIRONMENTS.items():
        gymnasium.register(f"rumgym/{name}-v0", entry_point=f"{__name__}:{env.__name__}", order_enforce=False)

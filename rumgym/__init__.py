"""Environments, games and benchmarks for the study of regret. Importing this package registers them.

The learners are in `rumgym_agents`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .envs import BatchedEnv, PayoffEnv
from .envs.catalogue import register_environments as _register_environments
from .experiments.running import RunResult, run
from .experiments.selfplay import SelfPlayResult, self_play
from .games import (
    AECGameEnv,
    CongestionGame,
    FirstPriceAuction,
    Game,
    GameEnv,
    GameForRL,
    NormalFormGame,
    PolymatrixGame,
    SeatEnv,
    cce_welfare_range,
    duplicate_strategies,
    make_game,
    solve_zero_sum,
)
from .games.registry import register_games as _register_games
from .payoffs import Adversary, PayoffSource
from .spaces import Simplex
from .wrappers import (
    BanditFeedback,
    CenteredReward,
    DiscreteAction,
    GapObservation,
    RecordRegret,
    SoftmaxAction,
    wrap_for_rl,
)

if TYPE_CHECKING:
    from .experiments.agent_specs import make_agent
    from .experiments.policies import Policy, train
    from .experiments.results import Results, load_results
    from .files import Table, read_polls, read_table
    from .files.nfg import read_nfg, write_nfg

__version__ = "0.1.0"

__all__ = [
    "AECGameEnv",
    "Adversary",
    "BanditFeedback",
    "BatchedEnv",
    "CenteredReward",
    "CongestionGame",
    "DiscreteAction",
    "FirstPriceAuction",
    "Game",
    "GameEnv",
    "GameForRL",
    "GapObservation",
    "NormalFormGame",
    "PayoffEnv",
    "PayoffSource",
    "Policy",
    "PolymatrixGame",
    "RecordRegret",
    "Results",
    "RunResult",
    "SeatEnv",
    "SelfPlayResult",
    "Simplex",
    "SoftmaxAction",
    "Table",
    "cce_welfare_range",
    "duplicate_strategies",
    "load_results",
    "make_agent",
    "make_game",
    "read_nfg",
    "read_polls",
    "read_table",
    "run",
    "self_play",
    "solve_zero_sum",
    "train",
    "wrap_for_rl",
    "write_nfg",
]

_LOADED_ON_USE = {  # so that the import stays quick, and loads neither Numba nor the learners
    ".experiments.agent_specs": ["make_agent"],
    ".experiments.policies": ["Policy", "train"],
    ".experiments.results": ["Results", "load_results"],
    ".files": ["Table", "read_polls", "read_table"],
    ".files.nfg": ["read_nfg", "write_nfg"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _LOADED_ON_USE.items():
            if name in names:
                return getattr(importlib.import_module(module, __name__), name)
        raise AttributeError(f"module 'rumgym' has no attribute {name!r}. The learners are in rumgym_agents.")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_register_environments()
_register_games()

"""Environments, games and benchmarks for the study of regret. Importing this package registers them.

The learners are in `rumgym_agents`.
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from .envs import BatchedEnv, PayoffEnv
from .envs.catalogue import register_environments as _register_environments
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
from .payoffs import Adversary, Loss, PayoffSource
from .spaces import Simplex
from .wrappers import (
    BanditFeedback,
    CenteredReward,
    DiscreteAction,
    GapObservation,
    PayoffObservation,
    RecordRegret,
    SoftmaxAction,
    wrap_for_rl,
)

if TYPE_CHECKING:
    from .files import Table, read_polls, read_table
    from .games.nfg import read_nfg, write_nfg
    from .games.reading import read_game
    from .play.episode import RunResult, run
    from .play.selfplay import SelfPlayResult, self_play
    from .policies.bots import RoShamBoBot
    from .policies.policy import Policy
    from .policies.training import train
    from .results.records import Results, load_results
    from .specs.agents import make_agent
    from .tasks.combiner import Combiner
    from .tasks.combining import CombineResult, combine
    from .tasks.investing import InvestResult, invest
    from .tasks.plotting import plot_regret
    from .tasks.quantal import QREBranch, QREFit, fit_qre, qre, qre_branch
    from .tasks.seating import train_seats
    from .tasks.tournaments import TournamentResult, tournament

__version__ = "0.1.0"

__all__ = [
    "AECGameEnv",
    "Adversary",
    "BanditFeedback",
    "BatchedEnv",
    "CenteredReward",
    "CombineResult",
    "Combiner",
    "CongestionGame",
    "DiscreteAction",
    "FirstPriceAuction",
    "Game",
    "GameEnv",
    "GameForRL",
    "GapObservation",
    "InvestResult",
    "Loss",
    "NormalFormGame",
    "PayoffEnv",
    "PayoffObservation",
    "PayoffSource",
    "Policy",
    "PolymatrixGame",
    "QREBranch",
    "QREFit",
    "RecordRegret",
    "Results",
    "RoShamBoBot",
    "RunResult",
    "SeatEnv",
    "SelfPlayResult",
    "Simplex",
    "SoftmaxAction",
    "Table",
    "TournamentResult",
    "cce_welfare_range",
    "combine",
    "duplicate_strategies",
    "fit_qre",
    "invest",
    "load_results",
    "make_agent",
    "make_game",
    "plot_regret",
    "qre",
    "qre_branch",
    "read_game",
    "read_nfg",
    "read_polls",
    "read_table",
    "run",
    "self_play",
    "solve_zero_sum",
    "tournament",
    "train",
    "train_seats",
    "wrap_for_rl",
    "write_nfg",
]

_LOADED_ON_USE = {  # so that the import stays quick, and loads neither Numba nor the learners
    ".files": ["Table", "read_polls", "read_table"],
    ".games.nfg": ["read_nfg", "write_nfg"],
    ".games.reading": ["read_game"],
    ".play.episode": ["RunResult", "run"],
    ".play.selfplay": ["SelfPlayResult", "self_play"],
    ".policies.bots": ["RoShamBoBot"],
    ".policies.policy": ["Policy"],
    ".policies.training": ["train"],
    ".results.records": ["Results", "load_results"],
    ".specs.agents": ["make_agent"],
    ".tasks.combiner": ["Combiner"],
    ".tasks.combining": ["CombineResult", "combine"],
    ".tasks.investing": ["InvestResult", "invest"],
    ".tasks.plotting": ["plot_regret"],
    ".tasks.quantal": ["QREBranch", "QREFit", "fit_qre", "qre", "qre_branch"],
    ".tasks.seating": ["train_seats"],
    ".tasks.tournaments": ["TournamentResult", "tournament"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _LOADED_ON_USE.items():
            if name in names:
                return getattr(importlib.import_module(module, __name__), name)
        raise AttributeError(f"module 'rumgym' has no attribute {name!r}. The learners are in rumgym_agents.")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


class _MovedModules:
    """Asked only for modules that do not exist. The learners' package has the table of those that moved."""

    def find_spec(self, name: str, *_: Any) -> Any:
        is_ours = name.startswith("rumgym.")
        return importlib.import_module("rumgym_agents.moved").Finder().find_spec(name) if is_ours else None


sys.meta_path.append(_MovedModules())
_register_environments()
_register_games()

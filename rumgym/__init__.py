"""Environments, games and benchmarks for the study of regret. Importing this package registers them.

The learners are in `rumgym_agents`.
"""

from .envs import BatchedEnv, PayoffEnv
from .envs.catalogue import register_environments as _register_environments
from .experiments.policies import Policy, train
from .experiments.running import RunResult, run
from .experiments.selfplay import SelfPlayResult, self_play
from .files import Table, read_polls, read_table
from .files.nfg import read_nfg, write_nfg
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
    "RunResult",
    "SeatEnv",
    "SelfPlayResult",
    "Simplex",
    "SoftmaxAction",
    "Table",
    "cce_welfare_range",
    "duplicate_strategies",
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

_register_environments()
_register_games()

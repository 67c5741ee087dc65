"""Games, measures of equilibrium, and PettingZoo environments."""

from .aec import AECGameEnv
from .catalogue import make_game
from .equilibria import WelfareRange, ZeroSumSolution, cce_welfare_range, solve_zero_sum
from .game import Game, NormalFormGame
from .parallel import GameEnv
from .rl import GameForRL
from .seat import SeatEnv
from .structured import CongestionGame, FirstPriceAuction, PolymatrixGame, duplicate_strategies

__all__ = [
    "AECGameEnv",
    "CongestionGame",
    "FirstPriceAuction",
    "Game",
    "GameEnv",
    "GameForRL",
    "NormalFormGame",
    "PolymatrixGame",
    "SeatEnv",
    "WelfareRange",
    "ZeroSumSolution",
    "cce_welfare_range",
    "duplicate_strategies",
    "make_game",
    "solve_zero_sum",
]

"""What `rumgym game` and `rumgym qre` write: their results as JSON, CSV and figures."""

import json
from pathlib import Path

import numpy as np

from .._checks import Array
from ..files.writing import write_whole
from ..games import Game
from ..games.game import rounding
from ..play.selfplay import SelfPlayResult
from ..results.records import Record
from .drawing import drawing
from .text_tables import lists_to_csv, to_csv

_NUMBERS, _FIGURES = ("game.json", "players.csv", "gap.csv"), ("gap.png", "nash_conv.png", "strategies.png")
FILES = (*_NUMBERS, *_FIGURES)
BRANCH_FILES = ("branch.csv", "branch.png")


def describe(
    name: str, game: Game, specs: list[str], seed: int, result: SelfPlayResult, costs: dict[int, Record]
) -> Record:
    """The content of game.json. `costs` are those of each seat's training."""
    players = [
        {
            "player": player or f"Player {p + 1}",
            "agent": specs[p],
            "payoff": float(result.payoffs[p]),
            "regret": float(result.regrets[p]),
            "certificate": result.certificates[p],
            "bound": result.bounds[p],
            "in_expectation": result.in_expectation[p],
            "withheld": result.withheld[p],
            "strategies": [label or str(i + 1) for i, label in enumerate(labels)],
            "average_strategy": result.average_strategies[p].tolist(),
            "last_strategy": result.last_strategies[p].tolist(),
            **costs[p],
        }
        for p, (player, labels) in enumerate(zip(game.players, game.strategies, strict=True))
    ]
    return {
        **{"format": "rumgym-game", "format_version": 1, "game": name, "title": game.title, "seed": seed},
        **{"horizon": int(result.rounds[-1]), "players": players},
        **{key: getattr(result, key) for key in ("cce_gap", "welfare", "nash_conv", "last_nash_conv")},
        "gap_bound": None if result.bound_curve is None else float(result.bound_curve[-1]),
        "in_expectation": result.bound_curve is not None and any(result.in_expectation),
    }


def write_game(document: Record, game: Game, result: SelfPlayResult, folder: Path) -> None:
    unknown, marks = [None] * len(result.rounds), [document["in_expectation"]] * len(result.rounds)
    curves = {"round": result.rounds, "cce_gap": result.gap_curve, "bound": result.bound_curve, "in_expectation": marks}
    curves |= {"nash_conv": result.nash_conv_curve, "last_nash_conv": result.last_nash_conv_curve}
    points = zip(*(unknown if own is None else np.asarray(own).tolist() for own in curves.values()), strict=True)
    contents = [
        json.dumps(document, indent=1).encode(),
        to_csv(document["players"], ["player", "agent", "payoff", "regret", "certificate", "bound", "in_expectation"]),
        lists_to_csv(list(curves), points),
    ]
    for name, content in zip(_NUMBERS, contents, strict=True):
        write_whole(folder / name, content)
    gap, nash_conv, strategies = (folder / name for name in _FIGURES)
    for earlier in (gap, nash_conv, strategies):
        earlier.unlink(missing_ok=True)
    with drawing(folder):
        from .game_plots import gap_figure, nash_conv_figure, strategy_figure
        from .plots import render

        title = game.title or document["game"]
        write_whole(gap, render(gap_figure(title, result), "png"))
        write_whole(nash_conv, render(nash_conv_figure(title, result, rounding(game)), "png"))
        if result.paths is not None:
            write_whole(strategies, render(strategy_figure(game, result), "png"))


def write_branch(game: Game, etas: Array, strategies: list[Array], marked: float, folder: Path) -> None:
    """A branch of quantal response equilibria, with a line at the `marked` eta unless that is one of its ends."""
    table, figure = (folder / name for name in BRANCH_FILES)
    columns = [f"{player}: {name}" for player, own in zip(game.players, game.strategies, strict=True) for name in own]
    write_whole(
        table, lists_to_csv(["eta", "1/eta", *columns], np.column_stack([etas, 1 / etas, *strategies]).tolist())
    )
    figure.unlink(missing_ok=True)
    with drawing(folder):
        from .game_plots import branch_panels
        from .plots import render

        for panel in (panels := branch_panels(game, etas, strategies)):
            if 1.001 * etas[-1] < marked < np.inf:
                panel.axvline(1 / marked, color="grey", linestyle=":")
        write_whole(figure, render(panels[0].figure, "png"))

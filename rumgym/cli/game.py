"""rumgym game"""

import sys
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from .options import Json, Out, Overwrite, new_folder
from .terminal import FAILED_RUNS, compile_notice, say, say_json, show_table

if TYPE_CHECKING:
    from ..games import Game
    from ..play.selfplay import SelfPlayResult

_MOST_PLAYERS_SHOWN = 20
_MOST_STRATEGIES_SHOWN = 4


def game(
    name: Annotated[
        str, Argument(metavar="[NAME or FILE]", help='A game, such as Chicken or "Blotto(soldiers=6)", or a .nfg file.')
    ] = "RockPaperScissors(stakes=[1, 2, 3])",
    agents: Annotated[
        list[str] | None,
        Option("--agent", "-a", metavar="SPEC", help="One agent for all seats, or one for each. By default, ssa."),
    ] = None,
    horizon: Annotated[int | None, Option(metavar="T", help="The number of rounds. By default, 1000.")] = None,
    seed: Annotated[int, Option(metavar="S", min=0, help="For random games and random agents.")] = 0,
    duplicates: Annotated[
        str | None, Option(metavar="LIST", help='How often each strategy stands, such as "[5, 1, 1]".')
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Let learners play a repeated game.

    Prints each player's regret and strategy, and plots the gap to a coarse correlated equilibrium and the strategies'
    paths. `rumgym list` shows the names.
    """
    from .._errors import describe_error
    from ..files.writing import refuse_to_overwrite
    from ..reports.game_files import FILES, describe, write_game
    from ..specs.agents import prepare_agent
    from ..specs.games import game_setting
    from ..specs.grammar import parse_spec

    given = {"horizon": horizon, "duplicates": None if duplicates is None else _counts(duplicates)}
    setting = game_setting(name, {key: value for key, value in given.items() if value is not None})
    if setting.opponents is not None:
        raise ValueError("opponents is for sweeps. Here, give -a once for each seat.")
    played, folder = setting.game(seed), out or new_folder("game")
    specs = agents or ["ssa"]
    specs = specs * len(played.shape) if len(specs) == 1 else specs
    if len(specs) != len(played.shape):
        raise ValueError(f"The game has {len(played.shape)} players. Give -a once for all, or once for each.")
    if not overwrite:
        refuse_to_overwrite(folder, FILES)
    with compile_notice(), redirect_stdout(sys.stderr):
        first, *others = map(parse_spec, specs)
        seated, rounds = replace(setting, opponents=others), _rounds(played, setting.horizon)
        try:
            result = seated.play(lambda seat: prepare_agent(first, seat)(), seed, lambda _: rounds).result
        except ValueError:
            raise
        except Exception as error:
            say(f"An agent failed. {describe_error(error)}", error=True)
            raise Exit(FAILED_RUNS) from None

    document = describe(name, played, specs, seed, result) | {"out": str(folder)}
    write_game(document, played, result, folder)
    if as_json:
        say_json(document)
    else:
        _show(document, played, result)


def _counts(text: str) -> Any:
    from ..specs.grammar import parse_value

    counts = parse_value(f"[{text}]")  # so that 5,1,1 needs no brackets
    return counts[0] if len(counts) == 1 else counts


def _rounds(played: "Game", horizon: int) -> Any:
    """Every early round, so that paths plot smoothly, and log-spaced ones after. Large games get fewer."""
    from ..play.checkpoints import checkpoint_rounds

    count = max(1, min(3000, 2_000_000 // sum(played.shape)))
    return [*range(1, min(count, horizon)), *checkpoint_rounds(count, horizon)]


def _show(document: dict[str, Any], played: "Game", result: "SelfPlayResult") -> None:
    from ..reports import text_tables

    rounding = 1e-14 * max(map(abs, played.payoff_range))

    def number(value: float | None) -> str:
        return text_tables.number(0.0 if value is not None and abs(value) < rounding else value)

    players, figures = document["players"], ["payoff", "regret", "certificate", "bound"]
    title = (document["title"].strip() or document["game"]).splitlines()[0]
    say(f"{title}: {len(players)} players, {document['horizon']} rounds")
    say()
    rows = [
        [player["player"], player["agent"], _describe_strategy(player), *(number(player[key]) for key in figures)]
        for player in players[:_MOST_PLAYERS_SHOWN]
    ]
    show_table(text_tables.TextTable(["player", "agent", "average strategy", *figures], rows, labels=3))
    if len(players) > len(rows):
        say(f"... and {len(players) - len(rows)} more, in players.csv.")
    say()
    bound = "" if document["gap_bound"] is None else f" (bound {number(document['gap_bound'])})"
    say(f"CCE gap {number(result.cce_gap)}{bound}, welfare {number(result.welfare)}.")
    say(
        f"NashConv {number(result.nash_conv)} for the average strategies, {number(result.last_nash_conv)} for the last."
    )
    if abs(result.curves).max() <= rounding * document["horizon"]:
        say("The first strategies are an equilibrium already, so no one moves. Break the symmetry with --duplicates.")
    paths = "" if result.paths is None else "strategies.png, "
    say(f"Wrote {Path(document['out']) / 'gap.png'}, and beside it {paths}players.csv, gap.csv and game.json.")


def _describe_strategy(player: dict[str, Any]) -> str:
    from ..reports.game_plots import most_played

    shown = most_played(shares := player["average_strategy"], _MOST_STRATEGIES_SHOWN)
    parts = [f"{player['strategies'][i]}: {shares[i]:.3f}" for i in shown]
    return ", ".join(parts + ["..."] * (len(shares) > len(shown)))

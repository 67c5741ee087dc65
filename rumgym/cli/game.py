"""rumgym game"""

import json
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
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
    from ..files.writing import refuse_to_overwrite, sole_writer
    from ..reports.game_files import FILES, describe, write_game
    from ..specs.agents import prepare_agent
    from ..specs.games import game_setting
    from ..specs.grammar import parse_spec

    given = {"horizon": horizon, "duplicates": None if duplicates is None else _counts(duplicates)}
    given = {key: value for key, value in given.items() if value is not None}
    setting = game_setting(name, given)
    if setting.opponents is not None:
        raise ValueError("opponents is for sweeps. Here, give -a once for each seat.")
    played, specs = setting.game(seed), agents or ["ssa"]
    specs = specs * len(played.shape) if len(specs) == 1 else specs
    if len(specs) != len(played.shape):
        raise ValueError(f"The game has {len(played.shape)} players. Give -a once for all, or once for each.")
    _refuse_policies(name, specs, given | ({"seed": seed} if setting.is_drawn else {}))
    kept = () if overwrite else FILES
    if out is not None:
        refuse_to_overwrite(out, kept)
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

    folder = out or new_folder("game")
    document = describe(name, played, specs, seed, result) | {"out": str(folder)}
    with sole_writer(folder):
        refuse_to_overwrite(folder, kept)  # another command may have finished meanwhile
        write_game(document, played, result, folder)
    if as_json:
        say_json(document)
    else:
        _show(document, played, result)


def _refuse_policies(name: str, specs: list[str], options: dict[str, Any]) -> None:
    """An RL agent plays in a sweep. Give the one that seats the first of them against the other agents."""
    from ..specs.agents import policy_specs
    from ..specs.grammar import parse_spec

    if seats := [p for p, spec in enumerate(specs) if policy_specs(parse_spec(spec))]:
        opponents = ["ssa" if p in seats else spec for p, spec in enumerate(specs) if p != seats[0]]
        text = partial(json.dumps, ensure_ascii=False)
        pairs = ", ".join(f"{k} = {text(v)}" for k, v in (options | {"opponents": opponents, "seat": seats[0]}).items())
        error = ValueError(
            f"{specs[seats[0]]} is an RL agent, which plays in a sweep and against agents that need no training. Save "
            "the next line as seat.toml, and run: rumgym bench seat.toml"
        )
        error.add_note(
            f"experiment = [{{ game = {text(name)}, agents = {text([specs[seats[0]]])}, options = {{ {pairs} }} }}]"
        )
        raise error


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

    players = document["players"]
    title = (document["title"].strip() or document["game"]).splitlines()[0]
    say(f"{title}: {len(players)} players, {document['horizon']} rounds")
    say()
    shown = players[:_MOST_PLAYERS_SHOWN]
    figures = [
        [number(own["payoff"]), number(own["regret"])]
        + [text_tables.marked(number(own[key]), own["in_expectation"]) for key in ("certificate", "bound")]
        for own in shown
    ]
    rows = [
        [own["player"], own["agent"], _describe_strategy(own), *row] for own, row in zip(shown, figures, strict=True)
    ]
    notes = text_tables.notes_on_limits(figures, {own["player"]: own["withheld"] for own in shown}, in_game=True)
    header = ["player", "agent", "average strategy", "payoff", "regret", "certificate", "bound"]
    show_table(text_tables.TextTable(header, rows, 3, notes))
    if len(players) > len(rows):
        say(f"... and {len(players) - len(rows)} more, in players.csv.")
    say()
    how = " on each expected regret per round" if document["in_expectation"] else ""
    bound = "" if document["gap_bound"] is None else f" (bound {number(document['gap_bound'])}{how})"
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

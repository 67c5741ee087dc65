"""rumgym game"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from .options import (
    Duplicates,
    Feedback,
    Json,
    Noise,
    Out,
    Overwrite,
    Policies,
    for_each_seat,
    game_options,
    new_folder,
)
from .terminal import FAILED_RUNS, compile_notice, progress_bar, say, say_json, show_table

if TYPE_CHECKING:
    from ..experiments.plan import Cell
    from ..games import Game
    from ..play.selfplay import SelfPlayResult

_MOST_PLAYERS_SHOWN = 20
_MOST_STRATEGIES_SHOWN = 4


def game(
    name: Annotated[
        str,
        Argument(
            metavar="NAME or FILE",
            help='A game, such as Chicken or "Blotto(soldiers=6)", a .nfg file, a table, or openspiel:NAME.',
        ),
    ] = "RockPaperScissors(stakes=[1, 2, 3])",
    agents: Annotated[
        list[str] | None,
        Option("--agent", "-a", metavar="SPEC", help="One agent for all seats, or one for each. By default, ssa."),
    ] = None,
    horizon: Annotated[int | None, Option(metavar="T", help="The number of rounds. By default, 1000.")] = None,
    seed: Annotated[int, Option(metavar="S", min=0, help="For random games, agents, moves and noise.")] = 0,
    feedback: Feedback = None,
    noise: Noise = None,
    duplicates: Duplicates = None,
    out: Out = None,
    overwrite: Overwrite = False,
    policies: Policies = None,
    as_json: Json = False,
) -> None:
    """Let agents play a repeated game. An RL agent first trains against the others.

    Prints each player's regret and strategy, and plots the gaps to equilibrium and the strategies' paths.
    `rumgym list` shows the names.
    """
    from ..experiments.plan import make_cell
    from ..experiments.runner import POLICIES, forget_policies, trained_policies
    from ..files.writing import refuse_to_overwrite, sole_writer
    from ..reports.game_files import FILES, describe, write_game
    from ..specs.games import game_setting
    from ..specs.grammar import parse_spec

    setting = game_setting(name, game_options(horizon, feedback, noise, duplicates))
    if setting.opponents is not None:
        raise ValueError("opponents is for sweeps. Here, give -a once for each seat.")
    setting = replace(setting, options=setting.options | {"seed": seed}) if setting.is_drawn else setting
    played = setting.game(seed)
    specs = for_each_seat(agents or ["ssa"], len(played.shape), "-a")
    kept = () if overwrite else FILES
    if out is not None:
        refuse_to_overwrite(out, kept)
    with compile_notice(), progress_bar() as progress:
        lineup, trained = [parse_spec(spec) for spec in specs], {}
        cell = make_cell(("game", name, specs[0]), lineup[0], setting.seating(lineup))
        if len(cell.recipes) > 1:
            raise ValueError("This is one match, of one training. To pool several, use rumgym tournament.")
        if cell.trainings:
            out = out or new_folder("game")
            with sole_writer(out):
                if overwrite:
                    forget_policies(out)
                trained = trained_policies(cell.trainings, policies or out / POLICIES, progress)
        result, costs = _play(cell, seed, trained, _rounds(played, setting.horizon))

    folder = out or new_folder("game")
    document = describe(name, played, specs, seed, result, costs)
    document |= {"feedback": setting.feedback, "noise": setting.noise, "notes": list(setting.notes), "out": str(folder)}
    with sole_writer(folder):
        refuse_to_overwrite(folder, kept)  # another command may have finished meanwhile
        write_game(document, played, result, folder)
    if as_json:
        say_json(document)
    else:
        _show(document, played, result)


def _play(cell: "Cell", seed: int, trained: dict[str, Any], rounds: Any) -> tuple["SelfPlayResult", dict[int, Any]]:
    """The result, and each RL seat's costs."""
    from .._errors import describe_error
    from ..experiments.worker import play

    failure = next((own for own in trained.values() if isinstance(own, str)), None)
    if failure is None:
        try:
            return play(cell, seed, trained, lambda _: rounds)
        except ValueError:
            raise
        except Exception as error:
            failure = f"An agent failed. {describe_error(error)}"
    say(failure, error=True)
    raise Exit(FAILED_RUNS)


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
    title = title_of(played, document["game"])
    conditions = text_tables.conditions(document["feedback"], document["noise"])
    say(f"{title}: " + ", ".join([f"{len(players)} players", f"{document['horizon']} rounds", *conditions]))
    for line in (*document["notes"], ""):
        say(line)
    shown = players[:_MOST_PLAYERS_SHOWN]
    figures = [
        [number(own["payoff"]), number(own["regret"])]
        + [text_tables.marked(number(own[key]), own["in_expectation"]) for key in ("certificate", "bound")]
        for own in shown
    ]
    rows = [
        [own["player"], own["agent"], describe_strategy(own["strategies"], own["average_strategy"]), *row]
        for own, row in zip(shown, figures, strict=True)
    ]
    notes = text_tables.notes_on_limits(figures, {own["player"]: own["withheld"] for own in shown}, in_game=True)
    header = ["player", "agent", "average strategy", "payoff", "regret", "certificate", "bound"]
    show_table(text_tables.TextTable(header, rows, 3, notes))
    for own in (own for own in shown if own["training_steps"] is not None):
        say(f"{own['player']} was trained beforehand: {text_tables.training(own)}.")
    if len(players) > len(rows):
        say(f"... and {len(players) - len(rows)} more, in players.csv.")
    say()
    how = " on each expected regret per round" if document["in_expectation"] else ""
    bound = "" if document["gap_bound"] is None else f" (bound {number(document['gap_bound'])}{how})"
    say(f"CCE gap {number(result.cce_gap)}{bound}, welfare {number(result.welfare)}.")
    say(
        f"NashConv {number(result.nash_conv)} for the average strategies, {number(result.last_nash_conv)} for the last."
    )
    say("Those are distances from a coarse correlated equilibrium, and from a Nash one.")
    is_uniform = all(own.max() - own.min() < 1e-12 for own in result.last_strategies)
    if is_uniform and abs(result.curves).max() <= rounding * document["horizon"]:
        say("The first strategies are an equilibrium already, so no one moves. Break the symmetry with --duplicates.")
    paths = "" if result.paths is None else "strategies.png, "
    others = f"nash_conv.png, {paths}players.csv, gap.csv and game.json"
    say(f"Wrote {Path(document['out']) / 'gap.png'}, and beside it {others}.")


def title_of(played: "Game", name: str) -> str:
    return (played.title.strip() or name).splitlines()[0]


def describe_strategy(names: list[str], shares: Any) -> str:
    from ..reports.game_plots import most_played

    shown = most_played(shares, _MOST_STRATEGIES_SHOWN)
    return ", ".join([f"{names[i]}: {shares[i]:.3f}" for i in shown] + ["..."] * (len(shares) > len(shown)))

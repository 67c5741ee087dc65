"""rumgym compare"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .options import Json, Out, Overwrite, Policies, new_folder
from .terminal import compile_notice, progress_bar, say, say_json, show_failures, show_table

_AGENTS = ["ssa", "oftrl", "oftrl(recency=3)", "ssa(eta=paper)", "ftl", "uniform"]
_BANDIT_AGENTS = ["exp3", "tsallis_inf", "ucb", "thompson"]
_CHECKPOINTS = 600


def _text(metavar: str, description: str) -> object:
    return Option(metavar=metavar, help=description, show_default=False)


def compare(
    env: Annotated[
        str,
        Argument(metavar="[ENV or FILE]", help='An environment, such as Drifting or "Bernoulli(n=5)", or a table.'),
    ] = "polls",
    agents: Annotated[
        list[str] | None,
        Option(
            "--agent", "-a", metavar="SPEC", help='An agent, such as ssa or "oftrl(recency=3)". Repeat it for more.'
        ),
    ] = None,
    seeds: Annotated[int, Option(metavar="K", help="The number of runs of each agent, on shared seeds.")] = 20,
    first_seed: Annotated[int, Option("--first-seed", "--seed", metavar="S", help="The first of those seeds.")] = 0,
    n: Annotated[int | None, Option("--n", "-n", metavar="N", help="The number of alternatives.")] = None,
    horizon: Annotated[int | None, Option(metavar="T", help="The number of rounds.")] = None,
    bandit: Annotated[bool, Option("--bandit", help="Show agents only the payoff of one sampled alternative.")] = False,
    swap: Annotated[bool, Option("--swap", help="Also measure swap regret.")] = False,
    switches: Annotated[int | None, Option(metavar="K", help="Also measure regret against K switches.")] = None,
    train_fraction: Annotated[float, Option(metavar="F", help="The share of a table's rows that RL trains on.")] = 0.5,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
    workers: Annotated[int, Option(metavar="K", min=1, help="The number of processes.")] = 1,
    policies: Policies = None,
    kind: Annotated[
        str | None, _text("WORD", "What a table holds: payoffs (default), losses, prices, forecasts.")
    ] = None,
    target: Annotated[str | None, _text("COLUMN", "The column that forecasts aim at.")] = None,
    columns: Annotated[
        str | None, _text("LIST", "The alternatives, such as a,b or 2:5. Positions count from 1.")
    ] = None,
    rows: Annotated[str | None, _text("RANGE", "The rows of data to use, such as 1:500.")] = None,
    label: Annotated[str | None, _text("COLUMN", "The column of dates or row numbers, or none.")] = None,
    names_from: Annotated[
        str | None, _text("COLUMN", "In a long table, the column that names each row's alternative, or none.")
    ] = None,
    values_from: Annotated[
        str | None, _text("COLUMN", "In a long table, the column of values. Under yfinance's header, the field.")
    ] = None,
    header: Annotated[str | None, _text("LINE", "The line that holds the names, or none.")] = None,
    order: Annotated[str | None, _text("WORD", "Play the rows in the order of the file, or reversed.")] = None,
    missing: Annotated[str | None, _text("CODES", "Codes for a missing value, such as -99.99, or none.")] = None,
    if_missing: Annotated[
        str | None, _text("WORD", "error (default), drop-rows, drop-columns, previous, or a number.")
    ] = None,
    decimal: Annotated[str | None, _text("MARK", "The decimal mark: a point or a comma.")] = None,
    delimiter: Annotated[str | None, _text("MARK", "One character, or tab, space or spaces.")] = None,
    encoding: Annotated[str | None, _text("NAME", "The encoding of a text file, such as cp1250.")] = None,
    sheet: Annotated[str | None, _text("NAME", "The sheet of a workbook.")] = None,
) -> None:
    """Compare agents on one environment or table.

    Prints the mean regret with its interval, the certificate and the bound, and writes CSV files and a plot. With no
    arguments it compares six agents on 1,001 days of polls. `rumgym list` shows the names.
    """
    from ..experiments.plan import plan
    from ..experiments.runner import run_sweep
    from ..experiments.sweep import Experiment, Sweep
    from ..reports.pages import write_comparison
    from ..reports.text_tables import BRIEF, text_table

    given = {"n": n, "horizon": horizon, "kind": kind, "target": target, "columns": columns, "rows": rows}
    given |= {"label": label, "header": header, "order": order, "missing": missing, "if_missing": if_missing}
    given |= {"decimal": decimal, "delimiter": delimiter, "encoding": encoding, "sheet": sheet}
    given |= {"names_from": names_from, "values_from": values_from}
    experiment = Experiment(
        "compare",
        agents or (_BANDIT_AGENTS if bandit else _AGENTS),
        env=env,
        options={name: value for name, value in given.items() if value is not None},
        bandit=bandit,
        swap=swap,
        switches=switches,
        train_fraction=train_fraction,
    )
    sweep = Sweep("compare", [experiment], seeds, first_seed, _CHECKPOINTS)
    with compile_notice(), progress_bar() as progress:
        cells, folder = plan(sweep), out or new_folder("compare")
        results = run_sweep(
            sweep, cells, folder, overwrite=overwrite, workers=workers, policy_folder=policies, progress=progress
        )
    summary, notes = results.summary(), results.manifest["experiments"][0]["notes"]
    sizes = next((f"{row['n']} alternatives, {row['horizon']} rounds, " for row in summary if row["seeds"]), "")
    title = f"{Path(env).name if '(' not in env else env}: {sizes}{seeds} seed{'s' * (seeds > 1)}"
    write_comparison(results, summary, title, folder)
    if as_json:
        say_json(
            {"env": env, "seeds": results.manifest["seeds"], "notes": notes, "out": str(folder), "results": summary}
        )
    else:
        say(title)
        for note in notes:
            say(note)
        say()
        is_whole = not results.failures
        show_table(text_table(summary, [name for name in BRIEF if name != "seeds" or not is_whole]))
        say()
        if 1 < seeds < 10 and any(row["regret_low"] != row["regret_high"] for row in summary):
            say("With fewer than 10 seeds, intervals tend to be too narrow.")
        say(f"Wrote {folder / 'regret.png'}, and beside it summary.csv, runs.csv and curves.csv.")
    show_failures(results)

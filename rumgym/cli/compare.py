"""rumgym compare"""

import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

from .options import FirstSeed, Json, Out, Overwrite, Policies, new_folder
from .terminal import compile_notice, progress_bar, say, say_json, show_failures, show_table

_AGENTS = ["ssa", "oftrl", "oftrl(recency=3)", "ssa(eta=paper)", "ftl", "uniform", "last", "tracker"]
_FORECAST_AGENTS = ["ssa", "oftrl", "ml_poly", "ssa(keep=0.99)", "uniform"]
_WEALTH_AGENTS = ["ssa", "ssa(eta=20)", "ogd", "uniform"]
_BANDIT_AGENTS = ["exp3", "tsallis_inf", "ucb", "thompson"]
_CHECKPOINTS = 600
_PDF = "Each figure is also there as PDF."


def _text(metavar: str, description: str) -> object:
    return Option(metavar=metavar, help=description, show_default=False)


def compare(
    context: Context,
    env: Annotated[
        str,
        Argument(metavar="ENV or FILE", help='An environment, such as Drifting or "Bernoulli(n=5)", or a table.'),
    ] = "polls",
    agents: Annotated[
        list[str] | None,
        Option(
            "--agent", "-a", metavar="SPEC", help='An agent, such as ssa or "oftrl(recency=3)". Repeat it for more.'
        ),
    ] = None,
    loss: Annotated[
        str | None,
        _text(
            "NAME",
            'Score the average of forecasts by square, absolute, percentage or "pinball(0.9)". For prices, wealth.',
        ),
    ] = None,
    cost: Annotated[
        float | None, _text("SHARE", "With --loss wealth, the cost of a purchase and a sale, such as 0.005.")
    ] = None,
    seeds: Annotated[int, Option(metavar="K", help="The number of runs of each agent, on shared seeds.")] = 20,
    first_seed: FirstSeed = 0,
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
    target_file: Annotated[str | None, _text("FILE", "With --loss, a second table that holds the target.")] = None,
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
        str | None,
        _text("WORD", "error (default), drop-rows, drop-columns, previous, a number, or with --loss asleep."),
    ] = None,
    decimal: Annotated[str | None, _text("MARK", "The decimal mark: a point or a comma.")] = None,
    delimiter: Annotated[str | None, _text("MARK", "One character, or tab, space or spaces.")] = None,
    encoding: Annotated[str | None, _text("NAME", "The encoding of a text file, such as cp1250.")] = None,
    sheet: Annotated[str | None, _text("NAME", "The sheet of a workbook.")] = None,
) -> None:
    """Compare agents on one environment or table.

    Prints the mean regret with its interval, the certificate and the bound, and writes CSV files and a plot. With no
    arguments it compares eight agents on 1,001 days of polls. `rumgym list` shows the names.

    With --loss, agents weigh a table's forecasts or prices, and it prints their error or wealth.
    """
    from ..experiments.plan import plan
    from ..experiments.runner import POLICIES, run_sweep, tracks
    from ..experiments.sweep import Experiment, Sweep
    from ..reports import weighing
    from ..reports.drawing import with_pdfs
    from ..reports.looks import looks_in
    from ..reports.pages import write_comparison
    from ..reports.text_tables import BRIEF, text_table
    from ..results.records import finished
    from ..results.store import DERIVED

    given: dict[str, Any] = {"n": n, "horizon": horizon, "kind": kind, "target": target, "columns": columns}
    given |= {"label": label, "header": header, "order": order, "missing": missing, "if_missing": if_missing}
    given |= {"decimal": decimal, "delimiter": delimiter, "encoding": encoding, "sheet": sheet}
    given |= {"names_from": names_from, "values_from": values_from}
    given |= {"rows": rows, "loss": loss, "cost": cost, "target_file": target_file}
    options = {name: value for name, value in given.items() if value is not None}
    experiment = Experiment(
        "compare",
        agents or (_BANDIT_AGENTS if bandit else _default_agents(env, loss)),
        env=env,
        options=options,
        bandit=bandit,
        swap=swap,
        switches=switches,
        train_fraction=train_fraction,
    )
    sweep = Sweep("compare", [experiment], seeds, first_seed, _CHECKPOINTS)
    with compile_notice(), progress_bar() as progress:
        cells = plan(sweep)
        source = cells[0].setting.weighing()
        scored = source.headline if source else cells[0].setting.what_is_scored()
        outputs = weighing.file_names(source) if source else []
        if source and _is_default(context, "seeds") and all(cell.is_same_on_every_seed() for cell in cells):
            sweep = replace(sweep, seeds=1)
        _spare([env, target_file], out, [*with_pdfs(outputs), *DERIVED])
        folder = out or new_folder("compare")
        places: dict[str, Any] = {"overwrite": overwrite, "policy_folder": policies, "outputs": with_pdfs(outputs)}
        results = run_sweep(sweep, cells, folder, workers=workers, progress=progress, **places)
        references = weighing.reference_rows(source) if source else []
        if source and (played := tracks(cells, results, policies or folder / POLICIES)):
            weighing.write_values(source, played, folder)
    summary, notes = results.summary(), results.manifest["experiments"][0]["notes"]
    sizes = next((f"{row['n']} alternatives, {row['horizon']} rounds, " for row in summary if row["seeds"]), "")
    title = f"{Path(env).name if '(' not in env else env}: {sizes}{sweep.seeds} seed{'s' * (sweep.seeds > 1)}"
    write_comparison(results, summary, title, folder)
    written = f"{folder / 'regret.png'}, and beside it summary.csv, runs.csv and curves.csv. {_PDF}"
    if not finished(results.runs):
        written = f"{folder / 'runs.csv'}, and no figure, as every run failed."
    elif source and played:
        weighing.draw(source, played, looks_in(results.manifest), folder)
        written = f"{', '.join(outputs)}, regret.png, summary.csv, runs.csv and curves.csv in {folder}. {_PDF}"
    if as_json:
        document = {"env": env, "seeds": results.manifest["seeds"], "notes": notes, "out": str(folder)}
        say_json(document | {"results": summary, "scored": scored, "references": references})
    else:
        for line in (title, *notes, *filter(None, [scored]), ""):
            say(line)
        shown = [name for name in BRIEF if name != "seeds" or results.failures]
        show_table(weighing.score_table(summary, references, source) if source else text_table(summary, shown))
        say()
        if 1 < sweep.seeds < 10 and any(row["regret_low"] != row["regret_high"] for row in summary):
            say("With fewer than 10 seeds, intervals tend to be too narrow.")
        if source and any(len(cell.recipes) > 1 for cell in cells):
            say("Where trainings are pooled, the weights and their figures are those of the first.")
        say(f"Wrote {written}")
    show_failures(results)


def _default_agents(env: str, loss: str | None) -> list[str]:
    from ..specs.tables import asked_environment

    return {"Combine": _FORECAST_AGENTS, "Portfolio": _WEALTH_AGENTS}.get(asked_environment(env, loss), _AGENTS)


def _is_default(context: Context, name: str) -> bool:
    return getattr(context.get_parameter_source(name), "name", None) == "DEFAULT"


def _spare(inputs: list[str | None], out: Path | None, outputs: list[str]) -> None:
    """A user's own table may well be called predictions.csv."""
    for path in (out / name for name in outputs if out and (out / name).exists()):
        if any(os.path.isfile(own := os.path.expanduser(name)) and path.samefile(own) for name in filter(None, inputs)):
            raise ValueError(f"{path} is the table that is read, and would be written over. Choose another --out.")

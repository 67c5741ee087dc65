"""rumgym bench and rumgym report"""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from .._checks import known_name
from .options import RESULTS, Json, Out, Overwrite, Policies, Scheduler, Workers, processes
from .terminal import compile_notice, progress_bar, say, say_json, show_failures, show_table

if TYPE_CHECKING:
    from ..results.records import Results
    from ..results.scores import Scores

_QUICK_SEEDS = 5

Baseline = Annotated[
    str | None, Option(metavar="SPEC", help="The agent that paired differences are from. By default, the first.")
]


def bench(
    file: Annotated[
        Path | None, Argument(metavar="SWEEP.toml", help="Your own sweep. By default, rumgym's suite.")
    ] = None,
    agents: Annotated[
        list[str] | None,
        Option("--agent", "-a", metavar="SPEC", help="An agent to add wherever it fits, such as my_module:MyAgent."),
    ] = None,
    suite: Annotated[int | None, Option(metavar="K", help="The version of rumgym's suite: 1 (default) or 2.")] = None,
    quick: Annotated[bool, Option("--quick", help=f"Use {_QUICK_SEEDS} seeds, one training, and --no-rl.")] = False,
    no_rl: Annotated[bool, Option("--no-rl", help="Leave out the sweep's RL agents.")] = False,
    only: Annotated[list[str] | None, Option(metavar="NAME", help="Run this experiment. Repeat it for more.")] = None,
    seeds: Annotated[int | None, Option(metavar="K", help="The number of seeds, in place of the sweep's.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: Out = None,
    overwrite: Overwrite = False,
    policies: Policies = None,
    baseline: Baseline = None,
    as_json: Json = False,
) -> None:
    """Run the benchmark or your own sweep, and write a report.

    A sweep that was stopped goes on where it was when you repeat the command.
    """
    from .._errors import MissingExtra
    from ..experiments.plan import plan
    from ..experiments.runner import run_sweep
    from ..experiments.sweep import SUITES, read_sweep
    from ..specs.agents import policy_specs
    from ..specs.grammar import parse_spec

    count = processes(workers, scheduler)
    if suite is not None and (file is not None or suite not in SUITES):
        raise ValueError(f"--suite is {' or '.join(map(str, SUITES))}, and takes the place of a sweep's file.")
    sweep = read_sweep(path := file or SUITES[suite or 1])
    if file is not None:
        sys.path.append(str(sweep.folder.resolve()))  # modules may lie beside the file, as tables do
    names = [experiment.name for experiment in sweep.experiments]
    wanted = [name if name in names else known_name("experiment", name, names) for name in only or names]
    experiments = [experiment for experiment in sweep.experiments if experiment.name in wanted]
    if quick or no_rl:
        kept = [(e, [agent for agent in e.agents if not policy_specs(parse_spec(agent))]) for e in experiments]
        experiments = [
            replace(e, agents=rest, question=f"{e.question} (Run without its RL agents.)") if rest != e.agents else e
            for e, rest in kept
            if rest or sweep.panel
        ]
        if not experiments:
            raise ValueError("These experiments have only RL agents, so nothing is left. Drop --quick and --no-rl.")
    if seeds is None:
        seeds = min(sweep.seeds, _QUICK_SEEDS) if quick else sweep.seeds
    sweep = replace(sweep, experiments=experiments, seeds=seeds, trainings=1 if quick else sweep.trainings)
    folder = out or RESULTS / (path.stem + "-quick" * quick)
    with compile_notice(), progress_bar() as progress:
        try:
            cells = plan(sweep, tuple(agents or ()))
        except MissingExtra as error:
            raise MissingExtra(f"{error} Or leave the sweep's RL agents out with --no-rl.") from None
        if baseline is not None:
            baseline = known_name("baseline agent", baseline, dict.fromkeys(cell.agent for cell in cells))
        options = {"overwrite": overwrite, "workers": count, "scheduler": scheduler, "policy_folder": policies}
        results = run_sweep(sweep, cells, folder, progress=progress, **options)  # type: ignore[arg-type]
    _report(results, folder, baseline, as_json, count)
    show_failures(results)


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder that bench or compare wrote.")],
    baseline: Baseline = None,
    as_json: Json = False,
    workers: Workers = None,
) -> None:
    """Make the report again from stored results.

    It writes DIR/report.html, its tables as CSV and LaTeX, and its figures as PDF.
    """
    from ..results.records import load_results

    _report(load_results(folder), folder, baseline, as_json, processes(workers, None))


def _report(results: "Results", folder: Path, baseline: str | None, as_json: bool, workers: int) -> None:
    from ..experiments.backends import joblib_backend
    from ..reports.pages import write_report
    from ..results.records import finished
    from ..results.scores import Scores

    rows, done, scores = results.summary(baseline), finished(results.runs), Scores(results)
    with joblib_backend(workers) as call_each:
        write_report(results, rows, scores, folder, call_each)
    if as_json:
        about = {key: results.manifest[key] for key in ("name", "seeds", "versions", "experiments")}
        counts = {"runs": results.expected_runs, "finished": len(done), "failed": len(results.failures)}
        left_out = [
            {"experiment": p.experiment, "setting": p.setting, "why": why} for p, why in scores.left_out.items()
        ]
        found = {"results": rows, "exponents": results.exponents(), "scores": scores.records(), "left_out": left_out}
        say_json(about | counts | {"out": str(folder)} | found)
        return
    _show(results, scores)
    copies = sum("same_as" in run for run in done)
    once = f" {copies} of them have no randomness, and repeat one that was run once." if copies else ""
    say(f"{len(done)} of {results.expected_runs} runs finished.{once}")
    say(f"Wrote {folder / 'report.html'}")
    say("Beside it are its tables as CSV and LaTeX, and its figures as PDF.")


def _show(results: "Results", scores: "Scores") -> None:
    """The scorecard, and each setting's leader unless the sweep is made for scores."""
    from ..reports.scorecard import grid, notes_on_left_out, scorecard
    from ..reports.text_tables import leader_table
    from ..results.summary import leaders

    if card := scorecard(results, scores):
        for verdict in card.verdicts:
            say(" ".join([verdict.agent, verdict.headline, *verdict.remarks]))
            say()
        show_table(grid(card))
        for verdict in card.verdicts:
            for table in (table for table in (verdict.categories, verdict.settings) if table.rows):
                say()
                if len(card.verdicts) > 1:
                    say(f"{verdict.agent}:")
                show_table(table)
        say()
        say(" ".join(card.notes))
        say()
    else:
        say(" ".join(notes_on_left_out(scores)))
        say()
    if not (card and results.manifest.get("panel")):
        show_table(leader_table(leaders(results), scores.yours))
        say()

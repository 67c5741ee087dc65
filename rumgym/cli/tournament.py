"""rumgym tournament"""

from typing import Annotated

from typer import Argument, Option

from .options import (
    Duplicates,
    Feedback,
    FirstSeed,
    Json,
    Noise,
    Out,
    Overwrite,
    Policies,
    Scheduler,
    Workers,
    game_options,
    new_folder,
    processes,
)
from .terminal import compile_notice, progress_bar, say, say_json, show_failures, show_table

_AGENTS = ["ssa", "oftrl", "rm+", "ftl", "last", "uniform"]
_BANDIT_AGENTS = ["exp3", "tsallis_inf", "ucb", "thompson", "uniform"]


def tournament(
    name: Annotated[
        str,
        Argument(
            metavar="NAME or FILE",
            help='A game of two players, as for rumgym game. Or RoShamBo, or "RoShamBo(bot=[greenberg, pibot])".',
        ),
    ] = "Chicken",
    agents: Annotated[
        list[str] | None, Option("--agent", "-a", metavar="SPEC", help="An agent, such as ssa. Repeat it for more.")
    ] = None,
    horizon: Annotated[int | None, Option(metavar="T", help="The rounds of a match. By default, 1000.")] = None,
    seeds: Annotated[int, Option(metavar="K", help="The matches of each pair in each order, on shared seeds.")] = 20,
    first_seed: FirstSeed = 0,
    feedback: Feedback = None,
    noise: Noise = None,
    duplicates: Duplicates = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: Out = None,
    overwrite: Overwrite = False,
    policies: Policies = None,
    as_json: Json = False,
) -> None:
    """Let every pair of agents meet in both seats of a game.

    Prints the cross-table, and each agent's mean return, worst opponent and regret, and draws a heat map. With
    RoShamBo, each agent meets 43 competition bots instead, and gets its population return, exploitability and
    aggregate. Repeat the command with the same --out to go on, or to add an agent.
    """
    from ..experiments.matches import plan_tournament
    from ..experiments.runner import run_sweep
    from ..reports.tournaments import FILES, text_tables, write_tournament
    from ..specs.grammar import parse_spec
    from ..tasks.tournaments import TournamentResult

    specs = [spec.strip() for spec in agents or (_BANDIT_AGENTS if feedback == "bandit" else _AGENTS)]
    for spec in (spec for spec in specs if specs.count(spec) > 1):
        raise ValueError(f"{spec} is listed twice. List it once: each agent also meets itself.")
    options, count = game_options(horizon, feedback, noise, duplicates), processes(workers, scheduler)
    with compile_notice(), progress_bar() as progress:
        sweep, cells = plan_tournament(name, {spec: parse_spec(spec) for spec in specs}, options, seeds, first_seed)
        folder = out or new_folder("tournament")
        how = {"overwrite": overwrite, "workers": count, "scheduler": scheduler, "policy_folder": policies}
        results = run_sweep(sweep, cells, folder, progress=progress, outputs=FILES, **how)  # type: ignore[arg-type]
    result = TournamentResult(results)
    write_tournament(result.title, result.standings, result.cross_table, folder)
    if as_json:
        about = {"game": name, "title": result.title, "seeds": results.manifest["seeds"], "notes": result.notes}
        say_json(about | {"out": str(folder), "standings": result.standings, "cross_table": result.cross_table})
    else:
        for line in (result.title, *result.notes):
            say(line)
        for table in text_tables(result.standings, result.cross_table):
            say()
            show_table(table)
        say()
        say(f"Wrote {folder / FILES[2]}, also as PDF, and beside it {' and '.join(FILES[:2])}.")
    show_failures(results)

"""`tournament`: every agent against every other, or against the RoShamBo bots."""

import os
import tempfile
import warnings
from collections.abc import Mapping
from contextlib import nullcontext
from functools import cached_property
from pathlib import Path
from typing import Any

from .._checks import Array, flag, whole_number
from ..experiments.matches import plan_tournament
from ..experiments.runner import run_sweep
from ..games import Game
from ..games.feedback import Kinds
from ..games.game import require_game
from ..reports import tournaments
from ..reports.layout import plain_text
from ..reports.text_tables import conditions
from ..results.records import Record, Results, cell_key, finished
from ..results.standings import Standings
from ..specs.grammar import parse_spec
from ..specs.objects import given


class TournamentResult:
    """The standings and the cross-table that `tournament` returns. It prints as those tables.

    It can also be made from the `results` that `load_results` reads from a tournament's folder.

    A return is an agent's total payoff in a match, and in a round robin the mean of its two seats'. Each figure `x` in
    the records has its 95% interval over the seeds as `x_low` and `x_high`. One that rests on a failed run is None.

    - `agents`, `opponents`: The names of the cross-table's rows and columns.
    - `returns`: The mean returns, of shape (agents, opponents).
    - `results`: The runs.
    - `title`, `notes`: What was played, and what a reader must know.
    """

    def __init__(self, results: Results) -> None:
        self.results, self._standings = results, Standings(results)
        self.agents, self.opponents = self._standings.agents, self._standings.opponents
        self.returns: Array = self._standings.returns.mean(axis=(0, 1, -1))
        manifest = results.manifest
        cell, seeds = manifest["cells"][0], len(manifest["seeds"])
        feedback, noise = "bandit" if cell.get("bandit") else cell.get("feedback", "full"), cell.get("noise")
        parts = [f"{run['horizon']} rounds" for run in finished(results.runs)[:1]]
        parts += [f"{len(self.opponents)} bots"] * (not self._standings.is_round_robin)
        parts += [f"{seeds} seed{'s' * (seeds > 1)}", *conditions(feedback, noise)]
        self.title = f"{manifest['name']}: {', '.join(parts)}"
        self.notes: list[str] = list(filter(None, [manifest["experiments"][0]["question"]]))
        if once := {cell_key(run) for run in results.runs if "same_as" in run}:
            self.notes.append(f"{len(once)} of {len(manifest['cells'])} matches have no randomness, and ran once.")

    @cached_property
    def standings(self) -> list[Record]:
        """A record for each agent, the best first: `return`, `worst_opponent`, `worst_return` and `regret`.

        They leave out its match with itself. Against the bots there are also `exploitability` and `aggregate`.
        """
        return self._standings.ranking()

    @cached_property
    def cross_table(self) -> list[Record]:
        """A record for each `agent` and `opponent`: `return`, `regret`, `return_in_seat_0` and `return_in_seat_1`."""
        return self._standings.cross_table()

    def plot(self, ax: Any = None) -> Any:
        """Draw the cross-table as a heat map, on the axes `ax` or on new ones of pyplot, and return the axes."""
        from ..reports.heat_map import heat_map
        from ..reports.plots import shown_figure

        return heat_map(self.title, self.standings, self.cross_table, ax, shown_figure)

    def __repr__(self) -> str:
        tables = tournaments.text_tables(self.standings, self.cross_table)
        return "\n".join([self.title, *self.notes, *(line for own in tables for line in ("", *plain_text(own)))])


def tournament(
    game: Game | str,
    agents: Mapping[str, Any],
    horizon: int | None = None,
    seeds: int = 20,
    *,
    feedback: Kinds | None = None,
    noise: float | None = None,
    first_seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
) -> TournamentResult:
    """Let every pair of agents meet in both seats of a two-player game, on shared seeds.

    - `game`: A `Game`, or its spec or file as on the command line. With "RoShamBo" each agent meets the 43 bots
      instead, and with "RoShamBo(bot=[greenberg, pibot])" only those.
    - `agents`: By name: an agent, which each match copies; a function from n to an agent; a fixed mixed strategy; or a
      spec such as "oftrl(recency=3)" or "ppo".
    - `horizon`: The rounds of a match, 1,000 by default.
    - `seeds`, `first_seed`: The number of matches of each pair in each order, and the first of their seeds.
    - `feedback`, `noise`: As for `self_play`.
    - `out`: A folder that keeps the runs and gets the tables and the heat map. A repeated call plays only what is new.
    - `overwrite`: Replace what `out` holds.
    - `workers`, `scheduler`: The number of processes (-1 for one on each core), or the address of a Dask cluster.

    >>> result = tournament("Chicken", {"meek": [1, 0], "bully": [0, 1]}, horizon=10, seeds=1)
    >>> [(row["agent"], round(row["return"])) for row in result.standings]
    [('bully', 70), ('meek', 20)]
    """
    if not isinstance(agents, Mapping) or not all(isinstance(name, str) and name.strip() for name in agents):
        raise ValueError('agents must give each agent a name, as in {"hedge": SSA(Logit(2)), "rm": "rm+"}.')
    entrants = {name: parse_spec(own) if isinstance(own, str) else given(name, own) for name, own in agents.items()}
    options = {k: v for k, v in {"horizon": horizon, "feedback": feedback, "noise": noise}.items() if v is not None}
    played = os.fspath(game) if isinstance(game, str | os.PathLike) else require_game(game)
    counts = whole_number("seeds", seeds), whole_number("first_seed", first_seed, 0)
    sweep, cells = plan_tournament(played, entrants, options, *counts)
    how: dict[str, Any] = {"overwrite": flag("overwrite", overwrite), "scheduler": scheduler}
    with tempfile.TemporaryDirectory() if out is None else nullcontext(out) as place:
        folder = Path(os.path.expanduser(place))
        workers = -1 if workers == -1 else whole_number("workers", workers)
        result = TournamentResult(run_sweep(sweep, cells, folder, workers=workers, outputs=tournaments.FILES, **how))
    if out is not None:
        tournaments.write_tournament(result.title, result.standings, result.cross_table, folder)
    for run in result.results.failures[:1]:
        warnings.warn(
            f"{len(result.results.failures)} matches failed, and the figures that rest on them are None. The first was "
            f"{run['agent']} against {run['setting']} on seed {run['seed']}: {run['error']}",
            RuntimeWarning,
            stacklevel=2,
        )
    return result

"""From runs to tidy rows of statistics. A value that is unknown is None."""

from collections import defaultdict
from typing import Any

import numpy as np

from .._checks import unknown_name
from . import statistics
from .results import Record, Results, cell_key

AVERAGED = (
    *("bound", "certificate", "pseudo_regret", "dynamic_regret", "swap_regret", "switching_regret"),
    *("reward", "cce_gap", "nash_conv", "welfare", "training_steps", "training_seconds", "seconds"),
)
_NOTHING = statistics.Estimate(np.nan, np.nan, np.nan)


def finished_runs(results: Results) -> dict[tuple[str, str, str], dict[int, Record]]:
    """For each cell, in the manifest's order, its finished runs by seed."""
    cells: dict[tuple[str, str, str], dict[int, Record]] = {cell_key(cell): {} for cell in results.manifest["cells"]}
    for run in results.runs:
        if run["status"] == "ok":
            cells[cell_key(run)][run["seed"]] = run
    return cells


def _number(value: Any) -> float | None:
    return None if np.isnan(value) else float(value)


def _columns(name: str, estimate: statistics.Estimate) -> Record:
    return dict(zip((name, f"{name}_low", f"{name}_high"), map(_number, estimate), strict=True))


def _values(runs: dict[int, Record], name: str) -> Any:
    """A measure of every run, or None unless all have it."""
    return (
        np.array([run[name] for run in runs.values()]) if runs and all(name in run for run in runs.values()) else None
    )


def paired_difference(runs: dict[int, Record], others: dict[int, Record]) -> statistics.Estimate:
    """The mean of the differences in regret, over the seeds that both have."""
    differences = [run["regret"] - others[seed]["regret"] for seed, run in runs.items() if seed in others]
    return statistics.mean(np.array(differences)) if differences else _NOTHING


def summarize(results: Results, baseline: str | None = None) -> list[Record]:
    cells, failed = finished_runs(results), defaultdict[Any, int](int)
    if baseline is not None and baseline not in (agents := dict.fromkeys(key[2] for key in cells)):
        raise unknown_name("baseline agent", baseline, agents)
    for run in results.failures:
        failed[cell_key(run)] += 1
    rows, first_agent = [], dict[tuple[str, str], str]()
    for key, runs in cells.items():
        first = first_agent.setdefault(key[:2], key[2])
        versus = baseline if baseline is not None and (*key[:2], baseline) in cells else first
        regrets, bounds, sampled = (_values(runs, name) for name in ("regret", "bound", "sampled_regret"))
        some = next(iter(runs.values()), {})
        rows.append(
            {
                **dict(zip(("experiment", "setting", "agent"), key, strict=True)),
                "n": some.get("n"),
                "horizon": some.get("horizon"),
                "seeds": len(runs),
                "failed": failed[key],
                "missing": len(results.manifest["seeds"]) - len(runs) - failed[key],
                **_columns("regret", statistics.mean(regrets) if runs else _NOTHING),
                **_columns("q90", statistics.upper_quantile(regrets) if runs else _NOTHING),
                "baseline": versus,
                **_columns("difference", paired_difference(runs, cells[(*key[:2], versus)])),
                **_columns("sampled_regret", _NOTHING if sampled is None else statistics.mean(sampled)),
                "regret_over_bound": float(np.mean(regrets / bounds)) if bounds is not None and bounds.all() else None,
                **{name: None if (own := _values(runs, name)) is None else float(own.mean()) for name in AVERAGED},
            }
        )
    return rows


def fit_exponents(results: Results) -> list[Record]:
    turned = {experiment["name"] for experiment in results.manifest["experiments"] if experiment["dial"] == "horizon"}
    series = defaultdict[tuple[str, str], list[dict[int, Record]]](list)
    for (experiment, _, agent), runs in finished_runs(results).items():
        if experiment in turned:
            series[experiment, agent].append(runs)
    rows = []
    for (experiment, agent), by_horizon in series.items():
        seeds = [seed for seed in by_horizon[0] if all(seed in runs for runs in by_horizon)]
        fit = _NOTHING
        if seeds:
            horizons = np.array([runs[seeds[0]]["horizon"] for runs in by_horizon])
            fit = statistics.exponent(horizons, np.array([[runs[s]["regret"] for runs in by_horizon] for s in seeds]))
        rows.append({"experiment": experiment, "agent": agent, "seeds": len(seeds), **_columns("exponent", fit)})
    return rows


def curves(results: Results) -> dict[tuple[str, str, str], Record]:
    """For each cell with runs: `rounds`, the mean regret there with its `low` and `high`, and the mean `bound`."""
    found = {}
    for key, runs in finished_runs(results).items():
        rounds = [run["rounds"] for run in runs.values()]
        if runs and all(own == rounds[0] for own in rounds):  # a user's environment may end early, at random
            regret, low, high = statistics.mean(_values(runs, "curve"))
            bounds = _values(runs, "bound_curve")
            bound = np.full(len(regret), np.nan) if bounds is None else bounds.mean(axis=0)
            found[key] = {"rounds": np.array(rounds[0]), "regret": regret, "low": low, "high": high, "bound": bound}
    return found


def setting_title(dial: str | None, setting: str) -> str:
    return setting if dial in (None, "env", "game") else f"{dial} = {setting}"


def leaders(results: Results) -> list[Record]:
    """For each setting, the agent with the least mean regret, and those whose paired interval against it holds 0."""
    settings = defaultdict[tuple[str, str], dict[str, dict[int, Record]]](dict)
    for (experiment, setting, agent), runs in finished_runs(results).items():
        if len(runs) == len(results.manifest["seeds"]):
            settings[experiment, setting][agent] = runs
    rows, dials = [], {experiment["name"]: experiment["dial"] for experiment in results.manifest["experiments"]}
    for (experiment, value), agents in settings.items():
        setting = setting_title(dials[experiment], value)
        means = {agent: float(_values(runs, "regret").mean()) for agent, runs in agents.items()}
        best = min(means, key=means.__getitem__)
        slack = 1e-9 * abs(means[best])
        close = [a for a, runs in agents.items() if a != best and paired_difference(runs, agents[best]).low <= slack]
        rows.append(
            {"experiment": experiment, "setting": setting, "agent": best, "regret": means[best], "close": close}
        )
    return rows

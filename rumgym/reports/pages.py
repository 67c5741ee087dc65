"""What is made from stored results: CSV, LaTeX, a figure, and one self-contained HTML page."""

import base64
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from .._text import printable
from ..files.writing import write_whole
from ..results import bootstrap, summary
from ..results.records import Record, Results, marked_runs
from . import text_tables
from .drawing import drawing

Curves = dict[tuple[str, str, str], Record]

_LABELS = ["experiment", "setting", "agent"]
_MOST_PANELS = 12


def write_csv(results: Results, rows: list[Record], curves: Curves, folder: Path) -> None:
    """summary.csv, runs.csv and curves.csv."""
    write_whole(folder / "summary.csv", text_tables.to_csv(rows, list(rows[0])))
    runs = marked_runs(results)
    scalars = dict.fromkeys(key for run in runs for key, value in run.items() if not isinstance(value, list))
    write_whole(folder / "runs.csv", text_tables.to_csv(runs, list(scalars)))
    columns = [*_LABELS, "round", "regret", "regret_low", "regret_high", "bound", "in_expectation"]
    points = (
        dict(zip(columns, (*key, *point, curve["in_expectation"]), strict=True))
        for key, curve in curves.items()
        for point in zip(*(curve[name].tolist() for name in ("rounds", "regret", "low", "high", "bound")), strict=True)
    )
    write_whole(folder / "curves.csv", text_tables.to_csv(points, columns))


def write_comparison(results: Results, rows: list[Record], title: str, folder: Path) -> None:
    """The CSV files and regret.png, for a sweep of one setting."""
    curves = summary.curves(results)
    write_csv(results, rows, curves, folder)
    panel = {title: {key[2]: curve for key, curve in curves.items()}}
    with drawing(folder):
        from .plots import regret_figure, render

        figure = regret_figure(panel, [row["agent"] for row in rows], bounds=False)
        write_whole(folder / "regret.png", render(figure, "png"))


def write_report(results: Results, rows: list[Record], folder: Path) -> None:
    """report.html, and its tables as CSV and LaTeX."""
    curves, exponents = summary.curves(results), results.exponents()
    write_csv(results, rows, curves, folder)
    sections = [_section(experiment, rows, exponents) for experiment in results.manifest["experiments"]]
    latex = [text_tables.to_latex(section["name"], section["table"]) for section in sections]
    write_whole(folder / "summary.tex", "\n".join(latex).encode())
    if exponents:
        write_whole(folder / "exponents.csv", text_tables.to_csv(exponents, list(exponents[0])))
        table = text_tables.text_table(exponents, ["experiment", *text_tables.EXPONENTS])
        write_whole(folder / "exponents.tex", text_tables.to_latex("exponents", table).encode())

    with drawing(folder):
        sections = [section | {"figures": _figures(section, curves)} for section in sections]
    failures: dict[tuple[str, ...], list[int]] = {}
    for run in results.failures:
        failures.setdefault((*(run[name] for name in _LABELS), run["error"]), []).append(run["seed"])
    templates = Environment(loader=PackageLoader("rumgym", "data"), autoescape=True, undefined=StrictUndefined)
    templates.filters["text"] = printable
    page = templates.get_template("report.html.jinja").render(
        manifest=results.manifest,
        finished=len(results.runs) - len(results.failures),
        expected=results.expected_runs,
        leaders=text_tables.leader_table(summary.leaders(results)),
        failures=text_tables.TextTable(
            [*_LABELS, "error", "runs"], [[*key, str(len(seeds))] for key, seeds in failures.items()], labels=4
        ),
        sections=sections,
        resamples=bootstrap.RESAMPLES,
    )
    write_whole(folder / "report.html", page.encode())


def _section(experiment: Record, rows: list[Record], exponents: list[Record]) -> Record:
    own, fits = ([row for row in some if row["experiment"] == experiment["name"]] for some in (rows, exponents))
    return experiment | {
        "rows": own,
        "table": text_tables.text_table(own, ["setting", *text_tables.FULL]),
        "exponents": text_tables.text_table(fits, text_tables.EXPONENTS),
    }


def _figures(section: Record, curves: Curves) -> dict[str, str]:
    """Each figure as the source of an image, by its caption."""
    from . import plots

    dial, agents = section["dial"], list(dict.fromkeys(row["agent"] for row in section["rows"]))
    panels: dict[str, dict[str, Record]] = {}
    for (where, setting, agent), curve in curves.items():
        if where == section["name"]:
            panels.setdefault(summary.setting_title(dial, setting), {})[agent] = curve
    figures = {}
    if dial is not None and panels:
        figures[f"Final regret against {dial}"] = plots.dial_figure(section["rows"], agents, dial, section["values"])
    if panels:
        caption = "Regret over time" + (f", in the first {_MOST_PANELS} settings" if len(panels) > _MOST_PANELS else "")
        figures[caption] = plots.regret_figure(dict(list(panels.items())[:_MOST_PANELS]), agents, bounds=True)
    return {
        caption: "data:image/svg+xml;base64," + base64.b64encode(plots.render(figure, "svg")).decode()
        for caption, figure in figures.items()
    }

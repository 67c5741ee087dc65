"""Figures. They are built without pyplot, so they need no display and leave its state alone."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from .._text import plot_text
from ..results.records import Record

# The first eight are Okabe and Ito's, less yellow, which colour-blind readers can tell apart.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#888888"]
_COLOURS += ["#6A3D9A", "#8C510A", "#A6B000", "#E7298A"]
_MARKERS = "osD^v<>PX*hp"
BOUND_LINES: dict[bool, Any] = {False: ":", True: (0, (1, 1, 1, 5))}  # by whether the bound holds only in expectation


def style(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": ["-", "-.", (0, (5, 1))][index // len(_COLOURS) % 3]}


def label(text: str, width: int = 60) -> str:
    return "\n".join(map(plot_text, textwrap.wrap(text, width, max_lines=4, placeholder="...")))


def new_figure(panels: int = 1, per_row: int = 3) -> tuple[Figure, list[Any]]:
    columns = min(panels, 2 if panels == 4 else per_row)
    rows = math.ceil(panels / columns)
    figure = Figure(figsize=(8.5, 4.6) if panels == 1 else (10.5, 3.1 * rows + 1), layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(panels)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.25)
    return figure, axes


def add_legend(figure: Figure, handles: dict[str, Any]) -> None:
    if handles:  # naming each handle keeps labels that begin with an underscore
        names = [label(name, 44) for name in handles]
        beside = len(figure.axes) == 1
        place: Any = "outside right center" if beside else "outside lower center"
        figure.legend(list(handles.values()), names, loc=place, ncols=1 if beside else 3, frameon=False, fontsize=9)


def render(figure: Figure, kind: str) -> bytes:
    """The figure as "png" or "svg". The same figure always gives the same bytes."""
    buffer = io.BytesIO()
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "rumgym"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None)
    return buffer.getvalue()


def _fit_scale(panel: Any, levels: Sequence[float]) -> str:
    """Where sizes differ widely, use a scale that is linear about zero and logarithmic beyond. Return its note."""
    sizes = np.abs(levels)
    sizes = sizes[sizes > 1e-9 * sizes.max(initial=0.0)]
    if not sizes.size or sizes.max() < 12 * sizes.min():
        return ""
    threshold = 10 ** math.floor(math.log10(max(sizes.min(), sizes.max() * 1e-7)))
    panel.set_yscale("symlog", linthresh=threshold, linscale=0.5)
    panel.yaxis.set_major_formatter("{x:g}")
    panel.autoscale(axis="y")  # margins were set for the linear scale
    return f" (log scale beyond {threshold:g})"


def regret_figure(panels: dict[str, dict[str, Record]], agents: list[str], bounds: bool) -> Figure:
    """Mean regret over time with its band, in a panel for each title. Each curve is one of `summary.curves`."""
    figure, axes = new_figure(len(panels))
    handles, kinds_of_bound = {}, set()
    for panel, (title, curves) in zip(axes, panels.items(), strict=True):
        levels = []
        for agent, curve in curves.items():
            look = style(agents.index(agent))
            (handles[agent],) = panel.plot(curve["rounds"], curve["regret"], linewidth=1.5, **look)
            panel.fill_between(curve["rounds"], curve["low"], curve["high"], color=look["color"], alpha=0.15, lw=0)
            levels.append(np.abs(curve["regret"]).max())
            if bounds and not np.isnan(curve["bound"]).all():
                line = BOUND_LINES[curve["in_expectation"]]
                panel.plot(curve["rounds"], curve["bound"], linestyle=line, color=look["color"], linewidth=1.3)
                levels.append(curve["bound"].max())
                kinds_of_bound.add(curve["in_expectation"])
        panel.set(xlabel="round", ylabel="regret" + _fit_scale(panel, levels))
        panel.locator_params(axis="x", nbins=5)
        panel.set_title(label(title, 60 if len(axes) == 1 else 36), fontsize=10)
    for in_expectation in sorted(kinds_of_bound):
        name = "bound in expectation only" if in_expectation else "bound"
        handles[f"{name} (in the agent's colour)"] = Line2D([], [], color="grey", linestyle=BOUND_LINES[in_expectation])
    add_legend(figure, handles)
    return figure


def dial_figure(rows: list[Record], agents: list[str], dial: str, values: list[Any]) -> Figure:
    """Mean final regret, with its interval, against the dial."""
    figure, (panel,) = new_figure()
    settings = list(dict.fromkeys(row["setting"] for row in rows))
    is_numeric = len(values) == len(settings) and all(type(value) in (int, float) for value in values)
    places = dict(zip(settings, values if is_numeric else range(len(settings)), strict=True))
    handles, levels = {}, []
    for index, agent in enumerate(agents):
        if own := sorted(
            (places[r["setting"]], r["regret"], r["regret_low"], r["regret_high"])
            for r in rows
            if r["agent"] == agent and r["seeds"]
        ):
            x, mean, low, high = np.array(own, dtype=float).T
            look = style(index) | {"marker": _MARKERS[index % len(_MARKERS)], "markersize": 4, "linewidth": 1.2}
            if not is_numeric:  # settings have no order, so agents stand side by side with no line
                x, look["linestyle"] = x + 0.7 * ((index + 0.5) / len(agents) - 0.5), "none"
            (handles[agent],) = panel.plot(x, mean, **look)
            panel.vlines(x, low, high, color=look["color"], linewidth=1)
            levels += mean.tolist()
    if is_numeric and 0 < 8 * min(values) <= max(values):
        panel.set_xscale("log")
        panel.xaxis.set_minor_locator(NullLocator())
    panel.set_xticks(list(places.values()), [label(setting, 18) for setting in settings], fontsize=8)
    panel.set(xlabel=label(dial), ylabel="final regret" + _fit_scale(panel, levels))
    add_legend(figure, handles)
    return figure

"""Combined forecasts and portfolios as text: their table of scores, and their weights and values as CSV."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..files import Sheet
from ..files.writing import write_whole
from ..payoffs.weighing import Track, Weighing
from ..results.records import Record
from .drawing import drawing
from .looks import Looks
from .text_tables import UNKNOWN, TextTable, lists_to_csv, text_table

_SCORES = ["agent", "RMSE", "mean loss", "wealth", "regret", "regret to weights", "certificate", "bound"]


def reference_rows(source: Weighing) -> list[Record]:
    """The measures of fixed weights. A wealth that overflows is left out."""
    found = {name: track.measures.items() for name, track in source.reference_tracks.items()}
    return [{"agent": name} | {k: v for k, v in own if math.isfinite(v)} for name, own in found.items()]


def score_table(rows: list[Record], references: list[Record], source: Weighing) -> TextTable:
    """The agents' rows, as a summary has them, and below them those of fixed weights."""
    has_spread = any(row.get("regret_low") != row.get("regret_high") for row in rows)
    is_partial = any(row.get("failed") for row in rows)
    more = ["95% interval"] * has_spread + ["seeds"] * is_partial
    columns = [*_SCORES[:5], *more, *_SCORES[5:], "sampled regret"]
    table = text_table([_Sparse(row) for row in (*rows, *references)], columns)
    for cells in table.rows[len(rows) :]:
        cells[:] = [UNKNOWN if name == "seeds" else cell for name, cell in zip(table.header, cells, strict=True)]
    return table._replace(notes=(*table.notes, *source.remarks()))


class _Sparse(dict[str, Any]):
    def __missing__(self, key: str) -> None:
        return None


def file_names(source: Weighing) -> list[str]:
    """The CSV files and the figures that are made."""
    is_wealth = source.sheet.outcomes is None
    return [
        "weights.csv",
        "wealth.csv" if is_wealth else "predictions.csv",
        "weights.png",
        "wealth.png" if is_wealth else "loss.png",
    ]


def write_values(source: Weighing, tracks: dict[str, Track], folder: Path) -> None:
    """Write the agents' weights, and their predictions or wealth beside those of fixed weights."""
    sheet, (weights, values, _, _) = source.sheet, (folder / name for name in file_names(source))
    labels = _labels(sheet)
    write_whole(weights, lists_to_csv(["agent", *labels, *sheet.names], _weight_rows(labels.values(), tracks)))
    columns = [*labels.items(), *([] if sheet.outcomes is None else [("outcome", sheet.outcomes.tolist())])]
    columns += [(name, track.values.tolist()) for name, track in (tracks | source.reference_tracks).items()]
    write_whole(values, lists_to_csv([name for name, _ in columns], zip(*(own for _, own in columns), strict=True)))


def draw(source: Weighing, tracks: dict[str, Track], looks: Looks, folder: Path) -> None:
    _, _, weights, curves = (folder / name for name in file_names(source))
    with drawing(folder):
        from .plots import save
        from .weighing_plots import curve_figure, weights_figure

        save(curve_figure(source, tracks, looks), curves)
        save(weights_figure(source.sheet, tracks), weights)


def _labels(sheet: Sheet) -> dict[str, list[Any]]:
    numbers = np.arange(len(sheet.values)) if sheet.rows is None else sheet.rows
    labels = {name: own.tolist() if own.dtype.kind in "if" else sheet.texts(name) for name, own in sheet.labels.items()}
    return labels or {"row": (numbers + 1).tolist()}


def _weight_rows(labels: Iterable[list[Any]], tracks: dict[str, Track]) -> Iterator[list[Any]]:
    for agent, track in tracks.items():
        for *own, weights in zip(*labels, track.weights, strict=True):
            yield [agent, *own, *weights.tolist()]

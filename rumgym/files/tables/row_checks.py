"""Checks that the rows are rounds: each complete, none a total, and the earliest first."""

import re

import numpy as np

from ..._checks import Array
from .columns import Column
from .dates import timelines
from .grid import Grid, counted, option, quoted

ORDERS = ("file", "reversed")

_SUMMARY = re.compile(
    r"(?:grand |sub)?(?:totals?|sums?|summe|gesamt|mean|average|avg|median|std|min|max|all|overall)\b.{0,20}",
    re.IGNORECASE,
)
_UNITS = [  # from the coarsest. Any other name ranks with the dates.
    re.compile(rf"(?:{names})s?")
    for names in ("year|jahr|année|año", "date", "quarter", "month|monat|mois", "week", "day", "hour|time")
]
_SUMMARY_ROWS = 8  # as many as pandas' describe() gives


def check_lengths(grid: Grid, rows: slice) -> None:
    """Stop at a row with too many or too few cells, in which any value may stand in the wrong column."""
    if grid.lengths is not None and grid.lengths[rows].any():
        row = rows.start + int(np.flatnonzero(grid.lengths[rows])[0])
        rest = f"{row + 2}:" if row == rows.start else f"{rows.start + 1}:{row}"
        raise ValueError(
            f"{grid.place(row)}, which begins with {quoted(grid.columns[0][row])}, has "
            f"{counted(int(grid.lengths[row]), 'cell')} where the table has {counted(len(grid.columns), 'column')}. "
            f"Mend it, choose other rows, as in {option('rows', rest)}, or set the delimiter (--delimiter)."
        )


def check_no_total(grid: Grid, labels: list[Column], values: Array) -> None:
    """Stop at a row near the end that is called a total, or at a last row that is the sum of the others."""
    last = len(values) - 1
    closing = range(max(1, len(values) - _SUMMARY_ROWS), len(values))
    named = [row for row in closing if any(_SUMMARY.fullmatch(str(label.cells[row])) for label in labels)]
    summed = False
    if grid.lines is not None and last >= 3 and values.shape[1] > 1:
        with np.errstate(all="ignore"):
            summed = all(
                np.isclose(column[:last].sum(), column[last], rtol=1e-9, atol=0) and np.count_nonzero(column) > 2
                for column in values.T
            )
    if named or summed:
        last = min(named, default=last)
        raise ValueError(
            f"{grid.place(last)} looks like a summary of the rows above it. Leave it out with "
            f"{option('rows', f'1:{last}')}, or keep it with {option('rows', '1:')}."
        )


def check_order(grid: Grid, labels: list[Column], first_row: int, strict: bool, is_reversed: bool) -> None:
    """Stop if time runs backwards unasked, and if it is in no order and that is `strict`."""
    labels = sorted(labels, key=_coarseness)
    label, steps = labels[0], _steps(labels)
    name = quoted(label.name)
    if not steps:
        if not is_reversed:
            grid.notes.append(f"Could not read {name} as times, so the rows are taken to run from the earliest.")
        return
    steps = [step for step in steps if (step >= 0).all() or (step <= 0).all()] or steps[:1]
    if is_reversed:  # either direction is then the user's choice
        steps = [-step if np.count_nonzero(step < 0) > np.count_nonzero(step > 0) else step for step in steps]
    ends = f"from {quoted(_shown(label, 0))} to {quoted(_shown(label, -1))}"
    keep = f"{option('order', 'file')} to keep the rows as they are"
    if any(np.count_nonzero(step < 0) > np.count_nonzero(step > 0) for step in steps):
        raise ValueError(
            f"Column {name} seems to run backwards in time, {ends}. Pass {option('order', 'reversed')} to play the "
            f"last row first, or {keep}."
        )
    if (steps[0] < 0).any():
        row = int(np.argmax(steps[0] < 0)) + 1
        how = "is out of order" if is_reversed else "precedes the row above"
        fault = f"{grid.place(first_row + row)}, column {name}: {quoted(_shown(label, row))} {how}"
        if strict:
            raise ValueError(f"{fault}, so the returns would be wrong. Sort the rows, or pass {keep}.")
        grid.notes.append(f"{fault}. The rows were kept in their order.")
    elif len(labels) == 1 and (repeats := np.count_nonzero(steps[0] == 0)):
        grid.notes.append(f"Column {name} repeats the label above in {counted(int(repeats), 'row')}; all were kept.")


def _steps(labels: list[Column]) -> list[Array]:
    """Return the steps of time between rows, for each way to read the first label. Later ones break its ties."""
    steps = [np.diff(reading) for reading in _readings(labels[0])]
    for finer in labels[1:]:
        for reading in _readings(finer)[:1]:
            steps = [np.where(step == 0, np.diff(reading), step) for step in steps]
    return steps


def _coarseness(label: Column) -> int:
    name = label.name.lower()
    return next((rank for rank, unit in enumerate(_UNITS) if unit.fullmatch(name)), 1)


def _readings(label: Column) -> list[Array]:
    """Return each way to place the rows in time."""
    if label.cells.dtype.kind == "M":
        ticks = label.cells.view(np.int64)
        return [(ticks - ticks[0]).astype(np.float64)] if label.words.all() else []
    if label.words.any():
        return timelines(map(str, label.cells.tolist()))
    return [label.values] if (np.abs(label.values) < 1e19).all() else []


def _shown(label: Column, row: int) -> str:
    return re.sub(r"(?:\.0|T00:00:00\.?0*)$", "", str(label.cells[row]))

"""`read_table`: the steps from a source to payoffs, in order."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..._checks import Array, unknown_name
from ..decoding import read_bytes
from .arrays import read_npy, read_object
from .columns import Column, check_numbers, find_mark, read_columns, stack
from .delimited import read_delimited
from .grid import Grid, counted, listed, option, quoted
from .kinds import KINDS, to_payoffs
from .labels import find_labels
from .missing import Block, close_gaps, mark_codes, read_action, read_codes
from .parquet import is_parquet, read_parquet
from .row_checks import ORDERS, check_lengths, check_no_total, check_order
from .selection import chosen_columns, chosen_rows, header_line, position_of, says_none
from .workbooks import read_workbook

POLLS = Path(__file__).parents[2] / "data" / "polls.csv"

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file",
    b"ARROW1": "a Feather file",
    b"\x89HDF": "an HDF5 file",
    b"%PDF-": "a PDF file",
    b"\xfd7zXZ": "packed with xz",
    b"BZh91AY": "packed with bzip2",
    b"\x1f\x8b": "gzipped twice",
}


@dataclass(frozen=True, eq=False)
class Table:
    """Payoffs, with one row for each round and one column for each alternative.

    Attributes:
        names: The alternatives' names, all different.
        values: The payoffs: finite, float64 and C-ordered, of shape (rounds, alternatives).
        label: The name of the column that was taken as the rows' label, or None.
        notes: One sentence on each thing that was decided, skipped, dropped or filled.
    """

    names: list[str]
    values: Array
    label: str | None = None
    notes: tuple[str, ...] = ()


def read_table(
    source: Any,
    kind: str = "payoffs",
    *,
    target: str | int | None = None,
    columns: str | Iterable[str | int] | None = None,
    rows: str | tuple[int | None, int | None] | None = None,
    label: str | int | None = None,
    header: str | int | None = None,
    order: str | None = None,
    missing: str | float | Iterable[str | float] | None = None,
    if_missing: str | float | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Table:
    """Read a table as payoffs.

    An option left at None is worked out from the table. Positions count from 1, and ranges include both ends.

    Args:
        source: The path of a text file (gzipped or not), a .xlsx, Parquet or .npy file; a pandas or polars frame; or
            a two-dimensional array-like.
        kind: What the cells are: "payoffs", "losses" (a payoff is minus the loss), "prices" (the simple return from
            one row to the next) or "forecasts" (minus the absolute error against `target`).
        target: The column that the forecasts aim at.
        columns: The alternatives, by name or position: a list, or a string such as "a,b" or "2:5".
        rows: The first and the last row of data, as "1:500", "2:" or (1, 500).
        label: The column that labels the rows, or "none".
        header: The line that holds the names, or "none".
        order: "file" keeps the rows in their order, whatever their dates, and "reversed" plays the last first.
        missing: Codes for a missing value, such as "-99.99, -999". "none" says that such numbers are true values.
        if_missing: "error" (the default), "drop-rows", "drop-columns", "previous", or a number to fill in.
        decimal: The decimal mark, "." or ",".
        delimiter: One character, or "tab", "space" (any white space) or "spaces" (two or more).
        encoding: The encoding of a text file, such as "cp1250".
        sheet: The sheet of a workbook, by name or position.

    Raises:
        ValueError: For any bad option, file or cell, and wherever the table could be read in two ways.
    """
    if not isinstance(kind, str) or kind not in KINDS:
        raise unknown_name("kind", kind, KINDS)
    if order is not None and (not isinstance(order, str) or order not in ORDERS):
        raise unknown_name("order", order, ORDERS)
    if decimal is not None and (not isinstance(decimal, str) or decimal not in (".", ",")):
        raise ValueError(f'decimal must be "." or ",", got {decimal!r}.')
    if target is not None and kind != "forecasts":
        raise ValueError(f"A target goes with {option('kind', 'forecasts')}, but the kind is {kind!r}.")
    codes, action = read_codes(missing), read_action("error" if if_missing is None else if_missing)
    is_file = isinstance(source, str | os.PathLike)
    data = read_bytes(source) if is_file else None
    try:
        grid = _read_grid(source, data, header, delimiter, decimal, encoding, sheet)
        del data
        notes = grid.notes
        span = chosen_rows(rows, len(grid))
        check_lengths(grid, span)
        if span != slice(0, len(grid)):
            notes.append(f"Kept rows {span.start + 1} to {span.stop} of {len(grid)}.")
        mark = decimal or grid.decimal or find_mark(grid)
        parsed = read_columns(grid, mark or ".", codes.words)
        used, labels, timed, aim = _assign(grid, parsed, span, kind, target, columns, label)
        check_numbers(grid, used, span.start, mark)
        block = Block(stack(grid, used), [c.name for c in used], np.arange(span.start, span.stop), grid.place)
        if rows is None:
            check_no_total(grid, labels, block.values)
        mark_codes(block, codes, grid.preamble, any("percent" in column.styles for column in used), notes)
        if order == "reversed":
            block.values, block.rows = block.values[::-1], block.rows[::-1]
            notes.append("Reversed the rows, so that the last is played first.")
        if order != "file" and timed:
            check_order(grid, timed, span.start, strict=kind == "prices", is_reversed=order == "reversed")
        close_gaps(block, action, aim, notes)
        to_payoffs(block, kind, aim, notes)
    except ValueError as error:
        if not is_file:
            raise
        raise ValueError(f"{os.fspath(source)}: {error}") from None
    return Table(block.names, np.ascontiguousarray(block.values), labels[0].name if labels else None, tuple(notes))


def read_polls() -> Table:
    """Return minus the errors of five pollsters against FiveThirtyEight's estimate, on each of 1,001 days."""
    return read_table(POLLS, "forecasts", target="five_thirty_eight")


def _read_grid(
    source: Any,
    data: bytes | None,
    header: str | int | None,
    delimiter: str | None,
    decimal: str | None,
    encoding: str | None,
    sheet: str | int | None,
) -> Grid:
    """Read the source in the format that its content shows, whatever the file is called."""

    def refuse(what: str, **options: object) -> None:
        for name, value in options.items():
            if value is not None:
                raise ValueError(f"{name} (--{name}) does not apply to {what}. Leave it out.")

    if data is None or data.startswith(b"\x93NUMPY"):
        header = None if says_none(header) and data is not None else header
        refuse("an array or a frame", header=header, delimiter=delimiter, encoding=encoding, sheet=sheet)
        grid = read_object(source) if data is None else read_npy(data)
    elif is_parquet(data):
        refuse("a Parquet file", header=header, delimiter=delimiter, encoding=encoding, sheet=sheet)
        grid = read_parquet(data)
    elif data.startswith(b"PK\x03\x04"):
        refuse("a workbook", delimiter=delimiter, encoding=encoding)
        grid = read_workbook(data, header_line(header), sheet)
    else:
        for start, what in _OTHER_FORMATS.items():
            if data.startswith(start):
                raise ValueError(
                    f"The file is {what}. Save it as CSV, .xlsx or Parquet, or load it and pass the frame."
                )
        refuse("a text file", sheet=sheet)
        grid = read_delimited(data, header_line(header), delimiter, decimal, encoding)
    if not len(grid):
        raise ValueError("The table is empty: it needs at least one row and one column.")
    return grid


def _assign(
    grid: Grid, parsed: list[Column], rows: slice, kind: str, target: object, columns: object, label: object
) -> tuple[list[Column], list[Column], list[Column], str | None]:
    """Return the columns of values, the labels, those labels that are times, and the name of the target."""
    names = [column.name for column in parsed]
    if kind == "forecasts" and target is None:
        raise ValueError(
            f"Forecasts need the column that they aim at, as in {option('target', names[-1])}. "
            f"The columns are {listed(names, 30)}."
        )

    def find(what: str, key: object) -> int:  # a frame's index has a name, but no position
        in_index = [j for j in range(grid.index) if str(key).casefold() == names[j].casefold()]
        return in_index[0] if in_index else grid.index + position_of(what, key, names[grid.index :])

    aim = None if target is None else find("target column", target)
    named = None if label is None or says_none(label) else find("label column", label)
    if named is not None and named == aim:
        raise ValueError(f"Column {quoted(names[named])} cannot be both the label and the target.")
    chosen = None if columns is None else [grid.index + j for j in chosen_columns(columns, names[grid.index :])]
    labels = (
        {} if says_none(label) else find_labels(grid, parsed, rows, named, None if chosen is None else set(chosen), aim)
    )
    for j, verdict in labels.items():
        grid.notes.append(f"Took column {quoted(names[j])} ({verdict.content}) as a label, not as an alternative.")
    others = [j for j in range(grid.index, len(names)) if j not in labels and j != aim]
    used = others if chosen is None else [j for j in chosen if j not in labels and j != aim]
    if not used:
        raise ValueError(
            "No column is left as an alternative beside the labels and the target. "
            f"If a label is one, pass {option('label', 'none')}."
        )
    if left := [names[j] for j in sorted(set(others) - set(used))]:
        grid.notes.append(f"Left out {counted(len(left), 'column')}: {listed(left)}.")
    if nameless := [names[j] for j in used if parsed[j].title == ""]:
        grid.notes.append(f"The header has no name for {listed(nameless)}.")
    timed = [j for j, verdict in labels.items() if verdict.timed]  # a counter is the clock only if nothing else is
    return (
        [parsed[j][rows] for j in used + ([] if aim is None else [aim])],
        [parsed[j][rows] for j in labels],
        [parsed[j][rows] for j in [j for j in timed if labels[j].content != "row numbers"] or timed],
        None if aim is None else names[aim],
    )

"""`read_table`: the steps from a source to payoffs, in order."""

import inspect
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Self

import numpy as np

from ..._checks import Array, unknown_name
from ..decoding import read_bytes
from .arrays import NPY, read_npy, read_object
from .codes import Codes, read_codes
from .columns import Column, find_mark, read_columns
from .delimited import read_delimited
from .grid import Cells, Grid, listed, option
from .kinds import KINDS, to_payoffs
from .levels import check_first_row, choose_field
from .long_form import find_long
from .missing import Block, close_gaps, mark_codes, read_action
from .panels import find_panel
from .parquet import is_parquet, read_parquet
from .pivot import pivot
from .row_checks import ORDERS, REVERSED
from .selection import Choice, header_line, says_none
from .titles import TARGET
from .wide_form import take_wide
from .workbooks import read_workbook

POLLS = Path(__file__).parents[2] / "data" / "polls.csv"
POLL_TARGET = "five_thirty_eight"

ZIP = b"PK\x03\x04"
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
        dates: Each round's time, or None if the table has none. Whole numbers are integers, and text stays as it is
            written. A return has the time of the price that it ends at.
    """

    names: list[str]
    values: Array
    label: str | None = None
    notes: tuple[str, ...] = ()
    dates: Cells | None = None

    @property
    def length(self) -> int:
        """The number of rounds."""
        return len(self.values)

    def part(self, start: int, stop: int) -> Self:
        """The rounds from `start`, counted from 0, up to `stop`."""
        return replace(
            self, values=self.values[start:stop], dates=None if self.dates is None else self.dates[start:stop]
        )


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
    names_from: str | int | None = None,
    values_from: str | int | None = None,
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
        label: The column that labels the rows, or "none". In a long table, the time.
        header: The line that holds the names, or "none".
        order: "file" keeps the rows in their order, whatever their dates, and "reversed" plays the last first.
        missing: Codes for a missing value, such as "-99.99, -999". "none" says that such numbers are true values.
        if_missing: "error" (the default), "drop-rows", "drop-columns", "previous", or a number to fill in. Where
            forecasts are combined or wealth is kept, there is also "asleep".
        decimal: The decimal mark, "." or ",".
        delimiter: One character, or "tab", "space" (any white space) or "spaces" (two or more).
        encoding: The encoding of a text file, such as "cp1250".
        sheet: The sheet of a workbook, by name or position.
        names_from: The column of ids in a long table, or "none" to say that the table is wide. Once a long table is
            pivoted, `columns` chooses among its ids and `rows` among its times.
        values_from: The column of values in a long table, or the field under a header such as yfinance's.

    Raises:
        ValueError: For any bad option, file or cell, and wherever the table could be read in two ways.
    """
    options: dict[str, Any] = {"target": target, "columns": columns, "rows": rows, "label": label, "header": header}
    options |= {"order": order, "missing": missing, "if_missing": if_missing, "decimal": decimal, "sheet": sheet}
    options |= {"delimiter": delimiter, "encoding": encoding, "names_from": names_from, "values_from": values_from}
    if str(if_missing).strip().lower() == "asleep":
        raise ValueError(
            f"Payoffs cannot be asleep. Experts and assets can: add {option('loss', 'square')} for forecasts, or "
            f"{option('loss', 'wealth')} for prices. In Python, use rumgym.combine or rumgym.invest."
        )
    with reading(source, kind, options) as (block, codes, action, notes):
        if order == "reversed":
            reverse(block, notes)
        close_gaps(block, action, kind == "prices", notes)
        to_payoffs(block, kind, codes, notes)
    values = np.ascontiguousarray(block.values)
    return Table(block.names, values, block.label, tuple(notes), block.index.dates(block.rows))


OPTIONS = list(inspect.signature(read_table).parameters)[2:]


@contextmanager
def reading(
    source: Any, kind: str, options: dict[str, Any], by_rounds: bool = False, has_target: bool = True
) -> Iterator[tuple[Block, Codes, str | float, list[str]]]:
    """Yield the chosen cells, with NaN for those missing, the codes, what to do with gaps, and the notes so far.

    An error from within names the file. `by_rounds` is as in `Choice`.
    """
    for name in options.keys() - {*OPTIONS}:
        raise unknown_name("option", name, OPTIONS)
    given = SimpleNamespace(**dict.fromkeys(OPTIONS) | options)
    if not isinstance(kind, str) or kind not in KINDS:
        raise unknown_name("kind", kind, KINDS)
    if given.order is not None and (not isinstance(given.order, str) or given.order not in ORDERS):
        raise unknown_name("order", given.order, ORDERS)
    check_decimal(given.decimal)
    if given.target is not None and kind != "forecasts":
        raise ValueError(f"A target goes with {option('kind', 'forecasts')}, but the kind is {kind!r}.")
    codes, action = read_codes(given.missing), read_action("error" if given.if_missing is None else given.if_missing)
    data = read_bytes(source) if isinstance(source, str | os.PathLike) else None
    with naming(source):
        grid = _read_grid(source, data, given.header, given.delimiter, given.decimal, given.encoding, given.sheet)
        is_workbook = data is not None and data.startswith(ZIP)
        del data
        if is_workbook and given.header is None and given.values_from is None:
            check_first_row(grid, given.rows)
        grid = choose_field(grid, given.values_from, given.columns)
        mark = given.decimal or grid.decimal or find_mark(grid)
        parsed = read_columns(grid, mark or ".", codes.words)
        pointers = given.target, given.columns, given.rows, given.label, given.names_from
        names, values_from = [column.name for column in parsed], None if grid.tickers else given.values_from
        choice = Choice(names, grid.index, kind, given.order, *pointers, values_from, by_rounds)
        if kind == "forecasts" and has_target and given.target is None:
            raise _no_target(parsed)
        block = _take_block(grid, parsed, choice, codes, mark)
        block.header = None if grid.header is None else names
        mark_codes(block, codes, grid.preamble, grid.notes)
        yield block, codes, action, grid.notes


@contextmanager
def naming(source: Any) -> Iterator[None]:
    """Have an error name the file, if `source` is one."""
    try:
        yield
    except ValueError as error:
        if not isinstance(source, str | os.PathLike):
            raise
        raise ValueError(f"{os.fspath(source)}: {error}") from None


def check_decimal(decimal: object) -> None:
    if decimal is not None and (not isinstance(decimal, str) or decimal not in (".", ",")):
        raise ValueError(f'decimal must be "." or ",", got {decimal!r}.')


def refuse_other_formats(data: bytes, further: dict[bytes, str], usable: str) -> None:
    for start, what in (_OTHER_FORMATS | further).items():
        if data.startswith(start):
            raise ValueError(f"The file is {what}. Save it as {usable}, or load it and pass the frame.")


def reverse(block: Block, notes: list[str]) -> None:
    block.take(slice(None, None, -1))
    notes.append(REVERSED)


def read_polls() -> Table:
    """Return minus the errors of five pollsters against FiveThirtyEight's estimate, on each of 1,001 days."""
    return read_table(POLLS, "forecasts", target=POLL_TARGET)


def _no_target(columns: list[Column]) -> ValueError:
    names = [column.name for column in columns]
    numeric = [column.name for column in columns if not column.is_text] or names
    likely = [name for name in numeric if TARGET.fullmatch(name.lower())]
    return ValueError(
        f"Forecasts need the column that they aim at, as in {option('target', (likely or numeric[::-1])[0])}. "
        f"The columns are {listed(names, 30)}."
    )


def _take_block(grid: Grid, columns: list[Column], choice: Choice, codes: Codes, mark: str | None) -> Block:
    """Return the values of the alternatives and of the target, from a table of either form."""
    panel = find_panel(grid, columns, choice)
    if long := find_long(grid, columns, panel, choice):
        return pivot(grid, columns, long, choice, codes, mark)
    return take_wide(grid, columns, panel, choice, codes, mark)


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

    if data is None or data.startswith(NPY):
        header = None if says_none(header) and data is not None else header
        refuse("an array or a frame", header=header, delimiter=delimiter, encoding=encoding, sheet=sheet)
        grid = read_object(source) if data is None else read_npy(data)
    elif is_parquet(data):
        refuse("a Parquet file", header=header, delimiter=delimiter, encoding=encoding, sheet=sheet)
        grid = read_parquet(data)
    elif data.startswith(ZIP):
        refuse("a workbook", delimiter=delimiter, encoding=encoding)
        grid = read_workbook(data, header_line(header), sheet)
    else:
        refuse_other_formats(data, {}, "CSV, .xlsx or Parquet")
        refuse("a text file", sheet=sheet)
        grid = read_delimited(data, header_line(header), delimiter, decimal, encoding)
    if not len(grid):
        raise ValueError("The table is empty: it needs at least one row and one column.")
    return grid

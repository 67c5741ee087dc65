"""Text files of delimited cells."""

import re
from itertools import islice
from typing import Any

import numpy as np

from rumgym.files.decoding import to_utf8
from rumgym.files.tables.body import gather
from rumgym.files.tables.dialects import GAPS, SPACES, find_delimiter, lines_of, named_delimiter, split
from rumgym.files.tables.grid import MAX_CELLS, Cells, Grid, check_size, option
from rumgym.files.tables.layout import Layout, find_layout
from rumgym.files.tables.spelling import MISSING, PLAIN, proven_mark

ARROW_BYTES = 500_000  # a smaller file is read sooner than Arrow is imported

_NULLS = ["", "NA", "N/A", "n/a", "NaN", "nan", "null", "NULL", "#N/A"]
_NAMES = {";": "semicolons", "\t": "tabs", "|": "bars", SPACES: "spaces", GAPS: "two or more spaces"}


def read_delimited(
    data: bytes, header: int | None, delimiter: str | None, decimal: str | None, encoding: str | None
) -> Grid:
    """Return the grid in the content of a text file."""
    try:
        data, guess = to_utf8(data, encoding)
    except ValueError as error:
        raise ValueError(f"{error} If it is text, name its encoding, as in {option('encoding', 'cp1252')}.") from None
    separator = find_delimiter(data) if delimiter is None else named_delimiter(delimiter)
    rows = split(lines_of(data), separator)
    layout = find_layout(rows, header)
    if len(data) * layout.width > MAX_CELLS:
        check_size(_count_lines(data) - layout.first_rows[0][0] + 1, layout.width)
    grid = _read_regular(data, layout, separator, decimal) if len(data) >= ARROW_BYTES else None
    if grid is None:
        grid = gather(layout, rows, np.dtypes.StringDType())
    grid.delimiter = separator
    if delimiter is None and separator in _NAMES and layout.width > 1:
        grid.notes.insert(0, f"Took the cells to be separated by {_NAMES[separator]}.")
    if guess:
        grid.notes.insert(0, f"The file is not in UTF-8, and was read as {guess}. If names look wrong, set encoding.")
    return grid


def _count_lines(data: bytes) -> int:
    """Count the lines of the commonest kind of line end; several times faster than `bytes.count`."""
    codes = np.frombuffer(data, np.uint8)
    blocks = [codes[start : start + 2**18] for start in range(0, len(codes), 2**18)]
    return max(sum(int(np.count_nonzero(block == end)) for block in blocks) if end in data else 0 for end in b"\n\r")


def _read_regular(data: bytes, layout: Layout, delimiter: str, decimal: str | None) -> Grid | None:
    """Read a body with one full row on every line through Arrow, or return None to have it read line by line.

    Arrow rounds correctly and, unlike polars, still works in the forked children of a vector environment.
    """
    import pyarrow as pa
    from pyarrow import csv

    sample = [cells for _, cells in layout.first_rows]
    first_line = layout.first_rows[0][0]
    if delimiter == GAPS or not delimiter.isascii() or any(len(cells) != layout.width for cells in sample):
        return None
    start = max((end.end() for end in islice(re.finditer(rb"\r\n?|\n", data), first_line - 1)), default=0)
    stop = len(data) - (len(data[-1000:]) - len(data[-1000:].rstrip(b"\r\n")))
    marks = {proven_mark(cell) for cells in sample for cell in cells} - {None}
    mark = decimal or (marks.pop() if len(marks) == 1 else None)
    unmarked = mark is None and data.find(b".", start) < 0 and (delimiter == "," or data.find(b",", start) < 0)
    if mark is None and delimiter == "," and data.find(b'"', start) < 0:
        mark = "."
    raw = data[start : start + 2**22].splitlines()[0].decode(errors="replace").split(delimiter)
    if (mark is None and not unmarked) or mark == delimiter or len(raw) != layout.width:
        return None
    plain = PLAIN[mark or "."]
    typed = [
        '"' not in raw[j] and all(plain.fullmatch(str(row[j])) or row[j] in _NULLS for row in sample)
        for j in range(layout.width)
    ]
    types = {str(j): pa.float64() if is_number else pa.string() for j, is_number in enumerate(typed)}
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:stop]),
            csv.ReadOptions(column_names=list(types), block_size=2**22),
            # Arrow would read "1"2 as 12, so quotes are left in the cells and checked afterwards.
            csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=types, null_values=_NULLS, decimal_point=mark or "."),
        )
        columns = [_floats(column) if typed[j] else _texts(column) for j, column in enumerate(table.columns)]
    except (pa.ArrowException, ValueError):
        return None
    # Blank rows, empty columns and footnotes leave a row or a column with no number in it.
    numbers = [column for column, is_number in zip(columns, typed, strict=True) if is_number]
    if not numbers or any(column.null_count == len(table) for column in table.columns):
        return None
    gaps = np.flatnonzero(np.isnan(numbers[-1]))
    for column in numbers[:-1]:
        gaps = gaps[np.isnan(column[gaps])]
    if len(gaps) or any(str(column[0]).lower() in MISSING for column in columns if column.dtype == object):
        return None
    lines = range(first_line, first_line + len(table))
    return Grid(layout.header, columns, list(layout.notes), lines, None, layout.preamble, mark)


def _floats(column: Any) -> Cells:
    """Convert an Arrow column of floats, with NaN for nulls. `to_numpy` would import pandas."""
    if column.null_count:
        return np.asarray(column.to_numpy())
    return np.concatenate([np.from_dlpack(chunk) for chunk in column.chunks])


def _texts(column: Any) -> Cells:
    """Convert an Arrow column of strings: to times if all are in ISO 8601, and to floats if all are whole numbers."""
    import pyarrow as pa
    from pyarrow import compute

    if (times := _times(column)) is not None:
        return times
    if not compute.all(compute.match_substring_regex(column, r'^(?:[^"]*|"[^"]*")$')).as_py():
        raise ValueError("A quote does not enclose its whole cell.")
    column = compute.utf8_trim(column, '"')
    if compute.all(compute.ascii_is_decimal(column)).as_py():
        return _floats(column.cast(pa.float64()))
    times = _times(column)
    return np.array([cell.strip() for cell in column.to_pylist()], dtype=object) if times is None else times


def _times(column: Any) -> Cells | None:
    import pyarrow as pa

    for zone in (None, "UTC"):
        try:
            column[:1].cast(pa.timestamp("us", zone))  # a cast that fails is slow, so one cell goes first
            return _floats(column.cast(pa.timestamp("us", zone)).cast(pa.int64())).view("datetime64[us]")
        except pa.ArrowInvalid:
            continue
    return None

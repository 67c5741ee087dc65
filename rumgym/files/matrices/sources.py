"""The cells of a text file, a workbook, a frame or an array."""

import os
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._checks import flag
from ..decoding import read_bytes, to_utf8
from ..tables.arrays import as_cell, is_frame, is_pandas, read_npy
from ..tables.dialects import GAPS, SPACES, lines_of, named_delimiter, split
from ..tables.grid import Row
from ..tables.reader import ZIP, refuse_other_formats
from ..tables.workbooks import read_sheets
from .blocks import Matrix, Reading, find_matrices

_BARE_PAIR = re.compile(r'(?<!["\w])([(\[][^()\[\]"\n]*[)\]])(?!")')  # in brackets, and not in quotes
_DECLARATION = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)


def read_matrices(
    source: Any,
    *,
    header: bool | None = None,
    row_names: bool | None = None,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[Matrix]:
    """All the matrices in a source, of which there is at least one. `read_game` describes the options."""
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", got {decimal!r}.')
    said = [None if own is None else flag(name, own) for name, own in (("header", header), ("row_names", row_names))]
    reading = Reading(said[0], said[1], decimal)
    data = read_bytes(source) if isinstance(source, str | os.PathLike) else None
    is_workbook = data is not None and data.startswith(ZIP)
    if sheet is not None and not is_workbook:
        raise ValueError("sheet applies only to a workbook. Leave it out.")
    if data is None:
        found = _typed(source, reading)
    elif is_workbook:
        found = [matrix for rows in read_sheets(data, sheet) for matrix in find_matrices(rows, reading)]
    elif data.startswith(b"\x93NUMPY"):
        found = _typed(np.column_stack(read_npy(data).columns), reading)
    else:
        refuse_other_formats(data, {b"PAR1": "a Parquet file"}, "CSV or .xlsx")
        found = _text(list(lines_of(to_utf8(data, encoding)[0])), delimiter, reading)
    if not found:
        raise ValueError("There is no matrix in it. Give a row of payoffs for each of the first player's strategies.")
    return found


def _typed(source: Any, reading: Reading) -> list[Matrix]:
    """A frame's labels are names, unless they only count. An array has none, unless they are text."""
    rows: list[list[Any]]
    if is_frame(source):
        rows = [
            list(source.columns),
            *map(list, source.itertuples(index=False) if is_pandas(source) else source.rows()),
        ]
        if is_pandas(source) and list(source.index) != list(range(len(source))):
            rows = [[name, *row] for name, row in zip(["", *map(str, source.index)], rows, strict=True)]
            reading = reading._replace(row_names=True)
        has_header = rows[0][-source.shape[1] :] != list(range(source.shape[1]))
        rows, reading = rows[not has_header :], reading._replace(header=has_header)
    else:
        array = np.asanyarray(source, dtype=None if isinstance(source, np.ndarray) else object)
        if array.ndim != 2:
            raise ValueError(
                f"A game is read from a path, a frame or a matrix, got shape {array.shape}. For an array with an axis "
                "of players, use rumgym.NormalFormGame(payoffs)."
            )
        rows = array.tolist()
        if not any(isinstance(cell, str) for row in rows for cell in row):
            reading = reading._replace(header=bool(reading.header), row_names=bool(reading.row_names))
    cells = [[as_cell(value) for value in row] for row in rows]
    cells = [
        [cell if cell != "" or (i, j) == (0, 0) else "nan" for j, cell in enumerate(row)] for i, row in enumerate(cells)
    ]
    return find_matrices(enumerate(cells, start=1), reading)


def _text(lines: list[str], delimiter: str | None, reading: Reading) -> list[Matrix]:
    """By the first delimiter under which all the cells make sense. Failing that, the fault is the likeliest one's."""
    if lines and (declared := _DECLARATION.fullmatch(lines[0])):
        delimiter, lines = delimiter or declared[1], ["", *lines[1:]]
    text = re.sub(r'"[^"]*"', "", _BARE_PAIR.sub("", "".join(line for line in lines if re.search(r"\d", line))))
    usual = [own for own in ("\t", "|", ";", ",", GAPS, SPACES) if own in text] or [","]
    errors = []
    for own in usual if delimiter is None else [named_delimiter(delimiter)]:
        try:
            if found := find_matrices(_split(lines, own), reading._replace(is_csv=own == ",")):
                return found
        except ValueError as error:
            errors.append(error)
    if errors:
        raise errors[0]
    return []


def _split(lines: list[str], delimiter: str) -> Iterable[Row]:
    """Brackets keep a pair together, as quotes do."""
    return split((line if '"' in line else _BARE_PAIR.sub(r'"\1"', line) for line in lines), delimiter)

"""The matrices on a page of cells, and which of their rows and columns hold names."""

import itertools
import re
from collections.abc import Iterable
from typing import NamedTuple

from ..._checks import Array
from ..tables.grid import Cell, Row, check_size, quoted
from ..tables.layout import text_of, used_length
from .entries import is_entry, pair, read_entries

_RULE = re.compile(r":?-{2,}:?")  # under the header of a Markdown table
_TOTAL = re.compile(r"(grand )?total|sum|mean|average|(row|col(umn)?) ?(min|max)(imum)?|min|max", re.IGNORECASE)


class Matrix(NamedTuple):
    """`values` has the shape (1, rows, columns), or (2, rows, columns) if its cells are pairs."""

    values: Array
    rows: list[str] | None = None
    columns: list[str] | None = None


class Reading(NamedTuple):
    """What the user says of the cells. None is to be found out."""

    header: bool | None = None
    row_names: bool | None = None
    decimal: str | None = None
    is_csv: bool = True


class _Block(NamedTuple):
    lines: list[int]
    first_column: int
    cells: list[list[Cell]]

    def where(self, i: int, j: int) -> str:
        return f"Line {self.lines[i]}, cell {self.first_column + j + 1}"

    def less(self, rows: int, columns: int) -> "_Block":
        return _Block(self.lines[rows:], self.first_column + columns, [row[columns:] for row in self.cells[rows:]])


def find_matrices(rows: Iterable[Row], reading: Reading) -> list[Matrix]:
    """The matrices that stand apart by an empty row or column, or by a line of text."""
    kept, width = [], 0
    for line, cells in rows:
        if not (cells := list(cells[: used_length(cells)])) or not all(
            _RULE.fullmatch(str(c)) for c in cells if c != ""
        ):
            kept.append((line, cells))
            check_size(len(kept), width := max(width, len(cells)))
    runs = [list(run) for is_text, run in itertools.groupby(kept, lambda row: _is_caption(row[1])) if not is_text]
    if all(len(run) == 1 for run in runs):  # every line is followed by an empty one
        runs = [list(itertools.chain(*runs))]
    elif len(runs) > 1 and len(runs[0]) == 1 and not any(map(is_entry, runs[0][0][1])):  # or only the header is
        runs[:2] = [runs[0] + runs[1]]
    return [_matrix(block, reading) for run in runs if run for block in _side_by_side(run)]


def _is_caption(cells: list[Cell]) -> bool:
    """An empty line, a comment, or a lone piece of text such as a title."""
    filled = [cell for cell in cells if cell != ""]
    return not filled or str(filled[0]).startswith("# ") or (len(filled) == 1 and not is_entry(filled[0]))


def _side_by_side(run: list[tuple[int, list[Cell]]]) -> list[_Block]:
    lines, rows = [line for line, _ in run], [cells for _, cells in run]
    width = max(map(len, rows))
    lacks_corner = len(rows) > 1 and {*map(len, rows[1:])} == {len(rows[0]) + 1} and rows[0][0] != ""  # as R writes it
    if lacks_corner and not (is_entry(rows[0][0]) and is_entry(rows[1][0])):
        rows[0] = ["", *rows[0]]
    columns = list(zip(*(row + [""] * (width - len(row)) for row in rows), strict=True))
    blocks = []
    for is_filled, group in itertools.groupby(range(width), lambda j: any(cell != "" for cell in columns[j])):
        if is_filled and (places := list(group)):
            cells = [list(row) for row in zip(*(columns[j] for j in places), strict=True)]
            blocks.append(_Block(lines, places[0], cells))
    return blocks


def _matrix(block: _Block, reading: Reading) -> Matrix:
    has_header, has_names = _layout(block, reading)
    body = block.less(has_header, has_names)
    if not body.cells or not body.cells[0]:
        raise ValueError(f"{block.where(0, 0)} begins names with no payoffs. Remove them, or fill them in.")
    rows = [text_of(row[0]) for row in block.cells[has_header:]] if has_names else None
    columns = [text_of(cell) for cell in block.cells[0][has_names:]] if has_header else None
    values = read_entries(body.cells, reading.decimal, body.where, reading.is_csv)
    for names in filter(None, (rows, columns)):
        if "" in names:
            raise ValueError(f"The matrix at line {block.lines[0]} names some strategies and not others. Name all.")
        if _TOTAL.fullmatch(names[-1]) and not _TOTAL.fullmatch(names[0]):
            raise ValueError(f"{quoted(names[-1])} looks like a summary. Remove it, or give the strategy another name.")
    return Matrix(values, rows, columns)


def _layout(block: _Block, reading: Reading) -> tuple[bool, bool]:
    """Whether the first row holds names, and whether the first column does. Names may be numbers, such as bids."""
    corner, top, side = block.cells[0][0], block.cells[0][1:], [row[0] for row in block.cells[1:]]
    top_is_text, side_is_text = (bool(own) and not any(map(is_entry, own)) for own in (top, side))
    if corner == "" or (top_is_text and side_is_text):
        found: tuple[bool | None, bool | None] = True, True
    elif is_entry(corner):
        is_pandas = _counts([corner, *top], 0) and len(side) == len(top) + 1 > 1  # its own names of columns
        found = top_is_text or (None if is_pandas else False), side_is_text
    elif top_is_text:
        found = True, None if _is_beside_pairs(side, block) or (len(top) > 1 and _counts(side, 0, 1)) else False
    elif side_is_text:
        may_name = re.search(r"[/\\]", str(corner)) or (len(side) > 1 and _counts(top, 0, 1))
        found = None if may_name or _is_beside_pairs(top, block) else False, True
    else:
        found = (None, None) if top and side else (bool(side), bool(top))
    header, names = (own if given is None else given for given, own in zip(reading[:2], found, strict=True))
    if header is None or names is None:
        what, option = ("row", "header") if header is None else ("column", "row_names")
        raise ValueError(
            f"The first {what} of the matrix at line {block.lines[0]} holds either names or payoffs. Give "
            f"{option}=true for names, or {option}=false. Or name both rows and columns, and leave the corner empty."
        )
    return header, names


def _is_beside_pairs(cells: list[Cell], block: _Block) -> bool:
    """Whether these are whole numbers, and the other cells all pairs. They are then names."""
    inner = [cell for row in block.cells[1:] for cell in row[1:]]
    return all(text_of(cell).isdigit() for cell in cells) and all(pair(cell, ".") for cell in inner)


def _counts(cells: list[Cell], *starts: int) -> bool:
    numbers = [text_of(cell) for cell in cells]
    return len(cells) > 1 and any(numbers == [str(k + start) for k in range(len(cells))] for start in starts)

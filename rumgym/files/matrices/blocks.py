"""The blocks of a page of cells: they stand apart by an empty row or column, or by a title."""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

from ..tables.grid import Cell, Row, check_size
from ..tables.layout import text_of, used_length
from ..tables.spelling import is_missing
from .entries import is_entry

_Line = tuple[int, list[Cell]]


class Block(NamedTuple):
    """A rectangle of cells. If `is_short`, its first row had one cell less than the others, and now starts empty."""

    lines: list[int]
    first_column: int
    cells: list[list[Cell]]
    title: str = ""
    is_short: bool = False

    def where(self, i: int, j: int) -> str:
        return f"Line {self.lines[i]}, cell {self.first_column + j + 1}"

    def less(self, rows: int, columns: int) -> "Block":
        cells = [row[columns:] for row in self.cells[rows:]]
        return Block(self.lines[rows:], self.first_column + columns, cells, self.title)


def is_text(cells: Iterable[Cell]) -> bool:
    """Whether these cells hold words, and no payoff."""
    filled = [cell for cell in cells if not (isinstance(cell, str) and is_missing(cell))]
    return not any(map(is_entry, filled)) and any(char.isalpha() for cell in filled for char in str(cell))


def find_blocks(rows: Iterable[Row]) -> list[Block]:
    lines, width = list[_Line](), 0
    for line, cells in rows:
        lines.append((line, list(cells[: used_length(cells)])))
        check_size(len(lines), width := max(width, len(lines[-1][1])))
    groups = _groups([own for own in lines if not (own[1] and str(own[1][0]).startswith("# "))])
    return [block for above, body in groups for block in _side_by_side(above, body)]


def _groups(lines: list[_Line]) -> list[tuple[list[_Line], list[_Line]]]:
    """Each stretch of rows with payoffs, after the rows of text above it."""
    groups: list[tuple[list[_Line], list[_Line]]] = []
    above, is_apart = list[_Line](), True
    for k, (line, cells) in enumerate(lines):
        following = lines[k + 1][1] if k + 1 < len(lines) else []
        if not cells:
            is_apart = True
        elif is_text(cells) and (is_apart or not _is_bare_name(cells, lines[k - 1][1], following)):
            above, is_apart = [*above, (line, cells)], False
        else:
            if above or not groups or (is_apart and not _goes_on(groups[-1][1], cells)):
                groups.append((above, []))
            groups[-1][1].append((line, cells))
            above, is_apart = [], False
    if len(groups) > 1 and all(len(body) == 1 for _, body in groups) and not any(own for own, _ in groups[1:]):
        return [(groups[0][0], [body[0] for _, body in groups])]  # every line is followed by an empty one
    return groups


def _is_bare_name(cells: list[Cell], before: list[Cell], after: list[Cell]) -> bool:
    """Whether a row of text is a strategy whose payoffs are lacking, and so neither a title nor a footnote."""
    if is_text(before):
        return len(cells) == 1 < len(before) and before[0] == "" and sum(cell != "" for cell in before) > 1
    if len(cells) == len(before) > 1 and "" not in cells and not any(map(is_entry, after)):
        return True
    return not is_entry(before[0]) and cells[0] != "" and ":" not in str(cells[0]) and not is_text(after)


def _goes_on(body: list[_Line], cells: list[Cell]) -> bool:
    """After an empty line, a row with a new name belongs to the same matrix."""
    names = [own[0] for _, own in body]
    return is_text(cells[:1]) and is_text(names[-1:]) and cells[0] not in names


def _side_by_side(above: list[_Line], body: list[_Line]) -> list[Block]:
    width, header = max(len(cells) for _, cells in body), list[_Line]()
    top = above[-1][1] if above else body[0][1]
    is_short = len(top) == width - 1 and top[0] != "" and (bool(above) or len(body) > 1)
    if above and _is_header(above[-1], body[0][1], is_short or len(top) >= width):
        above, header = above[:-1], above[-1:]
    lines, rows = [line for line, _ in header + body], [cells for _, cells in header + body]
    if is_short := is_short and rows[0] is top:
        rows[0] = ["", *top]
    columns = list(itertools.zip_longest(*rows, fillvalue=""))
    spans = itertools.groupby(range(len(columns)), lambda j: any(cell != "" for cell in columns[j]))
    places, blocks = [list(span) for is_filled, span in spans if is_filled], []
    for own in places:
        over = slice(own[0], own[-1] + 1) if len(places) > 1 else slice(None)
        title = " ".join(text_of(cell) for _, cells in above for cell in cells[over])
        if len(own) > 2 and _is_player(columns[own[0]], columns[own[1]]):
            own = own[1:]
        blocks.append(Block(lines, own[0], [*map(list, zip(*(columns[j] for j in own), strict=True))], title, is_short))
    return blocks


def _is_header(text: _Line, row: list[Cell], reaches_across: bool) -> bool:
    """Whether the last row of text names the columns. A title has few cells for the payoffs below it."""
    (line, cells), payoffs = text, sum(map(is_entry, row))
    names = sum(cell != "" for cell in cells)
    if 2 * names == payoffs > 2 and "" not in row:
        raise ValueError(
            f'Line {line} has {names} names for {payoffs} payoffs. Put each pair in one cell, as "3,0" or '
            "(3, 0). If the line is a title, remove it."
        )
    return reaches_across and 2 * names > payoffs


def _is_player(column: tuple[Cell, ...], beside: tuple[Cell, ...]) -> bool:
    """Textbooks put the first player's name to the left of its strategies."""
    return sum(cell != "" for cell in column) == 1 and is_text(column) and is_text(beside)

"""Finding the header and the first row of data below any title, from the first rows of a file or a sheet."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

from .dates import YEARS
from .grid import Cell, Level, Row, check_size, counted, option, quoted
from .levels import stacked_levels
from .spelling import Sort, sort_of

HEAD_LINES = 1000  # the data must begin within so many lines
HEAD_ROWS = 25  # rows of numbers that are looked at
_HEAD_CELLS = 20_000


@dataclass(frozen=True)
class Layout:
    """Where a table begins."""

    header: list[str] | None
    width: int
    first_rows: list[Row]  # those of the body that have been read, blank ones included
    preamble: str
    notes: list[str]
    levels: list[Level] | None = None


@dataclass(frozen=True)
class _Line:
    at: int
    cells: Sequence[Cell]
    sorts: list[Sort]

    def count(self, sort: Sort, columns: list[int]) -> int:
        return sum(j < len(self.sorts) and self.sorts[j] is sort for j in columns)

    def filled(self, columns: list[int]) -> int:
        return sum(j < len(self.cells) and self.cells[j] != "" for j in columns)

    def __str__(self) -> str:
        return quoted_row(self.cells)


def used_length(cells: Sequence[Cell]) -> int:
    """Return the length of a row without its trailing empty cells."""
    length = len(cells)
    while length and cells[length - 1] == "":
        length -= 1
    return length


def text_of(cell: Cell) -> str:
    """Return a cell as a name: 2019 for 2019.0, and on one line."""
    return " ".join(cell.split()) if isinstance(cell, str) else repr(cell).removesuffix(".0")


def quoted_row(cells: Sequence[Cell]) -> str:
    return quoted(" ".join(text_of(cell) for cell in cells if cell != ""))


def find_layout(rows: Iterator[Row], header: int | None) -> Layout:
    """Read the first of `rows` and lay the table out. `header` is a line number, 0 for no header or None to look."""
    head = _read_head(rows, header or 0)
    lines = [line for line in head if used_length(line.cells)]
    if not lines:
        raise ValueError(f"The table is empty, or begins after line {HEAD_LINES:,}.")
    data = [line for line in lines if line.at > (header or 0) and Sort.NUMBER in line.sorts]
    if not data:
        raise ValueError(
            f"There is no row of numbers {f'below line {header}' if header else 'in the table'}; line {lines[-1].at} "
            f"is {lines[-1]}.{_delimiter_advice(lines[-1])}"
        )
    lengths: Counter[int] = Counter()
    for line in data:
        lengths[len(line.cells)] += line.sorts.count(Sort.NUMBER)
    for length in {len(line.cells) for line in lines if set(line.sorts) == {Sort.TEXT}} & set(lengths):
        lengths[length] += length  # a header counts as one more row
    width = lengths.most_common(1)[0][0]
    usual = [line for line in data if len(line.cells) == width]
    top: _Line | None
    stack, levels = _find_stack(lines, width)
    if stack and header is None:
        top, start = stack[0], stack[-1].at + 1
    elif header is None:
        top, start = _find_header(lines, usual)
    elif header:
        top, start = next((line for line in lines if line.at == header), None), header + 1
        if top is None:
            raise ValueError(f"Line {header} is blank, so it is no header. Lines count from 1, blank ones included.")
    else:
        top, start = None, next(line.at for line in lines if line is usual[0] or _may_be_data(line, width))

    notes, names = [], None
    above = [line for line in lines if line.at < (top.at if top else start)]
    if above:
        notes.append(f"Skipped {counted(len(above), 'line')} of text above the table, from {above[0]}.")
    if levels and header is None:
        names = [" ".join(filter(None, pair)) for pair in zip(levels[0].names, levels[1].names, strict=True)]
        for j, cell in enumerate(stack[2].cells[:width] if stack[2:] else []):
            names[j] = text_of(cell) or names[j]
        notes.append(f"Took lines {stack[0].at} to {stack[-1].at} as the header.")
    elif top:
        names = [text_of(cell) for cell in top.cells]
        if len(names) == width - 1 and any(line.cells[-1] != "" for line in usual):
            if names[0].lower() == "date" and usual[0].sorts[0] == Sort.DATE != usual[0].sorts[1]:
                raise ValueError(
                    f"Line {usual[0].at} has one cell more than the header has names. If a number there holds the "
                    "delimiter, as 1,234 does, put it in quotes. Otherwise add the missing name."
                )
            names.insert(0, "")  # R's write.table and a printed frame give the row names no header
        width = max(width, used_length(names))
        names = (names + [""] * width)[:width]
        if header is None and (above or Sort.NUMBER in top.sorts):
            notes.append(f"Took line {top.at} as the header.")
    elif header is None:
        notes.append("Found no header, so the columns are named by their positions, from 1.")
    preamble = "\n".join(" ".join(map(text_of, line.cells)) for line in above)
    body = [(line.at, line.cells) for line in head if line.at >= start]
    return Layout(names, width, body, preamble, notes, levels if top in stack and len(names or ()) == width else None)


def _read_head(rows: Iterator[Row], header: int) -> list[_Line]:
    head: list[_Line] = []
    numeric = size = 0
    for at, cells in islice(rows, HEAD_LINES):
        check_size(1, len(cells))
        sorts = [sort_of(cell) for cell in cells]
        head.append(_Line(at, cells, sorts))
        size += len(cells)
        numeric += at > header and sorts.count(Sort.NUMBER) > sorts.count(Sort.TEXT)
        if numeric >= HEAD_ROWS or (size > _HEAD_CELLS and numeric >= 4) or size > 100 * _HEAD_CELLS:
            break
    return head


def _delimiter_advice(line: _Line) -> str:
    """Advise a character that cuts a number out of a line in which none was found."""
    text = " ".join(map(str, line.cells))
    for mark in sorted(set(re.findall(r'[^\w".+-]', text[:1000])), key=lambda mark: (mark in ", ", mark)):
        if any(sort_of(part.strip()) is Sort.NUMBER for part in text.split(mark)):
            name = {"\t": "tab", " ": "space"}.get(mark, mark)
            return f" If it is a line of a text file, name what separates its cells, as in {option('delimiter', name)}."
    return ""


def _find_stack(lines: list[_Line], width: int) -> tuple[list[_Line], list[Level] | None]:
    """Return the lines and the levels of a header of fields and tickers. A third line may name the dates."""
    is_data = [Sort.NUMBER in line.sorts and (Sort.DATE in line.sorts or Sort.TEXT not in line.sorts) for line in lines]
    for k in reversed(range(is_data.index(True) - 1 if any(is_data) else 0)):
        upper, lower, third = lines[k : k + 3]
        if max(used_length(upper.cells), used_length(lower.cells)) <= width <= len(lower.cells):
            names = [([*map(text_of, line.cells)] + [""] * width)[:width] for line in (upper, lower)]
            if levels := stacked_levels(*names):
                names_dates = [sort for sort in third.sorts if sort is not Sort.EMPTY] == [Sort.TEXT]
                return lines[k : k + 2 + names_dates], levels
    return [], None


def _find_header(lines: list[_Line], usual: list[_Line]) -> tuple[_Line | None, int]:
    """Return the header, if there is one, and the line on which the body starts."""
    width = len(usual[0].cells)
    tallies = [Counter(line.sorts[j] for line in usual) for j in range(width)]
    numeric = [j for j, tally in enumerate(tallies) if tally[Sort.NUMBER] >= max(tally[Sort.TEXT], tally[Sort.DATE], 1)]
    first = next((line for line in usual if 2 * line.count(Sort.NUMBER, numeric) > len(numeric)), usual[0])
    above = [line for line in lines if line.at < first.at]

    # A header may be one name short, but only above row names or row numbers, or a title would pass for one.
    numbered = [_whole(line.cells[0]) for line in usual]
    shortest = width - (0 not in numeric or numbered in ([*range(k, k + len(usual))] for k in (0, 1)))
    shortest = min(shortest, max(used_length(line.cells) for line in usual))

    def holds_names(line: _Line) -> bool:
        columns = [j - 1 for j in numeric if j] if len(line.cells) == width - 1 else numeric
        return (
            line.count(Sort.TEXT, columns) > 0
            and line.count(Sort.NUMBER, columns) == 0
            and 2 * line.filled(columns) >= len(columns) + (line.filled([*range(width)]) < 2 < width)
            and used_length(line.cells) <= width
            and len(line.cells) >= (shortest if line.at == first.at - 1 else width)
            and line.sorts[0] is not Sort.DATE
            and not str(line.cells[0]).startswith("```")
        )

    top = next((line for line in reversed(above) if holds_names(line)), None)
    if top:
        for line in above[: above.index(top)]:
            rival = line.at == top.at - 1 and holds_names(line) and line.filled(numeric) >= top.filled(numeric)
            if rival and (len(line.cells) >= len(top.cells) > 1):
                raise ValueError(
                    f"Line {line.at} ({line}) and line {top.at} ({top}) could each be the header. Pass "
                    f"{option('header', top.at)}, or {option('header', line.at)} with {option('rows', '2:')} to "
                    "leave out the row below it."
                )
            if line.sorts[0] is not Sort.TEXT and line.count(Sort.NUMBER, numeric) and used_length(line.cells) > 1:
                raise _unsure(line, f"holds numbers, but stands above line {top.at}, which looks like the header")
        return top, top.at + 1

    start = next(line for line in lines if line is first or _begins_like_data(line) or line in usual)
    for line in above:
        if line.at == start.at - 1 and len(line.cells) - line.sorts.count(Sort.EMPTY) > 1:
            misfit = f"has {counted(len(line.cells), 'cell')} and the rows below it have {width}"
            raise _unsure(line, "is not clearly a title, a header or a row" if len(line.cells) == width else misfit)
    if _is_numeric_header(start, [line for line in usual if line.at > start.at], numeric):
        return start, start.at + 1
    return None, start.at


def _may_be_data(line: _Line, width: int) -> bool:
    return _begins_like_data(line) or (len(line.cells) == width and line.filled([*range(width)]) > 1)


def _begins_like_data(line: _Line) -> bool:
    """Tell a row, however damaged, from a title."""
    first = str(next(cell for cell in line.cells if cell != ""))
    wordless = Sort.TEXT not in line.sorts or not any(letter.isalpha() for cell in line.cells for letter in str(cell))
    return (wordless and not first.startswith(("`", "#", "==", "---"))) or (
        used_length(line.cells) > 1 and (line.sorts[0] in (Sort.NUMBER, Sort.DATE))
    )


def _is_numeric_header(line: _Line, below: list[_Line], numeric: list[int]) -> bool:
    """Decide whether a first row with numbers in it is a header, as pandas' 0,1,2 is, or stop if it may be."""
    if not below or len(line.cells) not in (len(below[0].cells), len(below[0].cells) - 1):
        return False
    shift = len(below[0].cells) - len(line.cells)
    columns = [j for j in numeric if j >= shift and line.sorts[j - shift] is Sort.NUMBER]
    values = [_whole(line.cells[j - shift]) for j in columns]
    wholes = [value for value in values if value is not None]
    from_zero = bool(values) and values == list(range(len(values)))
    counting = from_zero or (len(values) > 1 and values == list(range(1, len(values) + 1)))
    corner = line.sorts[0]
    if corner is Sort.TEXT and all(row.sorts[0] is Sort.DATE for row in below):
        return True
    if counting and (shift or corner in (Sort.TEXT, Sort.EMPTY)) and all(r.sorts[0] is Sort.NUMBER for r in below):
        return True
    fractions = [_whole(row.cells[j]) is None for row in below for j in columns if row.sorts[j] is Sort.NUMBER]
    if from_zero and corner is Sort.NUMBER and len(values) > 2 and fractions and all(fractions):
        return True
    if line.count(Sort.TEXT, numeric) and not shift:
        raise _unsure(line, "mixes words and numbers")
    if corner is Sort.DATE or len(wholes) < max(len(values), 2):
        return False
    rising = all(a < b for a, b in pairwise(wholes))
    years = rising and YEARS[0] <= wholes[0] < wholes[-1] <= YEARS[1]
    if from_zero or years or (rising and 2 * sum(fractions) > len(fractions)):
        raise _unsure(line, "could be a header of numbers or the first row")
    return False


def _whole(cell: Cell) -> int | None:
    """Return the value of a cell that is written as a whole number."""
    text = text_of(cell)
    return int(text) if len(text) < 19 and text.removeprefix("-").isdecimal() else None


def _unsure(line: _Line, why: str) -> ValueError:
    return ValueError(
        f"Line {line.at} ({line}) {why}. If it is the header, pass {option('header', line.at)}. "
        f"Otherwise give the header's line, or pass {option('header', 'none')}."
    )

"""Gathering the rows below the header into columns, without blank rows, empty columns and footnotes."""

import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from .grid import Cell, Cells, Grid, Level, Row, check_size, counted, listed
from .layout import Layout, quoted_row, used_length
from .spelling import Sort, sort_of

_BATCH = 100_000  # cells held as Python objects at one time


def gather(layout: Layout, rows: Iterator[Row], dtype: Any) -> Grid:
    """Return the grid of the rows in `layout` and of the remaining `rows`, with columns of the given dtype."""
    width = layout.width
    lines, lengths, blanks = array("q"), array("q"), array("q")
    blocks: list[Cells] = []
    batch: list[Sequence[Cell]] = []
    for at, cells in chain(layout.first_rows, rows):
        length = len(cells)
        if not length or (cells[0] == "" and not used_length(cells)):
            blanks.append(at)
            continue
        if length != width:
            length = min(length, max(width, used_length(cells)))
            cells = [*cells[:width], *[""] * (width - length)]
        lines.append(at)
        lengths.append(length)
        batch.append(cells)
        if len(batch) * width >= _BATCH:
            check_size(len(lines), width)
            blocks.append(np.array(batch, dtype=dtype))
            batch = []
    blocks.append(np.array(batch, dtype=dtype).reshape(-1, width))
    body = np.concatenate(blocks)
    del blocks

    notes = list(layout.notes)
    end = len(body)
    while end > 1 and _is_footnote(
        body[end - 1].tolist(), lengths[end - 1], body[0, 0], lines[end - 1] - lines[end - 2]
    ):
        end -= 1
    if inner := [at for at in blanks if lines[0] < at < lines[end - 1]]:
        notes.append(f"Skipped {counted(len(inner), 'blank line')} among the rows (line {listed(inner)}).")
    if end < len(body):
        first = quoted_row(body[end].tolist())
        notes.append(f"Skipped {counted(len(body) - end, 'line')} of text below the table, from {first}.")

    header = layout.header
    kept = [j for j in range(width) if (header and header[j]) or body[0, j] != "" or (body[:end, j] != "").any()]
    if len(kept) < width:
        notes.append(f"Skipped {counted(width - len(kept), 'empty column')} with no name.")
    found = np.array(lengths[:end], dtype=np.int64)
    found[(found > kept[-1]) & (found <= width)] = 0
    names = header and [header[j] for j in kept]
    levels = layout.levels and [Level(level.title, [level.names[j] for j in kept]) for level in layout.levels]
    return Grid(names, [body[:end, j] for j in kept], notes, lines, found, layout.preamble, levels=levels)


def _is_footnote(cells: list[Cell], length: int, first_label: Cell, distance: int) -> bool:
    """Tell a line of words below the table from a last row whose values are missing or damaged."""
    filled = [cell for cell in cells if cell != ""]
    if not filled or sort_of(filled[0]) is not Sort.TEXT or re.match(r"\W?\d", str(filled[0])):
        return False
    if any(sort_of(cell) in (Sort.NUMBER, Sort.MISSING) for cell in filled):
        return False
    if distance > 1 or str(filled[0]).startswith(("```", "# ")):  # set off by a blank line, or marked
        return True
    if sort_of(first_label) is Sort.TEXT:  # the rows have words as labels, so this may be one of them
        return length < len(cells) or ":" in str(filled[0])
    return length != len(cells) or (filled == cells[:1] and len(cells) > 1)

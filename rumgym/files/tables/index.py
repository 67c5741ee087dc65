"""The labels of a table's rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .clocks import holds_dates
from .columns import Column
from .grid import Cells
from .keys import Positions
from .layout import text_of


@dataclass(frozen=True)
class Index:
    """The labels of all the rows of a table, once it is pivoted, and before any are chosen or dropped."""

    size: int
    labels: list[Column]
    clocks: list[Column]  # those that together are a row's time
    ids: list[Column]  # those that tell the rows of one time apart
    moments: Positions | None = None  # the rank of each row's time, which only a pivot has found already
    lines: Sequence[int] | None = None

    @property
    def other_dates(self) -> list[Column]:
        """The labels that hold dates, and are neither the rows' time nor ids."""
        taken = {column.name for column in (*self.clocks, *self.ids)}
        return [column for column in self.labels if column.name not in taken and holds_dates(column)]

    def dates(self, rows: Positions) -> Cells | None:
        """Return the time of these rows. One that has parts, such as year and month, is their text."""
        if not self.clocks:
            return None
        if len(self.clocks) == 1:
            clock = self.clocks[0]
            return cells_of(
                clock if clock.words.any() or not clock.is_whole else replace(clock, cells=clock.values), rows
            )
        parts = (texts_of(clock[rows]) for clock in self.clocks)
        return np.array([" ".join(own) for own in zip(*parts, strict=True)], dtype=object)


def cells_of(label: Column, rows: Positions) -> Cells:
    """Return a copy of a label's cells: as times or whole numbers if they are typed so, and else as text."""
    cells = label.cells[rows]
    if cells.dtype == np.float64 and label.is_whole and (np.abs(cells) < 2.0**63).all():
        return cells.astype(np.int64)
    return cells if cells.dtype.kind in "fM" else cells.astype(object)


def texts_of(label: Column) -> list[str]:
    """Return each cell as text."""
    distinct = label.distinct()
    return [distinct[code] for code in label.key.codes.tolist()]


def as_texts(cells: Cells, in_utc: bool) -> list[str]:
    """Return what `cells_of` gave as text. Times show no finer unit than they need."""
    if cells.dtype.kind != "M":
        return [text_of(cell) if isinstance(cell, float) else str(cell) for cell in cells.tolist()]
    unit: Any = next((unit for unit in "Ds"[in_utc:] if (cells == cells.astype(f"M8[{unit}]")).all()), None)
    return list(np.datetime_as_string(cells, unit, "UTC" if in_utc else "naive").tolist())

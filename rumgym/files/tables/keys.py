"""Numbering the distinct cells of columns, so that rows can be grouped without a loop."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .grid import Cells

Positions = NDArray[np.intp]


@dataclass(frozen=True)
class Key:
    """Groups of rows, numbered from 0 in the order in which they first appear."""

    codes: Positions  # the group of each row
    firsts: Positions  # the first row of each group

    @property
    def count(self) -> int:
        return len(self.firsts)

    def fixes(self, other: "Key") -> bool:
        """Tell whether rows that agree in this key always agree in the other."""
        return bool((other.codes[self.firsts][self.codes] == other.codes).all())

    def ranked_by(self, values: Positions) -> "Key":
        """The same groups, numbered in the order of a value for each."""
        order = np.argsort(values, kind="stable")
        return Key(np.argsort(order)[self.codes], self.firsts[order])


def group(cells: Cells) -> Key:
    """Group the rows by their cells."""
    if cells.dtype.kind in "OT":
        items = cells.tolist()
        numbers = {cell: k for k, cell in enumerate(dict.fromkeys(items))}
        codes = np.fromiter(map(numbers.__getitem__, items), np.intp, len(items))
        return Key(codes, np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1)))
    _, firsts, codes = np.unique(cells, return_index=True, return_inverse=True)
    return Key(codes, firsts).ranked_by(firsts)


def successive(codes: Positions) -> tuple[Positions, Positions]:
    """Return each row that has a later one in its group, and the next such row."""
    by_group = np.argsort(codes, kind="stable")
    within = np.diff(codes[by_group]) == 0
    return by_group[:-1][within], by_group[1:][within]


def joint(keys: list[Key], rows: int) -> Key:
    """Group the rows by several keys at once. With no key, all are one group."""
    both = keys[0] if keys else Key(np.zeros(rows, np.intp), np.zeros(1, np.intp))
    for key in keys[1:]:
        both = both if both.count == rows else group(both.codes * key.count + key.codes)
    return both

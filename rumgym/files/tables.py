"""Tables of payoffs, losses, prices or forecasts, read as payoffs."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rumgym._checks import Array, finite_array, unknown_name
from rumgym.files.decoding import read_text

KINDS = ("payoffs", "losses", "prices", "forecasts")
POLLS = Path(__file__).parents[1] / "data" / "polls.csv"


@dataclass(frozen=True)
class Table:
    """Payoffs with one row for each round and one column for each alternative."""

    names: list[str]
    values: Array
    label: str | None = None
    notes: tuple[str, ...] = ()


def read_table(source: Any, kind: str = "payoffs", *, target: str | None = None) -> Table:
    """Read a file or an array as payoffs."""
    if kind not in KINDS:
        raise unknown_name("kind", kind, KINDS)
    label = None
    if isinstance(source, str | os.PathLike):
        names, *rows = (line.split(",") for line in read_text(source).splitlines())
        if "date" in names[0].lower():
            label, names, rows = names[0], names[1:], [row[1:] for row in rows]
        values = finite_array("The table", rows)
    else:
        values = finite_array("The table", source)
        if values.ndim != 2 or not values.size:
            raise ValueError(f"A table must have shape (rounds, alternatives), got {values.shape}.")
        names = [str(j + 1) for j in range(values.shape[1])]
    if kind == "losses":
        values = -values
    elif kind == "prices":
        values = values[1:] / values[:-1] - 1
    elif kind == "forecasts":
        if target not in names:
            raise unknown_name("target", target, names)
        j = names.index(target)
        values = -np.abs(np.delete(values, j, axis=1) - values[:, [j]])
        del names[j]
    return Table(names, np.ascontiguousarray(values), label)


def read_polls() -> Table:
    """Return the errors of five pollsters on 1,001 days, as payoffs."""
    return read_table(POLLS, "forecasts", target="five_thirty_eight")

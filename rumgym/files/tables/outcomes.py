"""Outcomes that come apart from their forecasts: as an array in the rows' order, or in a table with the same labels."""

import os
import re
import unicodedata
from typing import Any

import numpy as np

from ..._checks import Array
from .arrays import as_column, is_frame
from .batches import require_numbers
from .columns import Column
from .dates import timelines
from .grid import counted, listed, option, quoted
from .index import Index, texts_of
from .reader import reading


def read_outcomes(source: Any, target: Any, index: Index, missing: Any, notes: list[str]) -> Array:
    """Return an outcome for each row of `index`, which is NaN where none is known."""
    if not (isinstance(source, str | os.PathLike) or is_frame(source)):
        column = as_column("outcomes", source)
        require_numbers(column, "the outcome")
        return _in_order(column.values, index)
    options = {"columns": None if target is None else [target], "names_from": "none", "missing": missing}
    with reading(source, "forecasts", options, by_rounds=True, has_target=False) as (block, _, _, own_notes):
        if len(block.names) > 1:
            raise ValueError(
                f"The outcomes could be in {listed([quoted(name) for name in block.names])}. Name one, as in "
                f"{option('target', block.names[-1])}."
            )
        notes += [f"In the outcomes: {note}" for note in own_notes]
        if not (index.clocks and block.index.clocks):
            notes.append("Matched the outcomes by their order, as the tables do not both have dates.")
            return _in_order(block.values[:, 0], index)
        pairs = _paired_ids(index, block.index)
        ours, theirs = _keys(index, block.index, pairs)
        known: dict[Any, int] = {}
        for row in np.flatnonzero(~np.isnan(block.values[:, 0])).tolist():
            if block.values[known.setdefault(theirs[row], row), 0] != block.values[row, 0]:
                raise ValueError(
                    f"{block.place(known[theirs[row]])} and {block.place(row).lower()} give two outcomes for the same "
                    "forecasts. Keep one, or give both tables the column that tells them apart."
                )
        found = np.array([known.get(key, -1) for key in ours])
        by = listed([quoted(label.name) for label in (*index.clocks, *(own for own, _ in pairs))])
        if (found < 0).all():
            raise ValueError(
                f"No outcome has the {by} of a forecast: they begin with {_first(block.index)}, and the forecasts with "
                f"{_first(index)}. Write the labels alike in both tables, and dates as 2024-01-31."
            )
        notes.append(f"Matched the outcomes by {by}, for {counted(int((found >= 0).sum()), 'row')} of {index.size:,}.")
        for label, _ in pairs:
            if lacking := sorted({*texts_of(label)} - {*np.array(texts_of(label))[found >= 0].tolist()}):
                notes.append(f"No outcome at all has the {quoted(label.name)} {listed([*map(quoted, lacking)])}.")
        return np.where(found < 0, np.nan, block.values[found, 0])


def _in_order(values: Array, index: Index) -> Array:
    if index.moments is not None:
        raise ValueError("The forecasts are a long table, so order cannot match the outcomes. Give them their dates.")
    if len(values) != index.size:
        raise ValueError(
            f"There are {counted(len(values), 'outcome')} for {counted(index.size, 'row')} of forecasts. Give one for "
            "each row, with NaN where it is unknown."
        )
    return values


def _paired_ids(ours: Index, theirs: Index) -> list[tuple[Column, Column]]:
    """Pair the columns of places or series by name, or else the only one of each table."""
    by_name = {column.name.casefold(): column for column in theirs.ids}
    pairs = [(own, by_name[own.name.casefold()]) for own in ours.ids if own.name.casefold() in by_name]
    if not pairs and len(ours.ids) == len(theirs.ids) == 1:
        return [(ours.ids[0], theirs.ids[0])]
    for own in ours.ids:
        if own.key.count > 1 and not any(paired.key.fixes(own.key) for paired, _ in pairs):
            raise ValueError(f"The forecasts differ by {quoted(own.name)}, which the outcomes lack. Add that column.")
    return pairs


def _keys(ours: Index, theirs: Index, pairs: list[tuple[Column, Column]]) -> list[list[tuple[Any, ...]]]:
    """For each table, what each row is matched by. Dates may be spelt in two ways, and ids lose leading zeros."""
    times: list[Any] = [_moments(index) for index in (ours, theirs)]
    if None in times:
        times = [zip(*map(texts_of, index.clocks), strict=True) for index in (ours, theirs)]
    ids = [[[_id(text) for text in texts_of(pair[side])] for pair in pairs] for side in (0, 1)]
    return [list(zip(time, *own, strict=True)) for time, own in zip(times, ids, strict=True)]


def _id(text: str) -> str:
    return re.sub(r"^0+(?=\d+$)", "", unicodedata.normalize("NFC", text))


def _moments(index: Index) -> list[float] | None:
    """The rows' places in time, if their dates can be read in just one way."""
    clock = index.clocks[0]
    spelt = texts_of(clock[clock.key.firsts])
    ways = timelines(re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text) for text in spelt)
    if len(index.clocks) > 1 or not ways or not all(np.array_equal(way, ways[0]) for way in ways):
        return None
    return list(ways[0][clock.key.codes].tolist())


def _first(index: Index) -> str:
    return quoted(", ".join(label.shown(0) for label in (*index.clocks, *index.ids)))

"""A few rows of forecasts, as they come each day. They are too few to guess from, so no column is guessed at."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._checks import LARGEST_PAYOFF, Array
from .arrays import is_frame, read_object
from .columns import Column, read_columns
from .grid import quoted
from .matching import is_pandas


class Batch(NamedTuple):
    names: list[str] | None
    values: Array  # shape (rows, n), with NaN for an empty cell
    is_one: bool  # a single row, which came with no axis for rows
    words: tuple[str, ...] = ()  # the columns that were left out as dates or words


def read_batch(source: Any, labels: Collection[str] = ()) -> Batch:
    """Read a list, an array, a dict, a Series or a frame. Columns of dates or words, and `labels`, are left out."""
    names = None
    if isinstance(source, Mapping):
        names, source = list(source), np.array(list(source.values()), dtype=object).T
    elif is_pandas(source) and source.ndim == 1:
        names, source = list(source.index), source.to_numpy(object, na_value=None)
    elif is_frame(source):
        names = list(source.columns)
    elif not isinstance(source, np.ndarray):
        source = np.array(source, dtype=object)
    is_one = not is_frame(source) and source.ndim == 1
    if len(source.shape) not in (1, 2) or 0 in source.shape:
        raise ValueError(f"Give a forecast for each expert, or rows of them. Got shape {source.shape}.")
    grid = read_object(source[None] if is_one else source)
    columns = read_columns(grid, ".", frozenset())[grid.index :]
    if names is None:
        return Batch(None, _numbers(columns, [str(k + 1) for k in range(len(columns))]), is_one)
    every = dict(zip((str(name).strip() for name in names), columns, strict=True))
    found = {name: own for name, own in every.items() if not own.is_text and name not in labels}
    if len(every) < len(columns) or not found:
        raise ValueError(f"Give one column of numbers for each expert, each with its own name. Got {names[:10]}.")
    words = tuple(name for name, own in every.items() if own.is_text)
    return Batch(list(found), _numbers(list(found.values()), list(found)), is_one, words)


def _numbers(columns: list[Column], names: list[str]) -> Array:
    for name, column in zip(names, columns, strict=True):
        require_numbers(column, f"for expert {quoted(name)} the forecast")
    return np.column_stack([column.values for column in columns])


def require_numbers(column: Column, what: str) -> None:
    if (is_bad := column.words | (np.abs(column.values) > LARGEST_PAYOFF)).any():
        row = int(is_bad.argmax())
        raise ValueError(f"Row {row + 1} has {what} {quoted(column.cells[row])}. Give a finite number or NaN.")

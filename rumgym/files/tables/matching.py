"""What a user passes beside a table of forecasts, and whether it goes by name, by index or by order."""

import os
from typing import Any

import numpy as np

from .arrays import is_pandas


def column_named(value: Any, source: Any) -> str | None:
    """The column that `value` names, or that it is. Text is a name, unless only a file has it."""
    columns = list(getattr(source, "columns", ()))
    if isinstance(value, str):
        return value if value in columns or not os.path.isfile(os.path.expanduser(value)) else None
    if isinstance(value, int) and value in columns:
        return str(value)
    name = getattr(value, "name", None)
    is_own = (
        isinstance(name, str) and name in columns and type(source[name]) is type(value) and value.equals(source[name])
    )
    return name if is_own else None


def along(source: Any, value: Any, name: str) -> Any:
    """A pandas Series in the order of a pandas frame's rows, where they share labels. Anything else stays as it is."""
    if is_pandas(value) and value.ndim == 2 and value.shape[1] == 1:
        value = value.iloc[:, 0]
    if not (is_pandas(value) and is_pandas(source)) or value.index.equals(source.index):
        return value
    ours, theirs = set(source.index), set(value.index)
    if value.ndim == 2:  # its own labels will match it, if it has any
        return value.loc[source.index] if ours == theirs and len(ours) == len(source) == len(value) else value
    is_alike = source.index.is_monotonic_increasing == value.index.is_monotonic_increasing
    if ours.isdisjoint(theirs) and (is_alike or not is_numbered(value.index)):
        return value
    if source.index.is_unique and value.index.is_unique and (ours <= theirs or theirs <= ours):
        return value.reindex(source.index)
    if value.index.is_unique and not is_numbered(value.index) and len(value) != len(source):
        return value  # the dates in it will match it, as those of a second table do
    raise ValueError(
        f"The index of {name} neither matches that of the forecasts nor runs in the same order. Give "
        f"both the same index, or pass {name}.to_numpy() to go by position."
    )


def is_numbered(index: Any) -> bool:
    """Whether a pandas index only numbers the rows."""
    return bool(
        index.nlevels == 1 and index.name is None and np.dtype(getattr(index.dtype, "type", object)).kind in "iu"
    )


def has_own_labels(source: Any, value: Any) -> bool:
    """Whether a Series is labelled by something other than row numbers, and otherwise than the forecasts."""
    is_series = is_pandas(value) and value.ndim == 1
    return is_series and not is_numbered(value.index) and not (is_pandas(source) and value.index.equals(source.index))

"""Tables that come with types: arrays, nested lists, .npy files, and pandas and polars frames."""

import datetime
import decimal
import io
import math
import numbers
import sys
import warnings
from typing import Any

import numpy as np

from .grid import Cell, Cells, Grid, check_size
from .layout import text_of


def read_object(source: Any) -> Grid:
    """Return the grid in a frame or an array-like. A library that was never imported cannot have made it."""
    for library, read in (("pandas", _read_pandas), ("polars", _read_polars)):
        if library in sys.modules and isinstance(source, sys.modules[library].DataFrame):
            check_size(*source.shape)
            return read(source)
    try:
        array = np.asanyarray(source)
        if array.dtype.kind in "US" and not isinstance(source, np.ndarray):
            array = np.array(source, dtype=object)  # keeps the numbers beside the text as they are
    except (TypeError, ValueError, RuntimeError) as error:
        raise ValueError(f"A table must be a path, a frame or a rectangular array ({error}).") from None
    if array.ndim == 1 and (fields := array.dtype.names):
        check_size(len(array), len(fields))
        return Grid(list(fields), [_cells(array[name]) for name in fields])
    if array.ndim != 2:
        got = f"shape {array.shape}" if array.ndim else type(source).__name__
        raise ValueError(f"A table must be a path, a frame or an array of shape (rounds, alternatives), got {got}.")
    check_size(*array.shape)
    cells = _cells(array)
    return Grid(None, list(cells.T), bare=cells.dtype == np.float64)


def read_npy(data: bytes) -> Grid:
    """Return the grid in the content of a .npy file, whose header is checked before anything is allocated."""
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of headers written by Python 2
            version = np.lib.format.read_magic(stream)
            read = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
            shape, fortran_order, dtype = read(stream)
    except Exception as error:  # the header is a Python literal, and parsing one can fail in many ways
        raise ValueError(f"The .npy file has a damaged header ({error}).") from None
    if dtype.hasobject:
        raise ValueError("The .npy file holds pickled objects, which are never loaded. Save an array of floats.")
    count, stored = math.prod(shape), len(data) - stream.tell()
    check_size(count, 1)
    if min(shape, default=0) < 0 or count * dtype.itemsize != stored:
        raise ValueError(f"The .npy file declares shape {shape} of {dtype}, but holds {stored:,} bytes of data.")
    try:
        array = np.frombuffer(data, dtype, count, stream.tell()).reshape(shape, order="F" if fortran_order else "C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"The .npy file has a damaged header ({error}).") from None
    return read_object(array)


def as_cell(value: Any) -> Cell:
    """Return a typed value as a float or as stripped text, which is empty for a missing value."""
    if isinstance(value, str):
        return value.strip()
    if value is None:
        return ""
    if isinstance(value, float | numbers.Real | decimal.Decimal | np.bool_) and not isinstance(value, np.timedelta64):
        try:
            return "" if math.isnan(value) else float(value)
        except (OverflowError, ValueError):
            return math.inf
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return value.decode("latin-1").strip() if isinstance(value, bytes) else str(value)


def _cells(array: Any) -> Cells:
    """Convert an array to floats, times or objects that are each a Cell, with masked entries as missing."""
    if array.dtype.kind in "cV":
        raise ValueError(f"A table must hold real numbers, got {array.dtype}.")
    values = np.asarray(array)
    mask = np.ma.getmask(array)
    if values.dtype.kind in "fiub":
        with np.errstate(over="ignore", invalid="ignore"):
            values = values.astype(np.float64, copy=False)
        return np.where(mask, np.nan, values) if mask.any() else values
    if values.dtype.kind == "M" and not mask.any():
        return values
    cells = np.array([as_cell(value) for value in values.flat], dtype=object).reshape(values.shape)
    return np.where(mask, "", cells) if mask.any() else cells


def _name(name: Any) -> str:
    if isinstance(name, tuple):
        return " ".join(filter(None, map(_name, name)))
    return str(name) if isinstance(name, int) else text_of(as_cell(name))


def _read_pandas(frame: Any) -> Grid:
    index = frame.index
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    if type(index).__name__ == "RangeIndex" and index.name is None:
        levels = []
    names = [_name(level.name) or "index" for level in levels] + [_name(name) for name in frame.columns]
    columns = []
    for column in [*levels, *(column for _, column in frame.items())]:
        if getattr(column.dtype, "tz", None):
            columns.append(column.to_numpy("datetime64[us]"))
        elif isinstance(column.dtype, np.dtype) and column.dtype != object:
            columns.append(_cells(column.to_numpy()))
        elif column.dtype.kind in "fiub":
            columns.append(column.to_numpy(np.float64, na_value=np.nan))
        else:
            columns.append(_cells(np.ma.array(column.to_numpy(object), mask=np.asarray(column.isna()))))
    return Grid(names, columns, index=len(levels))


def _read_polars(frame: Any) -> Grid:
    columns = []
    for column in frame.get_columns():
        if column.dtype.is_float() or str(column.dtype).startswith(("Date", "Int64", "Int32")):
            columns.append(_cells(column.to_numpy()))
        else:
            columns.append(_cells(np.fromiter(column.to_list(), dtype=object, count=len(column))))
    return Grid([_name(name) for name in frame.columns], columns)

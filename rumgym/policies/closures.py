"""Copying a function with the memory that it closes over, which `copy.deepcopy` would share."""

import contextlib
import copy
from types import CellType, FunctionType
from typing import Any


def deep_copy(value: Any, memo: dict[int, Any]) -> Any:
    """What cannot be copied, such as a module or a lock, is shared. So are a function's globals."""
    if id(value) in memo or not isinstance(value, FunctionType):
        try:
            return copy.deepcopy(value, memo)
        except (TypeError, RuntimeError):
            return value
    new = [cell for cell in value.__closure__ or () if id(cell) not in memo]
    memo.update({id(cell): CellType() for cell in new})  # functions that share a variable go on sharing it
    cells = tuple(memo[id(cell)] for cell in value.__closure__ or ())
    twin = memo[id(value)] = FunctionType(value.__code__, value.__globals__, value.__name__, None, cells)
    for cell in new:
        with contextlib.suppress(ValueError):  # it is not assigned yet
            memo[id(cell)].cell_contents = deep_copy(cell.cell_contents, memo)
    for name in ("__defaults__", "__kwdefaults__", "__dict__", "__qualname__"):
        setattr(twin, name, deep_copy(getattr(value, name), memo))
    return twin

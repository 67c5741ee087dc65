"""Numba's cache on disk, made harmless: where it is damaged or has no room, a kernel is compiled anew."""

import contextlib
import os
from typing import Any, TypeVar

from numba.core.caching import FunctionCache

F = TypeVar("F")


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:
            return self._forget()

    def save_overload(self, *arguments: Any) -> None:
        try:
            super().save_overload(*arguments)
        except Exception:
            self._forget()  # the index is written first, and would point to whatever older code has that file's name

    def _forget(self) -> None:
        with contextlib.suppress(OSError):
            os.unlink(self._cache_file._index_path)


def cached(kernel: F) -> F:
    """Keep a jitted function's code on disk, if any folder is writable."""
    if hasattr(kernel, "py_func"):  # NUMBA_DISABLE_JIT leaves the plain function
        with contextlib.suppress(RuntimeError):
            kernel._cache = _ForgivingCache(kernel.py_func)  # type: ignore[attr-defined]
    return kernel

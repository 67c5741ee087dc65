"""Numba's cache on disk, made harmless: where it is damaged or has no room, a kernel is compiled anew."""

import contextlib
import os
from typing import Any, TypeVar

from numba.core.caching import FunctionCache
from numba.core.sigutils import normalize_signature

F = TypeVar("F")


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        """Two processes that compile at once can leave the index pointing to the code for other types."""
        try:
            found = super().load_overload(signature, context)
            if found is None or found.signature.args == tuple(normalize_signature(signature)[0]):
                return found
        except Exception:
            pass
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
    if hasattr(kernel, "_cache"):  # NUMBA_DISABLE_JIT leaves the plain function
        with contextlib.suppress(RuntimeError):
            kernel._cache = _ForgivingCache(kernel.__wrapped__)  # type: ignore[attr-defined]
    return kernel

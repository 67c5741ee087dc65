"""How this package compiles its kernels: cached where possible, and with strict floating point."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from .caching import cached

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they do without reference counts (_nrt), which would cost more than a small round.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}

# Numba notices an edit only in a kernel's own file, so after an upgrade it could run stale code inlined from another.
# The cache is keyed by function name, and the name therefore carries a checksum of the package's source.
SOURCE_CHECKSUM = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))))


def kernel(function: F, **options: Any) -> F:
    """Compile `function` at its first call, and cache it on disk if any folder is writable."""
    function.__qualname__ += f"_{SOURCE_CHECKSUM:08x}"
    return cast(F, cached(numba.njit(forceinline=True, **OPTIONS, **options)(function)))


def can_compile() -> bool:
    return not numba.config.DISABLE_JIT


def require_jit() -> None:
    """For kernels that use lanes, which exist only in compiled code."""
    if not can_compile():
        raise ValueError("rumgym's choice models run only as compiled code. Unset NUMBA_DISABLE_JIT, or set it to 0.")


def loop(function: F) -> F:
    """A kernel for many rounds. Other threads run meanwhile, so it may write only to its own learner and arguments."""
    return kernel(function, nogil=True)


def dispatch(function: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Decorates a function that picks, from the types of the arguments, the code that kernels run for `function`."""
    options = {"forceinline": True, "no_cpython_wrapper": True, **OPTIONS}
    return numba.extending.overload(function, jit_options=options, strict=False)  # type: ignore[no-any-return]


def inline(function: F) -> F:
    """Let kernels inline `function`. Called from Python, it stays the Python function that it is."""
    return cast(F, numba.extending.register_jitable(forceinline=True, no_cpython_wrapper=True, **OPTIONS)(function))

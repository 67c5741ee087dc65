"""How kernels are compiled: cached where possible, and with strict floating point."""

import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from .caching import cached

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they do without reference counts (_nrt), which would cost more than a small round.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_INLINED = {"forceinline": True, "no_cfunc_wrapper": True, **OPTIONS}  # each wrapper would compile the code again


@cache
def _checksum(package: str) -> int:
    folders = getattr(sys.modules.get(package), "__path__", ())
    return zlib.crc32(b"".join(path.read_bytes() for folder in folders for path in sorted(Path(folder).rglob("*.py"))))


def source_mark(module: str) -> str:
    """Numba notices an edit only in a kernel's own file, so after an upgrade it could run stale code from another.

    Its cache is keyed by function name. The name therefore ends with this checksum of the module's package and of ours.
    """
    packages = sorted({name.partition(".")[0] for name in (module, __name__)})
    return f"_{zlib.crc32(str([*map(_checksum, packages)]).encode()):08x}"


def kernel(function: F, **options: Any) -> F:
    """Compile `function` at its first call, and cache it on disk if any folder is writable."""
    function.__qualname__ += source_mark(function.__module__)
    return cast(F, cached(numba.njit(**_INLINED, **options)(function)))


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
    options = {"no_cpython_wrapper": True, **_INLINED}
    return numba.extending.overload(function, jit_options=options, strict=False)  # type: ignore[no-any-return]


def inline(function: F) -> F:
    """Let kernels inline `function`. Called from Python, it stays the Python function that it is."""
    return cast(F, numba.extending.register_jitable(no_cpython_wrapper=True, **_INLINED)(function))


def method(name: str) -> Callable[..., Any]:
    """A function that calls this method of its first argument, a named tuple. Kernels cannot call it themselves."""

    def call(owner: Any, *arguments: Any) -> Any:
        return getattr(owner, name)(*arguments)

    dispatch(call)(lambda owner, *arguments: getattr(owner.instance_class, name))
    return call

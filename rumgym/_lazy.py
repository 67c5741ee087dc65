"""Late access to the compiled kernels, so that `import rumgym` does not load Numba."""

from functools import cache
from typing import Any


@cache
def kernels() -> Any:
    from . import _kernels

    return _kernels

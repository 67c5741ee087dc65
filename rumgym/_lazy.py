"""Late access to the compiled kernels, so that `import rumgym` does not load Numba."""

import importlib
from functools import cache
from typing import Any


@cache
def kernels(folder: str = "") -> Any:
    """Those of "payoffs" or "games", or else the common ones."""
    return importlib.import_module(f"rumgym.{folder}.kernels" if folder else "rumgym._kernels")

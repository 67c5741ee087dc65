"""Optional dependencies."""

import importlib
from typing import Any


class MissingExtra(ImportError):
    """An optional dependency is not installed."""


def require_extra(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtra(
            f'This needs rumgym[{extra}] ({error}). In a clone of rumgym, run: pip install ".[{extra}]"'
        ) from None

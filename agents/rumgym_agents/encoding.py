"""Agents as versioned JSON: a recipe (a class name and its arguments) and a memory. `docs/agents.md` has the format."""

import contextlib
import json
import os
import uuid
from pathlib import Path
from typing import Any

import numpy as np

from .catalogue import is_shipped

FORMAT, VERSION = "rumgym-agent", 1
MAX_FILE_BYTES = 200_000_000
MAX_ALTERNATIVES = 1_000_000


def save(agent: Any, path: str | os.PathLike[str]) -> None:
    if not is_shipped(agent):
        raise ValueError(f"Only rumgym's own agents can be saved as data, not a {type(agent).__name__}. Use pickle.")
    recipe = _recipe(agent)
    text = json.dumps(
        {"format": FORMAT, "version": VERSION, "agent": recipe, "memory": agent._export()}, allow_nan=False
    )
    if len(text) > MAX_FILE_BYTES or agent.n > MAX_ALTERNATIVES:
        raise ValueError(f"Saved agents are limited to {MAX_FILE_BYTES:,} bytes and {MAX_ALTERNATIVES:,} alternatives.")
    target = Path(path)
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(target)
    except OSError as error:
        cure = "Name a file in a folder that exists and has room."
        raise ValueError(f"Cannot write {target}: {error.strerror}. {cure}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def encode(value: Any, name: str) -> Any:
    """Plain data, with a mark in place of the user's own code."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [encode(item, name) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    if name == "alpha":
        return {"sparse": list(value.shape), "entries": encode([value.data, value.row, value.col], name)}
    return _recipe(value) if is_shipped(value) and hasattr(value, "_arguments") else {"supplied": name}


def _recipe(value: Any) -> dict[str, Any]:
    return {"class": type(value).__name__, "arguments": {k: encode(v, k) for k, v in value._arguments.items()}}

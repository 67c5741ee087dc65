"""Agents as versioned JSON. Loading builds only this package's classes, and runs no code from the file.

A file holds a recipe (a class name and its arguments) and the agent's memory. `docs/agents.md` describes the format.
"""

import json
import os
import uuid
from pathlib import Path
from typing import Any

import numpy as np

from ._checks import finite
from .agent import Agent, agent_rng
from .choice import GEV, ChoiceModel, CustomModel
from .regularizers import Regularizer

FORMAT, VERSION = "rumgym-agent", 1
MAX_FILE_BYTES = 200_000_000
MAX_ALTERNATIVES = 1_000_000


def save(agent: Agent, path: str | os.PathLike[str]) -> None:
    if type(agent) not in _classes().values():
        raise ValueError(f"Only rumgym's own agents can be saved as data, not a {type(agent).__name__}. Use pickle.")
    document = {"format": FORMAT, "version": VERSION, "agent": _encode(agent, ""), "memory": _remember(agent)}
    text = json.dumps(document, allow_nan=False)
    if len(text) > MAX_FILE_BYTES or agent.n > MAX_ALTERNATIVES:
        raise ValueError(f"Saved agents are limited to {MAX_FILE_BYTES:,} bytes and {MAX_ALTERNATIVES:,} alternatives.")
    target = Path(path)
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(target)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise ValueError(f"Cannot write {target}: {error.strerror}. Name a file in a folder that exists.") from None


def load(path: str | os.PathLike[str], **parts: Any) -> Agent:
    """Read an agent that `Agent.save` wrote. It goes on exactly where it stopped.

    A file cannot hold your own code. Pass such parts again by name: `load(path, model=..., predictor=...)`.
    """
    try:
        if Path(path).stat().st_size > MAX_FILE_BYTES:
            raise ValueError(f"it is larger than {MAX_FILE_BYTES:,} bytes")
        document = json.loads(Path(path).read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise ValueError(f"Cannot read {path} as a saved agent: {error}. Name a file that agent.save wrote.") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{path} is not a saved agent. Name a file that agent.save wrote.")
    if document.get("version") != VERSION:
        raise ValueError(f"{path} has format version {document.get('version')!r}, not {VERSION}. Upgrade rumgym.")
    try:
        unused = set(parts)
        agent = _decode(document["agent"], parts, unused)
        if not isinstance(agent, Agent):
            raise ValueError("it holds no agent")
        if unused:
            raise ValueError(f"it has no use for {min(unused)}=, so leave that out")
        _recall(agent, document["memory"])
    except ValueError as error:
        raise ValueError(f"Cannot load {path}: {error}") from None
    except (KeyError, TypeError, AttributeError, IndexError, OverflowError, RecursionError) as error:
        raise ValueError(f"{path} is damaged ({type(error).__name__}: {error}). Save the agent again.") from None
    return agent


def _classes() -> dict[str, type]:
    """The public classes that plain data can rebuild."""
    import rumgym_agents

    public = {name: getattr(rumgym_agents, name) for name in rumgym_agents.__all__}
    return {
        name: value
        for name, value in public.items()
        if isinstance(value, type)
        and issubclass(value, Agent | ChoiceModel | Regularizer)
        and value not in (Agent, ChoiceModel, CustomModel, GEV, Regularizer)
    }


def _encode(value: Any, name: str) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_encode(item, name) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    if name == "alpha":
        return {"sparse": list(value.shape), "entries": _encode([value.data, value.row, value.col], name)}
    if type(value) in _classes().values():
        return {"class": type(value).__name__, "arguments": {k: _encode(v, k) for k, v in value._arguments.items()}}
    return {"supplied": name}


def _decode(value: Any, parts: dict[str, Any], unused: set[str]) -> Any:
    if not isinstance(value, dict):
        return value
    if "supplied" in value:
        if (name := value["supplied"]) not in parts:
            raise ValueError(f"its {name} was your own code, which no file holds. Call load(path, {name}=...).")
        unused.discard(name)
        return parts[name]
    if "sparse" in value:
        from scipy import sparse

        data, rows, columns = value["entries"]
        if max(value["sparse"]) > 10 * MAX_ALTERNATIVES:
            raise ValueError("its memberships have an impossible shape")
        return sparse.coo_array((data, (rows, columns)), shape=tuple(value["sparse"]))
    arguments = {key: _decode(item, parts, unused) for key, item in value["arguments"].items()}
    if arguments.get("n", 0) > MAX_ALTERNATIVES:
        raise ValueError(f"it has more than {MAX_ALTERNATIVES:,} alternatives")
    return _classes()[value["class"]](**arguments)


def _remember(agent: Agent) -> dict[str, Any]:
    memory = {
        name: [_remember(part) for part in value] if name == "learners" else _encode(value, name)
        for name, value in agent._memory().items()
    }
    return memory | {"rng": None if agent._rng is None else agent._rng.bit_generator.state}


def _recall(agent: Agent, saved: dict[str, Any]) -> None:
    """Give a fresh agent its memory back. Each part must have the shape and type that the fresh one has."""
    memory = agent._memory()
    for name, fresh in memory.items():
        if name == "learners":
            for part, part_memory in zip(fresh, saved[name], strict=True):
                _recall(part, part_memory)
        elif isinstance(fresh, list):  # grows with the rounds
            memory[name] = saved[name]
        else:
            values = finite(name, saved[name])
            if values.size != np.size(fresh):
                raise ValueError(f"its {name} has {values.size} entries where the agent needs {np.size(fresh)}")
            memory[name] = values.reshape(fresh.shape) if isinstance(fresh, np.ndarray) else type(fresh)(saved[name])
    agent._restore(memory)
    if agent._rng is not None:
        agent._rng = agent_rng(0)
        agent._rng.bit_generator.state = saved["rng"]

"""The user's own source files behind a `module:Class`: to notice a change in them, and to send them to workers."""

import ast
import atexit
import importlib
import importlib.util
import shutil
import site
import sys
import sysconfig
import tempfile
import threading
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

from .specs import Spec

Sources = dict[str, bytes]
"""The content of files, by their path below a folder of `sys.path`."""

_OURS = ("rumgym", "rumgym_agents")
_INSTALL_LOCK = threading.Lock()
_installed: Sources = {}


def named_modules(value: Any) -> set[str]:
    """The top-level modules and packages that specs name, at any depth."""
    if isinstance(value, list):
        return set().union(*map(named_modules, value))
    if not isinstance(value, Spec | str):
        return set()
    spec = value if isinstance(value, Spec) else Spec(value)
    own = {spec.name.partition(":")[0].partition(".")[0]} if spec.is_import else set()
    return own | named_modules(list(spec.options.values()))


def sources_of(names: Iterable[str], *, installed_too: bool) -> Sources:
    """The files of these modules or packages, and of all that they import from outside site-packages."""
    named = set(names)
    found, seen, waiting = {}, set(_OURS), sorted(named)
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            for relative, path in _files(name, installed_too and name in named).items():
                found[relative] = path.read_bytes()
                waiting += _imports(found[relative])
    return dict(sorted(found.items()))


def _files(name: str, installed_too: bool) -> dict[str, Path]:
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return {}
    if spec is None:
        return {}
    places = [Path(place) for place in spec.submodule_search_locations or [spec.origin or ""]]
    libraries = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    return {
        path.relative_to(place.parent).as_posix(): path
        for place in places
        if place.is_absolute() and (installed_too or not any(map(place.is_relative_to, libraries)))
        for path in (place.rglob("*.py") if place.is_dir() else [place])
        if path.suffix == ".py" and path.is_file()
    }


@lru_cache(maxsize=4096)
def _imports(source: bytes) -> tuple[str, ...]:
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return ()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module and not node.level]
    return tuple(name.partition(".")[0] for name in names)


def install(sources: Sources) -> None:
    """On a worker: make these files what their modules import as, in place of any that an earlier sweep left."""
    with _INSTALL_LOCK:
        if not sources or sources == _installed:
            return
        folder = Path(tempfile.mkdtemp(prefix="rumgym-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        for relative, content in sources.items():
            (folder / relative).parent.mkdir(parents=True, exist_ok=True)
            (folder / relative).write_bytes(content)
        tops = {relative.partition("/")[0].removesuffix(".py") for relative in sources}
        for name in [name for name in sys.modules if name.partition(".")[0] in tops]:
            del sys.modules[name]
        sys.path.insert(0, str(folder))
        importlib.invalidate_caches()
        _installed.clear()
        _installed.update(sources)

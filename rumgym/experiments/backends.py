"""Where tasks run: joblib on this machine, or a Dask cluster. Results come back as they finish."""

import importlib
import itertools
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from .extras import require_extra

Backend = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], Iterator[Any]]
"""Calls a function with each tuple of arguments."""

_IN_FLIGHT = 1000  # tasks on a Dask cluster at a time


class WorkersLost(RuntimeError):
    """The workers died, or their cluster went away."""

    def __init__(self, cause: BaseException) -> None:
        super().__init__(
            f"The workers were lost ({type(cause).__name__}). An agent may have crashed its process or used up the "
            "memory. Finished runs are kept: run the same command to go on."
        )


@contextmanager
def joblib_backend(workers: int) -> Iterator[Backend]:
    from joblib import Parallel, delayed

    def call_each(function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        parallel = Parallel(workers, return_as="generator_unordered", batch_size=1, max_nbytes=None)
        try:
            yield from parallel(delayed(_call_quietly)(function, task) for task in tasks)
        except BrokenExecutor as error:
            raise WorkersLost(error) from None

    yield call_each


def _call_quietly(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    with redirect_stdout(sys.stderr):  # workers share standard output, where a user's prints would spoil --json
        return function(*arguments)


@contextmanager
def dask_backend(address: str, modules: dict[str, Path]) -> Iterator[Backend]:
    """Workers need rumgym installed. Those of the user's `modules` that are single files are sent to them."""
    distributed = require_extra("distributed", "dask")
    try:
        client = distributed.Client(address, set_as_default=False, timeout=10)
    except (OSError, ValueError) as error:
        raise ValueError(f"No Dask scheduler answers at {address} ({error}). Start one with: dask scheduler") from None

    def call_each(function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        futures = (client.submit(_call, function, _Opaque(task), pure=False) for task in tasks)
        running = distributed.as_completed(itertools.islice(futures, _IN_FLIGHT), loop=client.loop)
        for future in running:
            try:
                result = future.result()
            except (distributed.KilledWorker, CancelledError, OSError) as error:
                raise WorkersLost(error) from None
            future.release()
            running.update(itertools.islice(futures, 1))
            yield result

    with client:
        for name, path in modules.items():
            if path.name == f"{name}.py":
                client.upload_file(str(path), load=False)
        yield call_each


class _Opaque:
    """Arguments in a box, as Dask would take dataclasses apart to look for its own futures."""

    def __init__(self, arguments: tuple[Any, ...]) -> None:
        self.arguments = arguments


def _call(function: Callable[..., Any], box: _Opaque) -> Any:
    importlib.invalidate_caches()  # a module may have just been sent
    return function(*box.arguments)

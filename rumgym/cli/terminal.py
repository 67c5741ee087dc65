"""What the commands show: tables, progress, JSON and errors. All of it treats users' text as text."""

import functools
import json
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from typing import TYPE_CHECKING, Any

import typer

from .._text import printable

if TYPE_CHECKING:
    from ..reports.text_tables import TextTable
    from ..results.records import Results

FAILED_RUNS, BAD_INPUT, SIGNALLED = 1, 2, 128  # to the last, a signal adds its number


def say(text: str = "", *, error: bool = False, indent: str = "") -> None:
    """Print a paragraph, wrapped to the screen. An error that goes to a log stays on one line."""
    from ..reports.layout import screen_width, wrapped

    is_logged = error and not sys.stderr.isatty()
    lines = [printable(text)] if is_logged else wrapped(text, screen_width(), indent)
    print(*lines, sep="\n", file=sys.stderr if error else sys.stdout)


def say_json(document: Any) -> None:
    print(json.dumps(document, indent=1, allow_nan=False))


def explained(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command find the user's modules in this folder, and show its errors without a traceback."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        from .._errors import FigureFailed, MissingExtra, WorkersLost

        if os.getcwd() not in sys.path:
            sys.path.append(os.getcwd())
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
        try:
            with _signals_interrupt():
                command(**arguments)
        except BrokenPipeError:
            raise
        except (ValueError, OSError, MissingExtra, WorkersLost, FigureFailed) as error:
            _say_with_notes(f"Error: {' '.join(str(error).splitlines())}", error)
            raise typer.Exit(FAILED_RUNS if isinstance(error, WorkersLost | FigureFailed) else BAD_INPUT) from None
        except MemoryError:
            say("Error: this needs more memory than there is. Use fewer alternatives.", error=True)
            raise typer.Exit(BAD_INPUT) from None
        except KeyboardInterrupt as error:
            _say_with_notes("Interrupted.", error)
            raise typer.Exit(SIGNALLED + (error.args[0] if isinstance(error, _Signalled) else signal.SIGINT)) from None

    return run


def _say_with_notes(text: str, error: BaseException) -> None:
    for line in (text, *getattr(error, "__notes__", ())):
        say(line, error=True)


class _Signalled(KeyboardInterrupt):
    """Holds the signal's number."""


@contextmanager
def _signals_interrupt() -> Iterator[None]:
    """Let kill and a closed terminal act as Ctrl-C does, which stops the workers and removes drafts."""

    def interrupt(number: int, _: Any) -> None:
        raise _Signalled(number)

    known = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    taken = [number for number in known if is_main and signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def show_table(table: "TextTable") -> None:
    """Print a table to fit the screen. If it has a certificate or a bound, a line says what those are."""
    from ..reports.layout import plain_text
    from ..reports.text_tables import with_limits_explained

    print(*plain_text(with_limits_explained(table)), sep="\n")


def show_failures(results: "Results") -> None:
    """Name each agent that failed, and end the command with the status that says so."""
    if results.failures:
        for agent, run in {run["agent"]: run for run in reversed(results.failures)}.items():
            count = sum(other["agent"] == agent for other in results.failures)
            where = f"experiment {run['experiment']}, setting {run['setting']}, seed {run['seed']}"
            say(f"{agent} failed in {count} of its runs. The first was {where}: {run['error']}", error=True)
        raise typer.Exit(FAILED_RUNS)


@contextmanager
def compile_notice() -> Iterator[None]:
    """Say so, once, if Numba has to compile."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        has_spoken = False

        def on_start(self, _: Any) -> None:
            if not self.has_spoken:
                say("Compiling the kernels. This takes a few seconds, and they are cached for next time.", error=True)
            self.has_spoken = True

        def on_end(self, _: Any) -> None:
            """The first notice covers all."""

    with event.install_listener("numba:compile", Listener()):
        yield


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """A bar for each stage on a terminal. Elsewhere, a line as each stage begins."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, SpinnerColumn, TimeElapsedColumn

    console, tasks = Console(stderr=True), dict[str, Any]()
    columns = SpinnerColumn(), *Progress.get_default_columns()[:2], MofNCompleteColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    with bar if console.is_terminal else nullcontext():

        def update(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = bar.add_task(stage, total=total)
                if done or not console.is_terminal:
                    say(f"{stage}: {total - done} to do" + (f", {done} done before." if done else "."), error=True)
            bar.update(tasks[stage], completed=done)

        with redirect_stdout(sys.stderr):  # what a user's agent prints must not spoil --json
            yield update

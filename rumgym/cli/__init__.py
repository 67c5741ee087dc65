"""The `rumgym` command. Each command imports what it needs when it runs, so that `--help` is quick."""

from typing import Annotated

import typer

from .. import __version__
from ..experiments.garbage import collect_seldom
from .bench import bench, report
from .compare import compare
from .game import game
from .listing import list_names
from .qre import qre
from .terminal import explained
from .tournament import tournament

__all__ = ["main"]

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
app.command("compare")(explained(compare))
app.command("game")(explained(game))
app.command("tournament")(explained(tournament))
app.command("qre")(explained(qre))
app.command("bench")(explained(bench))
app.command("report")(explained(report))
app.command("list")(explained(list_names))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"rumgym {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Measure and compare the regret of online learners. Start with: rumgym compare

    The exit status is 0 if all went well, 1 if some runs or a figure failed, and 2 for bad input.
    """


def main() -> None:
    collect_seldom()
    app(prog_name="rumgym")

"""Options that several commands share."""

import itertools
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Option

RESULTS = Path("rumgym-results")

Json = Annotated[bool, Option("--json", help="Print JSON, with numbers at full precision, in place of tables.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Where to write. By default, a folder of its own.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace the results and policies that --out holds.")]
Policies = Annotated[
    Path | None, Option(metavar="DIR", help="Where trained policies are kept and reused. By default, OUT/policies.")
]
Workers = Annotated[int | None, Option(metavar="K", min=1, help="The number of processes. By default, all cores.")]
FirstSeed = Annotated[int, Option("--first-seed", "--seed", metavar="S", help="The first of those seeds.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")]
Duplicates = Annotated[str | None, Option(metavar="LIST", help='How often each strategy stands, such as "[5, 1, 1]".')]
Feedback = Annotated[
    str | None,
    Option(
        metavar="KIND",
        help="What players see: full (default), sampled or bandit, or own for the kind that each agent uses. Give one "
        "for all, or one for each seat, as in bandit,full.",
    ),
]
Noise = Annotated[float | None, Option(metavar="SD", help="The standard deviation of noise on the payoffs seen.")]


def processes(workers: int | None, scheduler: str | None) -> int:
    """As joblib counts them."""
    if scheduler is not None and workers is not None:
        raise ValueError("A Dask cluster has its own workers. Give --scheduler or --workers, not both.")
    return workers or -1


def for_each_seat(specs: list[str], seats: int, flag: str) -> list[str]:
    if len(specs) not in (1, seats):
        raise ValueError(f"The game has {seats} players. Give {flag} once for all, or once for each.")
    return specs * (seats // len(specs))


def game_options(horizon: int | None, feedback: str | None, noise: float | None, copies: str | None) -> dict[str, Any]:
    """Those that were given, by their names in a game's spec."""
    given = {"horizon": horizon, "feedback": _listed(feedback), "noise": noise, "duplicates": _listed(copies)}
    return {key: value for key, value in given.items() if value is not None}


def _listed(text: str | None) -> Any:
    from ..specs.grammar import parse_value

    items = [None] if text is None else parse_value(f"[{text}]")  # so that 5,1,1 needs no brackets
    return items[0] if len(items) == 1 else items


def new_folder(prefix: str) -> Path:
    """Make the first of prefix-1, prefix-2, ... that is free. Making it is the claim, so no two commands get one."""
    from ..files.writing import writing_to

    with writing_to(RESULTS):
        RESULTS.mkdir(exist_ok=True)
        for k in itertools.count(1):
            with suppress(FileExistsError):
                (folder := RESULTS / f"{prefix}-{k}").mkdir()
                break
    return folder

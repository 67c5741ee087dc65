"""Options that several commands share."""

import itertools
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Option

RESULTS = Path("rumgym-results")

Json = Annotated[bool, Option("--json", help="Print JSON, with numbers at full precision, in place of tables.")]
Out = Annotated[Path | None, Option(metavar="DIR", help=f"Where to write. By default, a folder under {RESULTS}/.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace the results and policies that --out holds.")]
Policies = Annotated[
    Path | None, Option(metavar="DIR", help="Where trained policies are kept and reused. By default, OUT/policies.")
]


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

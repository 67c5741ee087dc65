"""Writing results, so that a sweep killed at any moment resumes, and nothing is overwritten unasked."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import orjson

from ..files.writing import refuse_to_overwrite, sole_writer, write_whole, writing_to
from ..specs.user_code import is_library, top_module
from .records import MANIFEST, RUNS, VERSION, Record, Results, cell_key, finished, in_order, load_results

DERIVED = (
    "summary.csv",
    "summary.tex",
    "exponents.csv",
    "exponents.tex",
    "runs.csv",
    "curves.csv",
    "report.html",
    "regret.png",
    "regret.pdf",
    "scores.csv",
    "scores.tex",
    "trainings.csv",
    "training_curves.csv",
)
FIGURES = "figures"
_CURVES = ("rounds", "curve", "bound_curve")
_AFFECT_NUMBERS = ("rumgym", "numpy", "stable-baselines3", "sb3-contrib", "torch")


def _line(run: Record) -> bytes:
    """The curves are nearly all of a line, and orjson writes numbers ten times as fast. It is strict about text."""
    curves = {key: run[key] for key in _CURVES if key in run}
    others = json.dumps({key: value for key, value in run.items() if key not in curves}, allow_nan=False)
    ends = (f', "{key}": '.encode() + orjson.dumps(values) for key, values in curves.items())
    return b"".join([others[:-1].encode(), *ends, b"}\n"])


class Store:
    """An open folder of results. `finished` are the runs that it held already."""

    def __init__(self, folder: Path, manifest: Record, overwrite: bool) -> None:
        self._path, self.finished = folder / RUNS, list[Record]()
        if overwrite:
            for name in (*_earlier_outputs(folder), *DERIVED, RUNS, MANIFEST):
                (folder / name).unlink(missing_ok=True)
            forget_figures(folder)
        elif (folder / MANIFEST).exists():
            earlier = load_results(folder)
            self.finished = finished(earlier.runs)
            is_complete = len(self.finished) == earlier.expected_runs >= Results(manifest, []).expected_runs
            if self.finished and (change := _change(earlier, manifest, is_complete)):
                raise ValueError(
                    f"{folder} holds results of another configuration: {change}. Choose another --out, or pass "
                    "--overwrite to replace them."
                )
            if is_complete:
                manifest = manifest | {"versions": earlier.manifest["versions"]}
        else:
            refuse_to_overwrite(folder, (*DERIVED, RUNS, *manifest.get("outputs", ())))
        self._manifest, self._runs = json.loads(json.dumps(manifest)), list(self.finished)
        self._rewrite(self.finished)  # drops failed runs, which are tried again, and a line that was cut short
        write_whole(folder / MANIFEST, json.dumps(manifest, indent=1).encode() + b"\n")

    def add(self, *runs: Record) -> None:
        self._runs += (stamped := [{"format_version": VERSION} | run for run in runs])
        with writing_to(self._path), self._path.open("ab") as file:
            file.writelines(map(_line, stamped))

    def add_for(self, seeds: list[int], run: Record) -> int:
        """Let a run that has no randomness stand for these seeds too. Return their number."""
        if seeds:
            self.add(*(run | {"seed": seed, "same_as": run.get("same_as", run["seed"])} for seed in seeds))
        return len(seeds)

    def close(self) -> Results:
        """Put the runs in order, so that the file does not depend on which worker was first."""
        runs = in_order(self._runs, self._manifest)
        if [*map(id, runs)] != [*map(id, self._runs)]:
            self._rewrite(runs)
        return Results(self._manifest, runs)

    def _rewrite(self, runs: list[Record]) -> None:
        write_whole(self._path, b"".join(map(_line, runs)))


@contextmanager
def open_store(folder: Path, manifest: Record, overwrite: bool) -> Iterator[Store]:
    with sole_writer(folder):
        yield Store(folder, manifest, overwrite)


def forget_figures(folder: Path) -> None:
    """Remove the figures of an earlier report."""
    for path in (folder / FIGURES).glob("*.pdf"):
        if re.fullmatch(r"\d\d+-[\w-]*-(summary|regret|training)\.pdf", path.name):
            path.unlink()


def _earlier_outputs(folder: Path) -> list[str]:
    """The further files that were written beside the folder's results."""
    try:
        names = json.loads((folder / MANIFEST).read_bytes())["outputs"]
        return [name for name in names if re.fullmatch(r"[a-z]+\.(csv|png|pdf)", name)]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return []


def _change(earlier: Results, new: Record, is_complete: bool) -> str | None:
    """The first difference that could change a number."""
    old, new = _less_libraries(earlier.manifest, new), json.loads(json.dumps(new))
    if not set(old["seeds"]) <= set(new["seeds"]):
        return "the seeds were {} to {}, and are now {} to {}".format(
            *(m["seeds"][i] for m in (old, new) for i in (0, -1))
        )
    if old["checkpoints"] != new["checkpoints"]:
        return "the checkpoints changed"
    before, now = ({cell_key(cell): cell for cell in manifest["cells"]} for manifest in (old, new))
    for key in (key for key in before if key not in now):  # a further agent or setting changes no other's numbers
        return f"{key[2]} on {key[1]} in {key[0]} is no longer asked for. To keep its runs, name it again"
    has_runs = set(map(cell_key, finished(earlier.runs)))  # a failed agent may be mended
    for key, cell in now.items():
        if key in has_runs and (parts := [part for part in cell | before[key] if _differs(part, cell, before[key])]):
            is_split_anew = any(own["training"] for k, own in now.items() if k[:2] == key[:2] and k not in before)
            if is_split_anew and _rows(cell) != _rows(before[key]):
                return (
                    f"{key[1]} was scored on {_rows(before[key])} rows, and now on {_rows(cell)}: an agent that trains "
                    "takes the earlier ones from all"
                )
            was, now_is = (json.dumps(side.get(parts[0]))[:200] for side in (before[key], cell))
            return f"for {key[2]} on {key[1]}, {parts[0]} changed from {was} to {now_is}"
    for package in () if is_complete else _AFFECT_NUMBERS:
        if (was := old["versions"].get(package)) not in (None, new["versions"].get(package)):
            return f"they were begun with {package} {was}"
    return None


def _rows(cell: Record) -> int | None:
    """Those of the cell's table, if it has one."""
    tables = (own for own in cell.get("options", {}).values() if isinstance(own, dict) and "sha256" in own)
    return next((table["rows"] for table in tables), None)


def _differs(part: str, new: Record, old: Record) -> bool:
    """Release 0.1.0 did not record a game's labels."""
    return bool(new.get(part) != old.get(part, new.get(part) if part == "labels" else None))


def _less_libraries(old: Record, new: Record) -> Any:
    """Release 0.1.0 also took fingerprints of libraries outside site-packages. That these are gone is no change."""
    watched, is_installed = {path for cell in new["cells"] for path in cell["code"]}, cache(is_library)

    def stays(key: str) -> bool:
        return key in watched or not (key.endswith(".py") and is_installed(top_module(key)))

    return json.loads(json.dumps(old), object_hook=lambda table: {k: v for k, v in table.items() if stays(k)})

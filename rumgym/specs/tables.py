"""A table in a spec: which environment asks the user's question of it, and how it is read for that."""

from pathlib import Path
from typing import Any, NamedTuple

from .._checks import find_name
from ..files import OPTIONS, POLL_TARGET, POLLS, read_forecasts, read_prices, read_table
from ..payoffs.losses import WEALTH, Loss, as_loss
from .binding import bind, import_object
from .grammar import as_spec, parse_spec
from .settings import path_from

TABLE_ARGUMENTS = {"Replay": "payoffs", "Combine": "forecasts", "Portfolio": "prices"}
POLLS_CREDIT = "Data: FiveThirtyEight (CC BY 4.0), as reshaped by the river project (BSD-3)."

_POLL_OPTIONS = {"kind": "forecasts", "target": POLL_TARGET}
_QUESTION = ("loss", "cost")
_READING = ("kind", *OPTIONS, "target_file")
SCORED = {
    "forecasts": "picking one expert, at the cost of its absolute error. To score their average, add --loss square.",
    "prices": "the sum of simple returns, which is not wealth. To score wealth, add --loss wealth.",
    "payoffs": "the sum of the cells picked. If they are forecasts, add --loss square; if prices, --loss wealth.",
    "losses": "minus the sum of the cells picked. To score an average, give the forecasts and --loss square.",
}


class TableSetting(NamedTuple):
    name: str
    options: dict[str, Any]
    notes: tuple[str, ...]
    reading: dict[str, Any]


def loss_of(value: Any) -> Loss:
    """The loss that a name or a spec stands for. `module:name` is a `Loss`, or something that builds one."""
    spec = parse_spec(value) if isinstance(value, str) and ":" in value else as_spec(value, "loss")
    if not spec.is_import:
        return as_loss(str(spec))
    found = import_object(spec.name)
    return as_loss(found if isinstance(found, Loss) else found(**bind(found, spec, {})))


def is_wealth(loss: Any) -> bool:
    return find_name(loss, [WEALTH]) is not None


def asked_environment(name: str, loss: Any) -> str:
    """The environment that plays a table under this loss, or else the one that a spec names."""
    if loss is None:
        return find_name(name.partition("(")[0], TABLE_ARGUMENTS) or "Replay"
    return "Portfolio" if is_wealth(loss) else "Combine"


def read_table_setting(name: str, options: dict[str, Any], folder: Path, usual: dict[str, Any]) -> TableSetting:
    """Read the table of "polls" or of an environment's options. `usual` are those of another table, to fall back on."""
    options = dict(options)
    reading = {key: options.pop(key) for key in _READING if key in options}
    source = options.pop(TABLE_ARGUMENTS.get(name, "payoffs"), None)
    if source is not None and not reading.keys() - {"rows"}:
        reading = {key: value for key, value in usual.items() if key not in ("rows", *_QUESTION)} | reading
    question = {key: options.pop(key) for key in _QUESTION if key in options}
    if name in ("Combine", "Portfolio"):
        question = {"loss": WEALTH if name == "Portfolio" else "square"} | question
    question = question or {key: usual[key] for key in _QUESTION if key in usual}
    _check(question, reading)
    asked = asked_environment(name, question.get("loss"))
    if name in ("Combine", "Portfolio") and name != asked:
        raise ValueError(f"{name} has no loss {question['loss']}. Portfolio scores wealth, and Combine the others.")
    own = {key: value for key, value in question.items() if key == ("cost" if asked == "Portfolio" else "loss")}
    if source is None and asked == "Portfolio":
        if name != asked:
            raise ValueError(
                "The polls are forecasts, and wealth needs prices. Give a file of prices, or --loss square."
            )
        return TableSetting(asked, options | own | reading, (), question)
    if source is None and reading.get("kind", "forecasts") == "forecasts":
        reading = _POLL_OPTIONS | reading
    path = POLLS if source is None else _path(source, folder)
    table: Any
    if asked == "Combine":
        rest = {key: value for key, value in reading.items() if key != "target_file"}
        outcomes = _path(str(reading["target_file"]), folder) if "target_file" in reading else None
        table = read_forecasts(path, outcomes, **rest)
    else:
        table = read_prices(path, **reading) if asked == "Portfolio" else read_table(path, **reading)
    notes = (*table.notes, *([POLLS_CREDIT] if source is None else []))
    return TableSetting(asked, options | own | {TABLE_ARGUMENTS[asked]: table}, notes, reading | question)


def _check(question: dict[str, Any], reading: dict[str, Any]) -> None:
    loss = question.get("loss")
    if "cost" in question and not is_wealth(loss):
        raise ValueError("A cost is paid out of wealth. Add --loss wealth, or leave the cost out.")
    if "target_file" in reading and (loss is None or is_wealth(loss)):
        raise ValueError("A file of targets is for combining forecasts. Add a loss for those, such as --loss square.")
    if loss is not None and not is_wealth(loss):
        loss_of(loss)  # a mistake in it is told before the table is read


def _path(source: Any, folder: Path) -> Any:
    return path_from(folder, source) if isinstance(source, str) else source

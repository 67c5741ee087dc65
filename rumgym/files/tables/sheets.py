"""Forecasts and prices as they are, for those who weigh them and do not pick one."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ..._checks import LARGEST_PAYOFF, Array
from .arrays import as_column
from .grid import Cells, counted, quoted
from .index import as_texts, cells_of
from .keys import Positions
from .kinds import to_relatives
from .matching import along, column_named, has_own_labels
from .missing import Block, close_gaps
from .outcomes import read_outcomes
from .reader import naming, reading, reverse
from .times import number_rounds


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows of forecasts or of price relatives, in their source's order. It never changes, so copies share it.

    Attributes:
        names: The experts or assets.
        values: Shape (rows, n), with NaN for one that is asleep.
        outcomes: What the forecasts aim at, with NaN where that is unknown. None for prices.
        rounds: For each row, the round whose action weighs it. Only a time with some outcome is a round, so rows at
            any other get the action of the next round, and after the last the action that would follow.
        labels: The columns that label the rows, by name.
        dates: Each row's time, or None.
        rows: Each row's position in the source. In one that `is_pivoted`, it has no such meaning.
        lines: Each row's line in the file, or None.
        notes: As in `Table`.
        others: The source's columns that are no experts or assets.
        has_names: Whether `names` are the source's own, and not positions.
    """

    names: list[str]
    values: Array
    outcomes: Array | None
    rounds: Positions
    labels: dict[str, Cells] = field(default_factory=dict)
    dates: Cells | None = None
    rows: Positions | None = None
    lines: Positions | None = None
    is_pivoted: bool = False
    notes: tuple[str, ...] = ()
    others: tuple[str, ...] = ()
    has_names: bool = True

    @property
    def is_known(self) -> Any:
        """For each row, whether it counts and teaches."""
        return np.ones(len(self.values), dtype=bool) if self.outcomes is None else ~np.isnan(self.outcomes)

    @property
    def length(self) -> int:
        """The number of rounds."""
        return int(self.rounds[self.is_known].max(initial=-1)) + 1

    def part(self, start: int, stop: int) -> Self:
        """These rounds. The last round of all brings the rows that follow it."""
        if start == 0 and stop >= self.length:
            return self
        kept = (self.rounds >= start) & (self.rounds < stop + (stop >= self.length))
        arrays: dict[str, Any] = {name: own[kept] for name, own in vars(self).items() if isinstance(own, np.ndarray)}
        arrays |= {"rounds": self.rounds[kept] - start, "labels": {k: own[kept] for k, own in self.labels.items()}}
        return replace(self, **arrays)

    def where(self, row: int) -> str:
        """Name a row as its source does."""
        known = [] if self.lines is None else [f"line {self.lines[row]}"]
        known += [f"{name} {as_texts(cells[row : row + 1])[0]}" for name, cells in self.labels.items()]
        return f"Row {1 + (row if self.rows is None else self.rows[row])}" + f" ({', '.join(known)})" * bool(known)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


def read_forecasts(source: Any, outcomes: Any = None, dates: Any = None, **options: Any) -> Sheet:
    """Read a table of forecasts, with the options of `read_table`.

    Args:
        source: As for `read_table`.
        outcomes: The name of a column, as `target` is. Or an array with one for each row, or a second table, in which
            `target` then names them.
        dates: The name of a column, as `label` is. Or a time for each row, in place of the table's own.
    """
    if (kind := options.pop("kind", "forecasts")) != "forecasts":
        raise ValueError(f"This loss scores forecasts, but the kind is {kind!r}. For prices, use the loss wealth.")
    if options.get("target") is None and (name := column_named(outcomes, source)):
        outcomes, options["target"] = None, name
    if name := dates if isinstance(dates, str) else column_named(dates, source):
        dates, options["label"] = None, name
    outcomes, dates = along(source, outcomes, "outcomes"), along(source, dates, "dates")
    target = None if outcomes is None else options.pop("target", None)
    with reading(source, "forecasts", options, by_rounds=True, has_target=outcomes is None) as read:
        block, _, action, notes = read
        if outcomes is None:
            truth = np.full(block.index.size, np.nan)
            truth[block.rows], block.values = block.values[:, -1], block.values[:, :-1]
            block.names, block.target = block.names[:-1], None
        if dates is not None:
            _put_dates(block, dates)
    if outcomes is not None:
        table = outcomes.to_frame("outcome") if has_own_labels(source, outcomes) else outcomes
        truth = read_outcomes(table, target, block.index, options.get("missing"), notes)
        _leave_out_outcomes(block, truth, str(target or getattr(outcomes, "name", "")), notes)
    with naming(source):
        if not block.names:
            raise ValueError("The table has no column of forecasts beside the target.")
        moments, on_time = number_rounds(block.index, block.rows, block.place, options.get("order"), dates is not None)
        notes += on_time
        _take(block, np.argsort(moments[block.rows], kind="stable"))  # "previous" fills from the past
        in_turn = bool(np.diff(moments[block.rows]).all())
        close_gaps(block, action, False, notes, may_sleep=True, in_turn=in_turn)
        _take(block, np.argsort(block.rows))
        truth, moments = truth[block.rows], moments[block.rows]
        if not (is_known := ~np.isnan(truth)).any():
            raise ValueError("No row has an outcome, so there is nothing to learn from. Give at least one.")
        if not is_known.all():
            notes.append(
                f"With no outcome, {counted(int((~is_known).sum()), 'row')} will get forecasts and teach nothing."
            )
        return _sheet(block, truth, np.searchsorted(np.unique(moments[is_known]), moments), notes, "no forecast")


def read_prices(source: Any, **options: Any) -> Sheet:
    """Read a table of prices as their relatives, with the options of `read_table`. Payoffs count as simple returns."""
    if (kind := options.pop("kind", "prices")) not in ("prices", "payoffs"):
        raise ValueError(f"Wealth needs prices, or returns as payoffs, but the kind is {kind!r}. Leave the kind out.")
    with reading(source, kind, options) as (block, codes, action, notes):
        if options.get("order") == "reversed":
            reverse(block, notes)
        close_gaps(block, action, kind == "prices", notes, may_sleep=True)
        if kind == "prices":
            to_relatives(block, codes)
            notes.append(f"A round runs from one row to the next, so {len(block.rows) + 1:,} rows give one fewer.")
        else:
            block.values = block.values + 1
            notes.append("Took the cells as simple returns, so that 0.01 is 1%.")
        if (wild := (block.values < LARGEST_PAYOFF**-0.5) | (block.values > LARGEST_PAYOFF**0.5)).any():
            where, value = block.where(wild)
            cure = "Check the cell." if kind == "prices" else "If the returns are in percent, divide them by 100."
            raise ValueError(f"{where} multiplies the price by {value:g}, which no price can do. {cure}")
        return _sheet(block, None, np.arange(len(block.rows)), notes, "no price that the row before it has too")


def _put_dates(block: Block, dates: Any) -> None:
    index, clock = block.index, as_column("dates", dates)
    if index.moments is not None:
        raise ValueError("The table is long, so it has its own dates. Leave dates out, or name their column in it.")
    if len(clock.cells) != index.size:
        raise ValueError(f"There are {counted(len(clock.cells), 'date')} for {index.size:,} rows. Give one for each.")
    clock = replace(clock, name="date")
    others = [label for label in index.labels if label.name != clock.name]
    block.index = replace(index, labels=[clock, *others], clocks=[clock])


def _leave_out_outcomes(block: Block, truth: Array, name: str, notes: list[str]) -> None:
    """A table may still hold the column that the outcomes were taken from, which would be a perfect expert."""
    for j, own in enumerate(block.names):
        if np.array_equal(block.values[:, j], truth[block.rows], equal_nan=True):
            if own.casefold() == name.casefold():
                notes.append(f"Left out column {quoted(own)}, which holds the outcomes.")
                block.values, block.names = np.delete(block.values, j, axis=1), block.names[:j] + block.names[j + 1 :]
                return
            notes.append(f"Expert {quoted(own)} equals the outcomes in every row. If it is them, leave it out.")


def _take(block: Block, order: Positions) -> None:
    block.values, block.rows = block.values[order], block.rows[order]


def _sheet(block: Block, outcomes: Array | None, rounds: Positions, notes: list[str], lack: str) -> Sheet:
    index, rows = block.index, block.rows
    if (nobody := np.isnan(block.values).all(axis=1)).any():
        raise ValueError(
            f"{block.place(int(rows[nobody.argmax()]))} has {lack}, so nobody is awake in it. Delete the row, or "
            "choose others in rows (--rows)."
        )
    labels = {label.name: cells_of(label, rows) for label in index.labels}
    lines = None if index.lines is None else np.asarray(index.lines)[rows]
    values, is_pivoted = np.ascontiguousarray(block.values), index.moments is not None
    sheet = Sheet(block.names, values, outcomes, rounds, labels, index.dates(rows), rows, lines, is_pivoted)
    others = tuple(name for name in block.header or () if name not in block.names)
    return replace(sheet, notes=tuple(notes), others=others, has_names=block.header is not None)

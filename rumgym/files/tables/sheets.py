"""Forecasts and prices as they are, for those who weigh them and do not pick one."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ..._checks import LARGEST_PAYOFF, Array
from .arrays import as_column
from .columns import Column
from .grid import Cells, counted, listed, option, quoted
from .index import as_texts, cells_of
from .keys import Positions
from .kinds import to_relatives
from .matching import along, column_named, has_own_labels
from .missing import Block, close_gaps
from .outcomes import read_outcomes
from .reader import naming, reading, reverse
from .times import check_no_look_ahead, number_rounds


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
        in_utc: The labels that had a time zone, and are now in UTC.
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
    in_utc: tuple[str, ...] = ()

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

    def texts(self, label: str, rows: Any = slice(None)) -> list[str]:
        return as_texts(self.labels[label][rows], label in self.in_utc)

    def in_order(self) -> Array:
        """The rows by round, and within one by their values, so that their order in the source does not matter."""
        return np.asarray(self.values[np.lexsort([*self.values.T, self.rounds])])

    def where(self, row: int) -> str:
        """Name a row as its source does."""
        known = [] if self.lines is None else [f"line {self.lines[row]}"]
        known += [f"{name} {self.texts(name, slice(row, row + 1))[0]}" for name in self.labels]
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
        dates, options["label"] = None if options.get("label") in (None, name) else name, options.get("label") or name
    outcomes, dates = along(source, outcomes, "outcomes"), along(source, dates, "dates")
    target = None if outcomes is None else options.pop("target", None)
    with reading(source, "forecasts", options, by_rounds=True, has_target=outcomes is None) as read:
        block, _, action, notes = read
        if outcomes is None:
            truth = np.full(block.index.size, np.nan)
            truth[block.rows], block.values = block.values[:, -1], block.values[:, :-1]
            block.names, block.target = block.names[:-1], None
        if dates is not None and not block.index.clocks:
            _put_dates(block, dates)  # the outcomes are matched by the table's own dates, if it has any
    if outcomes is not None:
        table = outcomes.to_frame(outcomes.name or "outcome") if has_own_labels(source, outcomes) else outcomes
        title, truth = read_outcomes(table, target, block.index, options.get("missing"), notes)
    with naming(source):
        if outcomes is not None:
            _leave_out_outcomes(block, truth, title, notes)
        if dates is not None:
            _put_dates(block, dates)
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
        is_named = dates is not None or str(options.get("label")).casefold() in _names(block.index.clocks)
        notes += check_no_look_ahead(block.index, block.rows, moments, is_known, is_named)
        notes += [f"The experts are {listed(block.names)}."] * (block.header is not None)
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
            raise ValueError(
                f"{where} multiplies the price by {value:g}. {cure} Log wealth has no room for a total loss, so write "
                "one as a fall to a millionth."
            )
        lack = "no price that the row before it has too" if kind == "prices" else "no returns"
        return _sheet(block, None, np.arange(len(block.rows)), notes, lack)


def _names(columns: list[Column]) -> list[str]:
    return [column.name.casefold() for column in columns]


def _put_dates(block: Block, dates: Any) -> None:
    """Make these the rows' time: one for each row, or the name of a label."""
    index = block.index
    if index.moments is not None:
        raise ValueError("The table is long, so it has its own dates. Leave dates out, or name their column in it.")
    if isinstance(dates, str):
        if dates.casefold() not in _names(index.labels):
            raise ValueError(f"Found no dates in a column {quoted(dates)}. Pass them as an array, and leave it out.")
        clock = index.labels[_names(index.labels).index(dates.casefold())]
    else:
        clock = replace(as_column("dates", dates), name="date")
    if len(clock.cells) != index.size:
        raise ValueError(f"There are {counted(len(clock.cells), 'date')} for {index.size:,} rows. Give one for each.")
    labels, ids = ([own for own in some if own.name != clock.name] for some in (index.labels, index.ids))
    block.index = replace(index, labels=[clock, *labels], clocks=[clock], ids=ids)


def _leave_out_outcomes(block: Block, truth: Array, title: str, notes: list[str]) -> None:
    """A table may still hold the column that the outcomes were taken from, which would be a perfect expert."""
    truth = truth[block.rows]
    is_same = (block.values == truth[:, None])[~np.isnan(truth)].all(axis=0) & ~np.isnan(truth).all()
    for j, name in reversed(list(enumerate(block.names))):
        if name.casefold() == title.casefold() and not title.isdigit():
            if not is_same[j]:
                rest = option("columns", ",".join(own for own in block.names if own != name))
                raise ValueError(
                    f"Column {quoted(name)} has the name of the outcomes, and other values. Leave it out with {rest}, "
                    "or if it is an expert, rename the outcomes."
                )
            notes.append(f"Left out column {quoted(name)}, which holds the outcomes.")
            block.values, block.names = np.delete(block.values, j, axis=1), block.names[:j] + block.names[j + 1 :]
        elif is_same[j]:
            notes.append(f"Expert {quoted(name)} equals every known outcome. If it holds them, leave it out.")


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
    in_utc = tuple(label.name for label in index.labels if label.in_utc)
    return replace(sheet, notes=tuple(notes), others=others, has_names=block.header is not None, in_utc=in_utc)

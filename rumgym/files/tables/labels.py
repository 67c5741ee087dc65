"""Telling columns that label the rows from columns of values, and stopping where a column could be either."""

import re
from dataclasses import dataclass

import numpy as np

from ..._checks import Array
from .columns import Column
from .dates import is_date
from .grid import Grid, option, quoted

_DATE_NAME = re.compile(r"(?:.*[ _.-])?(?:date|dates|datetime|timestamp|datum|fecha|yyyymm(?:dd)?)(?: ?\(.*\))?")
_TIME_NAME = re.compile(r"(?:time|year|quarter|month|week|day|hour|period|jahr|monat|année|mois|año)s?")
_COUNT_NAME = re.compile(
    r"(?:round|step|timestep|trial|episode|epoch|iteration|row|obs|observation)s?(?:[ _]?(?:id|no|nr))?"
)
_SHORT_NAME = re.compile(r"t|i|n|id|idx|index|level_0|no\.?|nr\.?|#")  # which may be a ticker or an alternative too
_NO_NAME = re.compile(r"|unnamed: 0(?:\.\d)?|\.\.\.1|rownames")
_AMOUNT = re.compile(r"^\W*\d|\d[.,]\d")
_CLOCKS = {  # the ranges in which a count of time falls
    "years": (1800, 2200),
    "spreadsheet dates": (20_000, 60_000),
    "ordinal dates": (693_596, 803_533),
    "Unix times": (3e8, 5e18),
}


@dataclass(frozen=True)
class Verdict:
    """What a column that is not plainly values seems to hold."""

    content: str
    sure: bool
    timed: bool = False  # its order is the order of time
    by_name: bool = False


def find_labels(
    grid: Grid, columns: list[Column], rows: slice, label: int | None, values: set[int] | None, target: int | None
) -> dict[int, Verdict]:
    """Return the columns that are labels, the main one first.

    `label` is one that the user named. `values` are those chosen as alternatives, which settles any doubt.
    """
    found: dict[int, Verdict] = {}
    for j, column in enumerate(columns):
        if j == target:
            continue
        leading = len(found) == j
        dated = any(verdict.timed for verdict in found.values())
        verdict = _judge(column, columns, leading or j == label, dated)
        if not (verdict and verdict.sure) and rows != slice(0, len(grid)):
            verdict = _judge(column[rows], columns, leading or j == label, dated)
        counts = verdict and verdict.content == "row numbers" and len(column.values) > 7  # fewer may do so by chance
        if j == label or j < grid.index:
            found[j] = Verdict(verdict.content if verdict else "labels", True, bool(verdict and verdict.timed))
        elif verdict and grid.bare:
            if label is None and values is None:
                grid.notes.append(f"Column {column.name} looks like {verdict.content}, but an array is all values.")
        elif verdict and verdict.sure and verdict.by_name and verdict.content != "dates" and j in (values or ()):
            raise ValueError(
                f"Column {quoted(column.name)} is among the columns, but by its name it holds {verdict.content}. Leave "
                f"it out of columns (--columns), or if it is an alternative, pass {option('label', 'none')} too."
            )
        elif verdict and verdict.sure:
            _check_strays(grid, column[rows], rows.start, verdict)
            found[j] = verdict
        elif verdict and values is not None:
            if verdict.timed and j not in values:
                found[j] = verdict
        elif verdict and (verdict.by_name or counts or (label is None and (verdict.timed or not found))):
            as_values = option("label", "none") if label is None and not found else "name it in columns (--columns)"
            raise ValueError(
                f"Column {quoted(column.name)} could hold {verdict.content} or values: it begins with "
                f"{quoted(str(column.cells[rows][0]).removesuffix('.0'))} in {grid.place(rows.start).lower()}. "
                f"If it labels the rows, pass {option('label', column.name)}; if it is an alternative, {as_values}."
            )
    return dict(sorted(found.items(), key=lambda item: (item[0] != label, not item[1].timed)))


def _judge(column: Column, columns: list[Column], leading: bool, dated: bool) -> Verdict | None:
    """Judge a column. It is `leading` if only labels stand before it, and `dated` if one of those is of time."""
    title = "?" if column.title is None else column.title.lower()
    if column.cells.dtype.kind == "M":
        return Verdict("dates", True, timed=True)
    named_date = bool(_DATE_NAME.fullmatch(title))
    if column.words.any() and column.words.sum() >= np.count_nonzero(~np.isnan(column.values)):
        return _judge_words(column, title, leading, named_date)
    named = named_date or any(name.fullmatch(title) for name in (_TIME_NAME, _COUNT_NAME, _NO_NAME))
    if not (leading or named or 1e7 < column.values[0] < 3e7):
        return None
    head = column.values[:200]
    fractional = bool((np.abs(head - np.rint(head)) > 0).any()) if np.isfinite(head).all() else False
    if leading and not (named or dated) and len(head) > 7 and _day_first(head):
        return Verdict("dates", False)
    if fractional and not named and not _monotone(head):
        return None  # the usual case, settled without a pass over the column
    known = column.values[np.abs(column.values) < 1e19]
    if not len(known):
        return None
    return _judge_numbers(known, title, leading, dated, [other for other in columns if other.name != column.name])


def _judge_words(column: Column, title: str, leading: bool, named_date: bool) -> Verdict | None:
    words = column.cells[column.words]
    sample = [str(cell) for cell in words[:100]]
    if 2 * sum(map(is_date, sample)) >= len(sample):
        return Verdict("dates", True, timed=True)
    if named_date or _TIME_NAME.fullmatch(title):
        return Verdict("labels", True, timed=True) if leading or named_date else None
    if not leading or not np.isnan(column.values).all():
        return None
    if _NO_NAME.fullmatch(title) or _COUNT_NAME.fullmatch(title):
        return Verdict("names", True)
    sure = len(set(words.tolist())) == len(words) and not any(map(_AMOUNT.search, sample))
    return Verdict("names", True) if sure else None  # the column's first cell is then refused as no number


def _judge_numbers(values: Array, title: str, leading: bool, dated: bool, others: list[Column]) -> Verdict | None:
    nameless = bool(_NO_NAME.fullmatch(title))
    steps = np.diff(values)
    whole = bool((values == np.rint(values)).all())
    monotone = _monotone(values)
    counting = whole and bool((steps == 1).all())
    calendar = _calendar(values) if whole else None
    if _DATE_NAME.fullmatch(title):
        ordered = bool((steps >= 0).all() or (steps <= 0).all()) and bool(steps.any() or len(values) < 2)
        sure = monotone or calendar is not None or title == "date" or (whole and (ordered or " " not in title))
        return Verdict("dates", sure, timed=True, by_name=True)
    if (timed := bool(_TIME_NAME.fullmatch(title))) or _COUNT_NAME.fullmatch(title):
        sorted_ = whole and bool((steps >= 0).all() or (steps <= 0).all()) and values.max() > 1
        sure = counting or (leading and ((whole and (monotone or sorted_ or dated)) or (monotone and len(values) > 7)))
        if not (leading or monotone or whole):
            return None
        return Verdict("times" if timed else "row numbers", sure, timed=True, by_name=True)
    if calendar and (leading or calendar == "YYYYMMDD dates"):
        size = abs(values[0])
        apart = not any(size / 2 < abs(other.values[0]) < size * 2 for other in others)
        regular = calendar == "YYYYMMDD dates" or len(set(np.diff(values // 100 * 12 + values % 100).tolist())) == 1
        sure = monotone and (nameless or (len(values) > 2 and apart and regular))
        return Verdict(calendar, sure, timed=True) if sure or apart or (monotone and len(values) > 2) else None
    if not leading:
        return Verdict("row numbers", counting and len(values) > 2, by_name=True) if nameless else None
    distinct = whole and (monotone or len(np.unique(values)) == len(values))
    clock = next((name for name, (low, high) in _CLOCKS.items() if low <= values.min() <= values.max() <= high), None)
    if nameless:
        return Verdict("row numbers", distinct, timed=monotone and clock == "years", by_name=True)
    if _SHORT_NAME.fullmatch(title) and distinct and len(values) > 1:
        return Verdict("row numbers", counting and len(values) > 2, timed=clock is not None)
    if dated or len(values) < 3:
        return Verdict("row numbers", False) if counting and len(values) > 7 else None
    if clock and whole and (monotone or (len(values) > 7 and steps.any() and (steps >= 0).all())):
        return Verdict(clock, False, timed=True)
    even = bool(np.ptp(steps) <= 1e-6 * abs(steps[0]))
    if counting or (monotone and len(values) > 7 and (whole or even or clock == "years")):
        return Verdict("row numbers" if whole else "times", False, timed=clock is not None)
    return None


def _monotone(values: Array) -> bool:
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


def _calendar(values: Array) -> str | None:
    """Name the form of whole numbers that are all valid as YYYYMM or as YYYYMMDD."""
    for form, scale in (("YYYYMM dates", 1), ("YYYYMMDD dates", 100)):
        if 180_000 * scale < values.min() <= values.max() < 220_000 * scale:
            months, days = values // scale % 100, values % 100 if scale > 1 else np.ones(1)
            if 1 <= months.min() <= months.max() <= 12 and 1 <= days.min() <= days.max() <= 31:
                return form
    return None


def _day_first(values: Array) -> bool:
    """Whether numbers all read as DDMMYYYY, as MMDDYYYY, or as DD.MM with the days changing."""
    if not (np.abs(values) < 1e8).all():
        return False
    if (values == np.rint(values)).all():
        first, second, years = values // 1_000_000, values // 10_000 % 100, values % 10_000
        readings = [(first, second), (second, first)] if 1800 <= years.min() <= years.max() <= 2200 else []
    else:
        days, months = np.divmod(np.rint(values * 100), 100)
        readings = [(days, months)] if np.allclose(days + months / 100, values, atol=1e-9) and np.ptp(days) > 2 else []
    return any(min(d.min(), m.min()) >= 1 and d.max() <= 31 and m.max() <= 12 for d, m in readings)


def _check_strays(grid: Grid, column: Column, first_row: int, verdict: Verdict) -> None:
    """Stop at a row whose label is unlike the others: it is often a total, or the start of another table."""
    if column.cells.dtype.kind == "M" or verdict.content in ("names", "labels"):
        strays = ~column.words
    elif column.words.sum() > np.count_nonzero(~np.isnan(column.values)):
        strays = np.array([not is_date(str(cell)) for cell in column.cells.tolist()])
    else:
        strays = np.isnan(column.values)
    if strays.any():
        row = first_row + int(strays.argmax())
        rest = f"{row + 2}:" if row == first_row else f"{first_row + 1}:{row}"
        raise ValueError(
            f"{grid.place(row)}, column {quoted(column.name)}: {quoted(column.cells[row - first_row])} is unlike the "
            f"{verdict.content} in that column. Leave the row out, as in {option('rows', rest)}, or keep it with "
            f"{option('label', column.name)}."
        )

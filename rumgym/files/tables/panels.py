"""Finding the times and the ids of a panel: a table with a row for each id at each time."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from . import titles
from .clocks import calendar_form, holds_dates, unix_unit
from .columns import Column
from .dates import YEARS
from .fields import are_quotes, field_of
from .grid import Grid
from .keys import Key, joint
from .selection import Choice

_WEEKDAY = re.compile(r"weekday|dow|day[ _]?of[ _]?week")
_PART_WORDS = re.compile(r"[qh][1-4]|[ap]m|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}")


@dataclass
class Panel:
    """The positions of the columns that say which series and which time a row belongs to."""

    clocks: list[int]  # every column of times
    time: list[int]  # those that together are a row's time, such as year and month
    ids: list[int] = field(default_factory=list)  # the likeliest first
    doubtful: list[int] = field(default_factory=list)  # whole numbers that recur as ids do, under no name of an id
    shared: bool = False  # some rows share their time
    parts: list[int] = field(default_factory=list)  # the last of `time`, which only divide it, as quarters do a year


def find_panel(grid: Grid, columns: list[Column], choice: Choice) -> Panel:
    """Look for ids among the columns that no option has given a part. The label may be the time, or else an id."""
    label, prices = choice.label_at, choice.kind == "prices"
    free = [j for j in range(len(columns)) if j not in (choice.target_at, choice.names_at) and j not in grid.tickers]
    clocks = _find_clocks(grid, columns, [j for j in free if j != choice.values_at])
    time = _main_time(columns, clocks)
    parts = [j for j in free if time and j not in (*clocks, choice.values_at) and _is_part(columns[j])]
    if parts and key_of(columns, time).count == len(grid):
        parts = []
    clocks, time = clocks + parts, time + parts
    others = [j for j in free if j not in clocks]
    panel = _find_ids(grid, columns, Panel(clocks, time, parts=parts), others, prices)
    if label is None or label in time:
        return panel
    found = panel.ids + panel.doubtful
    if label in found and (time or id_rank(columns[label]) > 1):
        return panel
    if found and time:
        return replace(panel, time=[label])
    labelled = _find_ids(grid, columns, Panel([*clocks, label], [label]), [j for j in others if j != label], prices)
    return labelled if labelled.ids or labelled.doubtful or label not in found else panel


def key_of(columns: list[Column], positions: list[int]) -> Key:
    """Group the rows by these columns together."""
    return joint([columns[j].key for j in positions], len(columns[0].cells))


def id_rank(column: Column) -> int:
    """Tell how surely a name is that of an id: from 4, as `permno` is, down to 0."""
    name = column.lowered
    if titles.KEY.fullmatch(name):
        return 3 + (name in ("permno", "unique_id"))
    return 2 if titles.ALTERNATIVE.fullmatch(name) or titles.is_id(name) else bool(titles.GROUP.fullmatch(name))


def says_which(column: Column) -> bool:
    """Tell whether a column beside forecasts says what they are for, even where it is the same in all rows."""
    if column.is_text:
        return column.key.count == 1 < len(column.cells) and not (
            holds_dates(column) or re.match(r"\W*\d", column.shown(0))
        )
    is_place = column.is_whole and (titles.GROUP.fullmatch(column.lowered) or titles.KEY.fullmatch(column.lowered))
    return bool(is_place or titles.DETAIL.fullmatch(column.lowered))


def is_value_name(column: Column) -> bool:
    """Tell whether a name says what is measured, as `return` and `close` do, and not of what."""
    return bool(titles.VALUE.fullmatch(column.lowered) or field_of(column.lowered))


def _find_clocks(grid: Grid, columns: list[Column], free: list[int]) -> list[int]:
    """Return the columns that hold dates or are named for time. Failing those, one whose numbers may be times."""

    def is_clock(column: Column) -> bool:
        name = column.lowered
        if titles.DATE.fullmatch(name) or titles.TIME.fullmatch(name) or titles.COUNT.fullmatch(name):
            return column.is_text or column.is_whole or titles.DATE.fullmatch(name) is not None
        return holds_dates(column) or bool(titles.UNIX.fullmatch(name) and unix_unit(column.values))

    def may_be_clock(column: Column) -> bool:
        if column.title in ("t", "ds") or column.lowered == "time":
            return True
        if not column.values[0] > YEARS[0] or id_rank(column) or is_value_name(column) or not column.is_whole:
            return False
        if column.values.max() < YEARS[1]:  # years, if they recur with few gaps
            return bool(np.ptp(column.values) <= 5 * column.key.count and 2 <= column.key.count <= len(grid) / 2)
        return bool(calendar_form(column.values) or unix_unit(column.values))

    found = [j for j in free if is_clock(columns[j])]
    if not found and (guess := next((j for j in free if may_be_clock(columns[j])), None)) is not None:
        return [guess]
    levels = [j for j in free if j < grid.index and columns[j].is_whole and not id_rank(columns[j])]
    return found or (levels if grid.index > 1 and len(levels) == 1 else [])


def _is_part(column: Column) -> bool:
    """Tell whether a column may divide a time, by its name or by words such as Q1, Jan and AM."""
    if titles.PART.fullmatch(column.lowered):
        return column.is_text or (column.is_whole and column.values.min() >= 0 and column.key.count > 1)
    if not column.is_text or id_rank(column) or not 1 < column.key.count <= 12:
        return False
    return all(_PART_WORDS.fullmatch(text.lower()) for text in column.distinct())


def _main_time(columns: list[Column], clocks: list[int]) -> list[int]:
    """Choose the clocks that together give the time: a date with its hour, the parts of a date, or counters."""
    counters = [j for j in clocks if titles.COUNT.fullmatch(columns[j].lowered) and not unix_unit(columns[j].values)]
    by_unit: dict[int, int] = {}
    for j in sorted(
        clocks, key=lambda j: (columns[j].lowered not in ("date", "ds"), not titles.DATE.fullmatch(columns[j].lowered))
    ):
        if j not in counters:
            by_unit.setdefault(titles.coarseness(columns[j].name), j)
    if 1 in by_unit:
        return [by_unit[unit] for unit in (1, len(titles.UNITS) - 1) if unit in by_unit]
    rounds = [j for j in counters if columns[j].key.count < len(columns[j].cells)]  # the others number the rows
    return [by_unit[unit] for unit in sorted(by_unit)] or rounds or counters


def _find_ids(grid: Grid, columns: list[Column], panel: Panel, others: list[int], prices: bool) -> Panel:
    """Add the ids among the `others` to the panel."""
    rows = len(grid)
    numeric = [j for j in others if j >= grid.index and not columns[j].is_text]
    others = [j for j in others if (columns[j].is_text or columns[j].is_whole) and not is_value_name(columns[j])]
    if not others:
        return panel
    time = key_of(columns, panel.time)
    panel.shared = bool(panel.time) and time.count < rows
    mostly_shared = panel.shared and time.count <= 0.75 * rows
    one_value = len(numeric) == 1 or are_quotes(columns[j].lowered for j in numeric)

    def words_are_ids(column: Column) -> bool:
        if id_rank(column) > 1:
            return True
        if column.key.count == rows:
            return time.count == 1 and panel.shared and columns[panel.time[0]].is_text
        if _WEEKDAY.fullmatch(column.lowered):
            return False
        if not panel.time or (prices and one_value):
            return True
        return (mostly_shared or id_rank(column) > 0) and joint([time, column.key], rows).count > time.count

    def numbers_are_ids(j: int) -> bool:
        if titles.is_id(columns[j].lowered) and columns[j].title != "ID":  # which may be a ticker
            return columns[j].key.count < rows or panel.shared
        return one_value and not panel.time and j == grid.index - 1 > 0

    numbers = [j for j in others if columns[j].is_whole and not titles.BLANK.fullmatch(columns[j].lowered)]
    numbers = [j for j in numbers if j > 0 or grid.index != 1 or id_rank(columns[j])]  # a lone index numbers the rows
    ids = [j for j in others if columns[j].is_text and words_are_ids(columns[j])] + [*filter(numbers_are_ids, numbers)]
    panel.ids = [j for j in ids if columns[j].key.count > 1]
    known = joint([time, *(columns[j].key for j in panel.ids)], rows)
    if panel.shared and known.count < rows:
        # Among many columns, some recur by chance. An id with no telling name stands near an edge.
        numbers = [j for j in numbers if id_rank(columns[j]) or j < grid.index or j in numeric[:3] + numeric[-1:]]
        recurring = [j for j in numbers if j not in panel.ids and numeric != [j] and _recurs(columns[j].key, time)]
        named = [j for j in recurring if id_rank(columns[j]) or j < grid.index]
        if _settles(known, [columns[j] for j in named], spare=1):
            # Where several other columns are alternatives, one called `model` or `ID` may well be another.
            plain = len(set(numeric) - set(named)) == 1 or all(id_rank(columns[j]) < 2 for j in named)
            regular = mostly_shared and any(_is_laid_out(columns[j].key, time) for j in named)
            if (plain and regular) or all(j < grid.index for j in named):
                panel.ids += named
            else:
                panel.doubtful = named
        elif mostly_shared and not panel.ids:
            laid_out = [j for j in recurring if _is_laid_out(columns[j].key, time) or _is_full(columns[j].key, time)]
            laid_out = [j for j in laid_out if np.count_nonzero(np.bincount(columns[j].key.codes) == 1) <= rows // 12]
            panel.doubtful = [j for j in laid_out if _settles(known, [columns[j]], spare=0)]
    panel.ids.sort(key=lambda j: (columns[j].key.count == rows, -id_rank(columns[j]), not columns[j].is_text))
    return panel


def _recurs(key: Key, time: Key) -> bool:
    """Tell whether most of a column's numbers come again at the next time or the one before, as ids do."""
    pairs = key.codes * (time.count + 1) + time.codes
    return key.count > 1 and bool((np.isin(pairs + 1, pairs) | np.isin(pairs - 1, pairs)).mean() >= 0.6)


def _is_laid_out(key: Key, time: Key) -> bool:
    """Tell whether nearly all rows come id by id, or time by time with the ids in one order."""
    steps, same_time = np.diff(key.codes), np.diff(time.codes) == 0
    by_time = np.count_nonzero(steps[same_time] <= 0) + np.count_nonzero(~same_time) - (time.count - 1)
    return min(int(np.count_nonzero(steps)) - (key.count - 1), int(by_time)) <= len(key.codes) // 12


def _is_full(key: Key, time: Key) -> bool:
    """Tell whether there are rows for most pairs of an id and a time, and too many for that to be chance."""
    return len(key.codes) >= max(12, 0.7 * key.count * time.count)


def _settles(known: Key, columns: list[Column], spare: int) -> bool:
    """Tell whether these columns set nearly all rows apart that the `known` key leaves alike."""
    rows = len(known.codes)
    count = joint([known, *(column.key for column in columns)], rows).count
    return count > known.count and rows - count <= max(spare, rows // 10)

"""Finding the times and the ids of a panel: a table with a row for each id at each time."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from . import titles
from .clocks import calendar_form, holds_dates, unix_unit
from .columns import Column
from .fields import field_of
from .grid import Grid
from .keys import Key, joint

_WEEKDAY = re.compile(r"weekday|dow|day[ _]?of[ _]?week")


@dataclass
class Panel:
    """The positions of the columns that say which series and which time a row belongs to."""

    clocks: list[int]  # every column of times
    time: list[int]  # those that together are a row's time, such as year and month
    ids: list[int] = field(default_factory=list)  # the likeliest first
    doubtful: list[int] = field(default_factory=list)  # whole numbers that recur as ids do, under no name of an id
    shared: bool = False  # most rows share their time with another


def find_panel(grid: Grid, columns: list[Column], label: int | None, target: int | None, known: int | None) -> Panel:
    """Look for ids. `label` may name the time, or else an id, and `known` is an id that the user named."""
    free = [j for j in range(len(columns)) if j not in (target, known)]
    clocks = _find_clocks(grid, columns, free)
    time = _main_time(columns, clocks)
    others = [j for j in free if j not in clocks]
    panel = _find_ids(grid, columns, Panel(clocks, time), others)
    if label is None or label in time:
        return panel
    found = panel.ids + panel.doubtful
    if label in found and (time or id_rank(columns[label]) > 1):
        return panel
    if found and time:
        return replace(panel, time=[label])
    labelled = _find_ids(grid, columns, Panel([*clocks, label], [label]), [j for j in others if j != label])
    return labelled if labelled.ids or labelled.doubtful or label not in found else panel


def id_rank(column: Column) -> int:
    """Tell how surely a name is that of an id: from 3, as `permno` is, down to 0."""
    name = column.lowered
    if titles.KEY.fullmatch(name):
        return 3
    return 2 if titles.ALTERNATIVE.fullmatch(name) or titles.is_id(name) else bool(titles.GROUP.fullmatch(name))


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
        if column.lowered in ("t", "ds", "time"):
            return True
        sized = column.values[0] > 1e5 and not id_rank(column) and not is_value_name(column) and column.is_whole
        return bool(sized and (calendar_form(column.values) or unix_unit(column.values)))

    found = [j for j in free if is_clock(columns[j])]
    if not found and (guess := next((j for j in free if may_be_clock(columns[j])), None)) is not None:
        return [guess]
    levels = [j for j in free if j < grid.index and columns[j].is_whole and not id_rank(columns[j])]
    return found or (levels if grid.index > 1 and len(levels) == 1 else [])


def _main_time(columns: list[Column], clocks: list[int]) -> list[int]:
    """Choose the clocks that together give the time: a date with its hour, the parts of a date, or counters."""
    counters = [j for j in clocks if titles.COUNT.fullmatch(columns[j].lowered) and not unix_unit(columns[j].values)]
    by_unit: dict[int, int] = {}
    for j in sorted(clocks, key=lambda j: columns[j].lowered not in ("date", "ds")):
        if j not in counters:
            by_unit.setdefault(titles.coarseness(columns[j].name), j)
    if 1 in by_unit:
        return [by_unit[unit] for unit in (1, len(titles.UNITS) - 1) if unit in by_unit]
    rounds = [j for j in counters if columns[j].key.count < len(columns[j].cells)]  # the others number the rows
    return [by_unit[unit] for unit in sorted(by_unit)] or rounds or counters


def _find_ids(grid: Grid, columns: list[Column], panel: Panel, others: list[int]) -> Panel:
    """Add the ids among the `others` to the panel."""
    rows = len(grid)
    others = [j for j in others if not (grid.index == 1 and j == 0 and not id_rank(columns[0]) and columns[0].is_whole)]
    others = [j for j in others if (columns[j].is_text or columns[j].is_whole) and not is_value_name(columns[j])]
    if not others:
        return panel
    time = joint([columns[j].key for j in panel.time], rows)
    panel.shared = bool(panel.time) and time.count <= 0.75 * rows
    texts = [j for j in others if columns[j].is_text]
    numbers = [j for j in others if j not in texts and not titles.BLANK.fullmatch(columns[j].lowered)]
    for j in texts:
        key, rank = columns[j].key, id_rank(columns[j])
        if not panel.time:
            is_id = rank > 1 or (key.count <= 0.75 * rows and not _WEEKDAY.fullmatch(columns[j].lowered))
        else:
            is_id = rank > 1 or ((panel.shared or rank > 0) and joint([time, key], rows).count > time.count)
        if is_id and key.count > 1:
            panel.ids.append(j)

    def keyed(j: int) -> bool:  # `ID` alone may be a ticker
        return titles.is_id(columns[j].lowered) and columns[j].title != "ID"

    panel.ids += [j for j in numbers if keyed(j) and 1 < columns[j].key.count < rows + panel.shared]
    if panel.shared:
        known = joint([time, *(columns[j].key for j in panel.ids)], rows)
        recurring = [j for j in numbers if j not in panel.ids and known.count < rows and _recurs(columns[j], time)]
        named = [j for j in recurring if id_rank(columns[j]) or j < grid.index]
        if _settles(known, [columns[j] for j in named], spare=1):
            panel.ids += named
        elif not panel.ids:
            panel.doubtful = [j for j in recurring if _settles(known, [columns[j]], spare=0)]
    panel.ids.sort(key=lambda j: (columns[j].key.count == rows, -id_rank(columns[j]), not columns[j].is_text))
    return panel


def _recurs(column: Column, time: Key) -> bool:
    """Tell whether most numbers of a column come again at the next time or the one before, as ids do."""
    key = column.key
    pairs = key.codes * (time.count + 1) + time.codes
    return key.count > 1 and bool((np.isin(pairs + 1, pairs) | np.isin(pairs - 1, pairs)).mean() >= 0.6)


def _settles(known: Key, columns: list[Column], spare: int) -> bool:
    """Tell whether these columns set nearly all rows apart that the `known` key leaves alike."""
    rows = len(known.codes)
    count = joint([known, *(column.key for column in columns)], rows).count
    return count > known.count and rows - count <= max(spare, rows // 10)

"""Deciding whether a table is long, with one value in each row, and which of its columns make the pivot."""

from dataclasses import dataclass

import numpy as np

from . import titles
from .clocks import holds_dates
from .columns import Column
from .fields import are_quotes, field_of, usual_field
from .grid import Grid, listed, option, quoted
from .keys import Key, joint, successive
from .panels import Panel, id_rank, is_value_name, key_of
from .selection import Choice, says_none

AS_WIDE = option("names_from", "none")


@dataclass(frozen=True)
class Long:
    """The positions of the columns that make a pivot."""

    time: list[int]
    names: int
    values: int
    target: int | None  # None too where the target is one of the ids
    places: list[int]  # further ids, such as the places that forecasts are for. Each has a row at each time.

    @property
    def columns(self) -> tuple[int | None, ...]:
        return *self.time, *self.places, self.names, self.values, self.target


def find_long(grid: Grid, columns: list[Column], panel: Panel, choice: Choice) -> Long | None:
    """Return the pivot to make, or None for a wide table. Stop where it could be either."""
    ids = _possible_ids(grid, columns, panel, choice)
    if not ids:
        return None
    named, values = choice.names_at, choice.values_at
    names, *rivals = _best_ids(grid, columns, panel, ids)
    if choice.target is not None and choice.target_at is None:
        is_an_id = str(choice.target).casefold() in map(str.casefold, columns[names].distinct())
        if not is_an_id:
            choice.find("target column", choice.target)  # this raises, and says which columns there are
    taken = {names, choice.target_at, choice.label_at, *panel.clocks, *panel.ids}
    numeric = [j for j in range(grid.index, len(columns)) if j not in taken and _holds_values(columns[j])]
    if named is None:
        if values is None and _is_wide(grid, columns, panel, choice, names, numeric):
            return None
        _check_plain_ids(columns, panel, choice, names, rivals, len(numeric))
    if values is None:
        values = _plain_values(columns, names, numeric, choice)
    if values is None:
        raise _no_plain_values(columns, names, numeric, choice)
    time = _plain_time(grid, columns, panel, choice, names, values)
    parts = [*time, names, values, *([] if choice.target_at is None else [choice.target_at])]
    if len(set(parts)) < len(parts):
        twice = columns[max(parts, key=parts.count)].name
        raise ValueError(f"Column {quoted(twice)} can be only one of the time, the ids, the values and the target.")
    if choice.kind == "prices":
        _check_one_asset_each(columns, panel, names)
    places = [j for j in panel.ids if j not in parts] if choice.kind == "forecasts" else []
    if places and key_of(columns, [*time, names, *places]).count == key_of(columns, [*time, names]).count:
        places = []
    return Long(
        time, names, values, choice.target_at, [j for j in places if not columns[names].key.fixes(columns[j].key)]
    )


def _possible_ids(grid: Grid, columns: list[Column], panel: Panel, choice: Choice) -> list[int]:
    """Return the columns that the table might be pivoted on, given the options."""
    if choice.names_from is not None:
        return [] if choice.names_at is None else [choice.names_at]
    ids = [j for j in panel.ids + panel.doubtful if j != choice.values_at]
    if choice.values_from is not None:
        return ids
    if choice.kind == "prices":
        chosen = (choice.chosen or []) if choice.fits_columns else []
        ids = [j for j in ids if panel.shared or columns[j].is_text or not (choice.spells_columns and j in chosen)]
        series = [columns[j] for j in chosen if j not in ids + panel.clocks and not columns[j].is_text]
        return [j for j in ids if not series or _changes_asset(columns, panel, columns[j], series[0])]
    if says_none(choice.label) or grid.bare:
        return []
    if panel.shared:
        return ids
    # Each row has a time of its own, or none has, so the evidence is weak.
    return [j for j in ids if j < grid.index or (columns[j].is_text and id_rank(columns[j]) > 1)]


def _changes_asset(columns: list[Column], panel: Panel, ids: Column, prices: Column) -> bool:
    """Tell an id from a remark beside a chosen series: by its name, its place in a panel, or by leaps in price."""
    rows = len(ids.cells)
    time = key_of(columns, panel.time)
    is_key = panel.shared and joint([ids.key, time], rows).count >= 0.9 * rows
    if id_rank(ids) > 2 or titles.TICKER.fullmatch(ids.lowered) or (is_key and (ids.is_text or id_rank(ids))):
        return True
    return _leaps(prices, ids.key) or _leaps(prices, time)  # what was named as the time may be the id


def _leaps(prices: Column, key: Key) -> bool:
    """Tell whether prices move far more from one group of rows to another than within one."""
    known = np.isfinite(prices.values)
    codes, values = key.codes[known], prices.values[known]
    earlier, later = successive(codes)
    across, within = np.diff(values)[np.diff(codes) != 0], values[later] - values[earlier]
    return bool(len(across) and len(within) and np.median(np.abs(across)) > 3 * np.median(np.abs(within)))


def _holds_values(column: Column) -> bool:
    numbered = titles.BLANK.fullmatch(column.lowered) and column.is_whole
    return is_value_name(column) or not (column.is_text or numbered or column.is_empty or id_rank(column) > 2)


def _best_ids(grid: Grid, columns: list[Column], panel: Panel, ids: list[int]) -> list[int]:
    """Among the ids with the best names, return those that set the rows of a time apart, or else the first."""
    rows, time = len(grid), key_of(columns, panel.time)
    best = [j for j in ids if id_rank(columns[j]) == id_rank(columns[ids[0]]) and columns[j].key.count < rows]
    return [j for j in best if joint([time, columns[j].key], rows).count == rows] or ids[:1]


def _is_wide(grid: Grid, columns: list[Column], panel: Panel, choice: Choice, names: int, numeric: list[int]) -> bool:
    """Tell whether the id is a mere label, so that each column of numbers is an alternative."""
    ids, prices = columns[names], choice.kind == "prices"
    plain = _plain_values(columns, names, numeric, choice) is not None
    by_column = choice.spells_columns if plain else choice.fits_columns
    as_wide = by_column or choice.label_at == names  # the options speak of the columns as they stand
    if choice.rows is not None and (as_wide or not plain):
        span = choice.span(len(grid))
        if all(columns[j][span].key.count == 1 for j in panel.ids + panel.doubtful):
            return True  # the rows are those of one id
    if prices or not numeric:
        return not numeric and not prices
    time = key_of(columns, panel.time)
    if ids.key.count == len(grid) and not (panel.shared and time.count == 1):
        return True  # no id comes twice
    of_alternatives = bool(titles.ALTERNATIVE.fullmatch(ids.lowered))
    measured = any(is_value_name(columns[j]) for j in numeric)
    if not plain:
        if as_wide or names in panel.doubtful:
            return as_wide
        if panel.doubtful:
            return False
        if choice.kind == "forecasts" or names < grid.index:
            return not (measured and (id_rank(ids) > 1 or names >= grid.index))
        return not (measured or of_alternatives or (ids.is_text and panel.shared))
    if not panel.shared:
        return as_wide
    if choice.target_at is None or of_alternatives or measured:
        return by_column and len(choice.chosen or ()) > 1
    return not time.fixes(columns[choice.target_at].key)  # one expert's forecasts for several places


def _check_plain_ids(
    columns: list[Column], panel: Panel, choice: Choice, names: int, rivals: list[int], value_count: int
) -> None:
    """Stop if the column that was found may not hold the ids."""
    ids, prices = columns[names], choice.kind == "prices"
    as_ids = option("names_from", ids.name)
    if names in panel.doubtful and choice.label_at != names:
        may_label = value_count != 1 and not prices and choice.values_from is None
        as_label = f", or {choice.as_label(names)} to keep each row a round" * may_label
        raise ValueError(
            f"Column {quoted(ids.name)} could hold ids or values: its numbers recur at each "
            f"{quoted(columns[panel.time[0]].name)}. If they are ids, pass {as_ids}{as_label}; if they are values, "
            f"{AS_WIDE}."
        )
    if panel.time and not panel.shared and not (id_rank(ids) > 1 and ids.is_text):
        raise ValueError(
            f"Column {quoted(ids.name)} could hold ids, though no two rows share a time. If it tells of different "
            f"series, pass {as_ids}; if the table is wide, {AS_WIDE}."
        )
    for other in (columns[j] for j in rivals):
        if not (ids.key.fixes(other.key) and other.key.fixes(ids.key)):
            raise ValueError(
                f"The table is long, and its ids could be in {quoted(ids.name)} or {quoted(other.name)}. "
                f"Pass {as_ids} or {option('names_from', other.name)}."
            )


def _plain_values(columns: list[Column], names: int, numeric: list[int], choice: Choice) -> int | None:
    """Return the column of values, if the table leaves no doubt of it."""
    chosen = choice.chosen if choice.spells_columns and choice.kind != "forecasts" else None
    if chosen and len(chosen) == 1 and chosen[0] in numeric and is_value_name(columns[chosen[0]]):
        return chosen[0]
    varying = numeric
    if numeric[1:] and id_rank(columns[names]) > 1:  # a constant, such as a forecast's horizon, is then no rival
        varying = [j for j in numeric if is_value_name(columns[j]) or columns[j].key.count > 1]
    if len(varying) == 1 and (len(numeric) == 1 or is_value_name(columns[varying[0]])):
        is_volume = field_of(columns[varying[0]].lowered) == "volume"
        return None if is_volume and choice.kind == "prices" else varying[0]
    by_title = {columns[j].lowered: j for j in numeric}
    close = usual_field(by_title)
    rivals = any(titles.VALUE.fullmatch(title) for title in by_title) and choice.kind != "prices"
    return by_title[close] if close and are_quotes(by_title) and not rivals else None


def _no_plain_values(columns: list[Column], names: int, numeric: list[int], choice: Choice) -> ValueError:
    ids = f"Column {quoted(columns[names].name)} holds ids"
    if not numeric:
        return ValueError(f"{ids}, but no other column plainly holds values. Name one in values_from (--values-from).")

    def fit(j: int) -> tuple[bool, bool, bool]:
        title = columns[j].lowered
        is_price = usual_field([title]) is not None or title.endswith(("prc", "nav"))
        measures = is_price or titles.VALUE.fullmatch(title) is not None
        return (
            measures and is_price == (choice.kind == "prices"),
            measures,
            not columns[names].key.fixes(columns[j].key),
        )

    across = ", though returns then run from one id to the next" if choice.kind == "prices" else ""
    return ValueError(
        f"{ids}, and the values could be in {listed([quoted(columns[j].name) for j in numeric])}. If the ids are the "
        f"alternatives, name the column of values, as in {option('values_from', columns[max(numeric, key=fit)].name)}. "
        f"If the columns are, pass {AS_WIDE}{across}."
    )


def _plain_time(grid: Grid, columns: list[Column], panel: Panel, choice: Choice, names: int, values: int) -> list[int]:
    """Return the columns of the time, and stop if they are not plain."""
    long = f"The table is long, with ids in {quoted(columns[names].name)}"
    time = [j for j in panel.time if j not in (names, values)]

    def completeness(j: int) -> float:
        """Near 1 if each id has one row for each cell of this column."""
        rows, own, ids = len(grid), columns[j].key, columns[names].key
        return rows / (own.count * ids.count) if joint([own, ids], rows).count == rows else 0.0

    if not time:
        spare = [j for j in range(len(columns)) if j not in (names, values, choice.target_at)]
        spare.sort(key=lambda j: (j not in panel.clocks, -completeness(j), id_rank(columns[j]), not columns[j].is_text))
        cure = f"Name it, as in {choice.as_label(spare[0])}" if spare else "Add one"
        raise ValueError(f"{long}, but has no plain column of times. {cure}, or if the table is wide, pass {AS_WIDE}.")
    if says_none(choice.label) or choice.label_at not in (None, *time):
        raise ValueError(
            f"{long}, so its label must be the time. Pass {choice.as_label(time[0])}, or if the table is wide, "
            f"{AS_WIDE}."
        )
    key = key_of(columns, time)
    for j in time:  # `hours` or `steps` may be a measurement, if the time is whole without it
        may_stand_alone = j in (time[0], choice.label_at) or titles.COUNT.fullmatch(columns[j].lowered)
        if may_stand_alone and columns[j].key.count < key.count and completeness(j):
            time, key = [j], columns[j].key
    rivals = [j for j in panel.clocks if j not in (*time, names, values) and holds_dates(columns[j])]
    rivals = [j for j in rivals if not (key.fixes(columns[j].key) or columns[names].key.fixes(columns[j].key))]
    if rivals and choice.label is None:
        raise ValueError(
            f"{long}, and its time could be {quoted(columns[time[0]].name)} or {quoted(columns[rivals[0]].name)}. "
            f"Pass {choice.as_label(time[0])} or {choice.as_label(rivals[0])}."
        )
    if choice.kind == "prices" and (holds_dates(columns[names]) or any(id_rank(columns[j]) for j in time)):
        raise ValueError(
            f"Returns would run from one {quoted(columns[time[0]].name)} to the next, and it holds no times. Name the "
            "times in label (--label), and the ids in names_from (--names-from)."
        )
    return time


def _check_one_asset_each(columns: list[Column], panel: Panel, names: int) -> None:
    """Stop if a better id changes among the rows of one alternative, whose returns would then span two assets."""
    for j in panel.ids:
        rank = id_rank(columns[j])
        if rank > max(id_rank(columns[names]), 1) and not columns[names].key.fixes(columns[j].key):
            raise ValueError(
                f"Rows with the same {quoted(columns[names].name)} differ in {quoted(columns[j].name)}, so a return "
                f"would run from one id to another. Pass {option('names_from', columns[j].name)}."
            )

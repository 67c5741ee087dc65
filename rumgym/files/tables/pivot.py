"""Turning a long table into a block with a row for each time and a column for each id."""

import re
import unicodedata
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._checks import Array
from .clocks import readings
from .columns import Column, check_numbers
from .fields import are_quotes, field_of, usual_field
from .grid import Grid, check_size, counted, listed, option, quoted
from .keys import Key, Positions, group, joint
from .layout import text_of
from .long_form import Long
from .missing import Block, Codes
from .row_checks import check_lengths
from .selection import Choice, chosen_columns, names_columns, position_of


def pivot(grid: Grid, columns: list[Column], long: Long, choice: Choice, codes: Codes, mark: str | None) -> Block:
    """Return the block of a long table, with NaN for the pairs that it lacks."""
    check_lengths(grid, None)
    ids, names = _read_ids(grid, columns[long.names], long.names)
    clocks = [columns[j] for j in long.time]
    times, notes = _read_times(grid, clocks, ids, choice)
    span = choice.span(times.count)
    kept, target = _choose_ids(names, columns, long, choice)
    rows = span.stop - span.start
    try:
        check_size(rows, len(kept) + 1 + (long.target is not None))
    except ValueError as error:
        raise ValueError(f"Pivoted, the table has {rows:,} times and {len(kept):,} ids. {error}") from None

    place_of = np.full(ids.count, -1)
    place_of[kept] = np.arange(len(kept))
    in_span = (span.start <= times.codes) & (times.codes < span.stop)
    wanted = in_span & (place_of[ids.codes] >= 0)
    lines = np.flatnonzero(wanted)
    cells = (times.codes[lines] - span.start) * len(kept) + place_of[ids.codes[lines]]
    _check_pairs(grid, columns, long, lines, cells)
    read = [replace(columns[long.values], words=columns[long.values].words & wanted)]
    if long.target is not None:
        read.append(replace(columns[long.target], words=columns[long.target].words & in_span))
    check_numbers(grid, read, None, mark, codes)
    values = np.full((rows, len(kept)), np.nan)
    values.flat[cells] = read[0].values[lines]
    titles = [names[k] for k in kept]
    if long.target is not None:
        target = read[1].name + " (target)" * (read[1].name in titles)
        values = np.column_stack([values, _one_target(grid, read[1], times, in_span, codes)[span]])
        titles.append(target)

    def place(time: int) -> str:
        return f"Row {time + 1} ({_when(clocks, int(times.firsts[time]))})"

    grid.notes.append(
        f"Pivoted a long table, with the times in {listed([quoted(clock.name) for clock in clocks])}, the ids in "
        f"{quoted(columns[long.names].name)} and the values in {quoted(read[0].name)}: its "
        f"{counted(len(grid), 'row')} give {counted(times.count, 'row')} of {counted(ids.count, 'id')}."
    )
    if left := [c.name for j, c in enumerate(columns) if j not in (*long.time, long.names, long.values, long.target)]:
        notes.append(f"Left out {counted(len(left), 'column')}: {listed(left)}.")
    if left := [names[k] for k in np.flatnonzero(place_of < 0)]:
        notes.append(f"Left out {counted(len(left), 'id')}: {listed(left)}.")
    if rows < times.count:
        notes.append(f"Kept rows {span.start + 1} to {span.stop} of those {times.count}.")
    grid.notes += notes
    percent = any("percent" in column.styles for column in read)
    return Block(values, titles, np.arange(span.start, span.stop), place, target, clocks[0].name, percent)


def _when(clocks: list[Column], row: int) -> str:
    return ", ".join(f"{clock.name} {clock.shown(row)}" for clock in clocks)


def _read_ids(grid: Grid, column: Column, at: int) -> tuple[Key, list[str]]:
    """Group the rows by id, and name the groups as the file writes them: 007 is not 7, and NA is a ticker."""
    cells, key = column.cells, column.key
    if cells.dtype == np.float64 and grid.written is not None:
        cells = grid.written(at)
        key = group(cells)
    firsts = replace(column, cells=cells)[key.firsts]
    distinct = firsts.cells.tolist()
    if huge := [k for k, cell in enumerate(distinct) if isinstance(cell, float) and abs(cell) >= 2**53]:
        raise ValueError(
            f"{grid.place(int(key.firsts[huge[0]]))}, column {quoted(column.name)}: the id has more digits than a "
            "float holds. Store the ids as text."
        )
    names = [text_of(firsts.shown(k)) if cell == cell and cell is not None else "" for k, cell in enumerate(distinct)]
    if "" in names:
        raise ValueError(
            f"{grid.place(int(key.firsts[names.index('')]))}, column {quoted(column.name)} has no id. Fill it in, or "
            "delete the row."
        )
    # The number 7 and the text "7" of a workbook are one id, and so are the two ways to encode an accent.
    merged = group(np.array([unicodedata.normalize("NFC", name) for name in names], dtype=object))
    return Key(merged.codes[key.codes], key.firsts[merged.firsts]), [names[k] for k in merged.firsts]


def _choose_ids(names: list[str], columns: list[Column], long: Long, choice: Choice) -> tuple[list[int], str | None]:
    """Return the ids that are alternatives, followed by the one that is the target if one is."""
    kept = list(range(len(names)))
    its_values = choice.spells_columns and choice.chosen == [long.values]
    if choice.columns is not None and (names_columns(choice.columns, names) or not its_values):
        try:
            kept = chosen_columns(choice.columns, names)
        except ValueError as error:
            raise ValueError(f"The table is long, so columns (--columns) chooses among its ids. {error}") from None
    elif are_quotes(names) and all(field_of(name.lower()) for name in names):
        raise ValueError(
            f"The ids {listed([quoted(name) for name in names])} are the fields of one asset, not alternatives. To "
            f"read one of them alone, name it, as in {option('columns', usual_field(names) or names[0])}."
        )
    if choice.target is None or long.target is not None:
        return kept, None
    aim = position_of("target", choice.target, names)
    return [*(k for k in kept if k != aim), aim], names[aim]


def _read_times(grid: Grid, clocks: list[Column], ids: Key, choice: Choice) -> tuple[Key, list[str]]:
    """Group the rows by time. The groups are numbered from the earliest, or as the file runs if `order` is given."""
    written = joint([clock.key for clock in clocks], len(grid))
    ways = [_placings(grid, clock, written.firsts) for clock in clocks]
    name, as_filed = quoted(clocks[0].name), f"{option('order', 'file')} to take them as they first appear"
    if not all(ways):
        if choice.order is None and choice.kind == "prices":
            raise ValueError(f"Could not read {name} as times, and returns need their order. Pass {as_filed}.")
        return written, [f"Could not read {name} as times, so they are taken as they first appear."]

    by_id = np.argsort(ids.codes, kind="stable")
    within = np.diff(ids.codes[by_id]) == 0
    orders: list[tuple[Positions, bool, bool]] = []  # each time's rank, and whether each id's rows rise, and fall
    for way in ways[0]:
        parts = np.column_stack([way, *(finer[0] for finer in ways[1:])])
        ranks = np.unique(parts if len(ways) > 1 else way, axis=0, return_inverse=True)[1].ravel()
        steps = np.diff(ranks[written.codes[by_id]])[within]
        orders.append((ranks, bool((steps >= 0).all()), bool((steps <= 0).all())))
    orders = [each for each in orders if each[1] or each[2]] or orders
    ranks, rises, falls = orders[0]
    # Years of two digits are placed by their neighbours, which tell nothing in a file with no order.
    placed = rises or falls or not clocks[0].words.any() or re.search(r"\d{4}", clocks[0].shown(0))
    plain = placed and all(np.array_equal(ranks, other) for other, _, _ in orders)
    notes = []
    if choice.order is None:
        if not plain:
            raise ValueError(
                f"The dates in {name}, such as {quoted(clocks[0].shown(0))}, could be put in more than one order. "
                f"Write them as 2024-01-31, or pass {as_filed}."
            )
        notes = [] if rises else [f"Sorted the rows by {name}, from the earliest."]
    elif plain and (rises or falls):
        ranks = ranks if rises else ranks.max() - ranks
    elif plain and choice.order == "reversed" and choice.kind == "prices":
        raise ValueError(f"Column {name} is out of order, so the returns would be wrong. Leave out order (--order).")
    else:
        ranks = group(ranks).codes
    return Key(ranks[written.codes], written.firsts[np.unique(ranks, return_index=True)[1]]), notes


def _placings(grid: Grid, clock: Column, rows: Positions) -> list[Array]:
    """Return each way to place these rows in time, or none for words that are no dates. Stop at a stray cell."""
    some = clock[rows]
    if ways := readings(some):
        return ways
    dated = some.cells.dtype.kind == "M"
    readable = np.array([bool(readings(some[k : k + 1])) for k in range(len(rows))])
    blank = ~some.words & (dated | np.isnan(some.values))
    strays = ~readable if dated or 2 * readable.sum() >= len(rows) else blank
    if strays.any():
        row = int(rows[strays.argmax()])
        raise ValueError(
            f"{grid.place(row)}, column {quoted(clock.name)}: {quoted(clock.shown(row))} is unlike the times in that "
            "column. Mend it, or delete the row."
        )
    return []


def _check_pairs(grid: Grid, columns: list[Column], long: Long, lines: Positions, cells: Positions) -> None:
    """Stop at two rows for one cell. `cells` are the flat places of the rows `lines`."""
    crowded = np.flatnonzero(np.bincount(cells, minlength=1)[cells] > 1)
    if not len(crowded):
        return
    first, second = lines[cells == cells[crowded[0]]][:2].tolist()
    others = [column for j, column in enumerate(columns) if j not in (long.values, long.target)]
    differing = [quoted(column.name) for column in others if column.shown(first) != column.shown(second)]
    hint = f" They differ in {listed(differing)}." if differing else ""
    raise ValueError(
        f"{grid.place(first)} and {grid.place(second).lower()} are both for "
        f"{_when([columns[j] for j in (*long.time, long.names)], first)}, and {len(crowded):,} rows repeat so.{hint} "
        f"Keep one row for each time and id, or if the table is wide, pass {option('names_from', 'none')}."
    )


def _one_target(grid: Grid, column: Column, times: Key, wanted: NDArray[np.bool_], codes: Codes) -> Array:
    """Return the target at each time, on which all rows that have one must agree."""
    known = np.flatnonzero(wanted & ~np.isnan(column.values) & ~np.isin(column.values, codes.numbers))
    target = np.full(times.count, np.nan)
    target[times.codes[known]] = column.values[known]
    if len(odd := known[target[times.codes[known]] != column.values[known]]):
        rows = known[times.codes[known] == times.codes[odd[0]]]
        other = int(rows[column.values[rows] != column.values[odd[0]]][0])
        raise ValueError(
            f"{grid.place(int(odd[0]))} and {grid.place(other).lower()} are for the same time, but the target "
            f"{quoted(column.name)} is {column.shown(int(odd[0]))} in one and {column.shown(other)} in the other. "
            f"Make them agree, or if the table is wide, pass {option('names_from', 'none')}."
        )
    return target

"""Gathering the block of a wide table, in which each column is a label, the target or an alternative."""

import numpy as np

from .clocks import holds_dates
from .codes import Codes
from .columns import Column, as_written, check_numbers, stack
from .grid import Grid, counted, listed, option, quoted
from .index import Index
from .labels import Verdict, find_labels
from .missing import Block
from .panels import Panel, id_rank
from .quotes import check_assets, find_volumes
from .row_checks import check_lengths, check_no_total, check_order
from .selection import Choice
from .titles import INTERVAL, coarseness


def take_wide(grid: Grid, columns: list[Column], panel: Panel, choice: Choice, codes: Codes, mark: str | None) -> Block:
    """Return the block of a wide table, whose rows are checked to be rounds."""
    span = choice.span(len(grid))
    check_lengths(grid, span)
    if span != slice(0, len(grid)):
        grid.notes.append(f"Kept rows {span.start + 1} to {span.stop} of {len(grid)}.")
    aim = choice.find("target column", choice.target)
    if aim is not None and aim == choice.label_at:
        raise ValueError(f"Column {quoted(columns[aim].name)} cannot be both the label and the target.")
    if choice.values_from is not None and choice.columns is not None:
        raise ValueError(
            "The table has no column of ids, so values_from (--values-from) and columns (--columns) both choose its "
            "alternatives. Leave one out, or name the ids in names_from (--names-from)."
        )
    verdicts = find_labels(grid, columns, span, choice, panel)
    for j, verdict in verdicts.items():
        grid.notes.append(
            f"Took column {quoted(columns[j].name)} ({verdict.content}) as a label, not as an alternative."
        )
    if choice.kind != "forecasts" and panel.shared and (ids := [j for j in panel.ids if j in verdicts]):
        grid.notes.append(
            f"Each row is a round, whatever its {quoted(columns[ids[0]].name)}. To compare those, name one column in "
            "values_from (--values-from)."
        )
    kept = [column[span] for column in columns]
    used = _alternatives(grid, kept, verdicts, aim, choice)
    read = [kept[j] for j in used + ([] if aim is None else [aim])]
    numeric = [j for j in used if not kept[j].is_text]
    cure = choice.option(numeric) if numeric and len(numeric) < len(used) else None
    check_numbers(grid, read, span, mark, codes, cure, may_label=choice.label is None)
    timed = [j for j, verdict in verdicts.items() if verdict.timed]  # a counter is the clock only if nothing else is
    clocks = [j for j in timed if verdicts[j].content != "row numbers"] or timed
    index = _index(grid, columns, sorted(verdicts), _time(columns, verdicts, clocks, panel, choice), choice)
    rows = np.arange(span.start, span.stop)
    block = Block(stack(grid, read), [column.name for column in read], rows, grid.place, index)
    if choice.rows is None:
        check_no_total(grid, [kept[j] for j in verdicts if verdicts[j].content != "ids"], block.values)
    if choice.order != "file" and clocks and not choice.by_rounds:
        is_strict, is_reversed = choice.kind == "prices", choice.order == "reversed"
        check_order(grid, [kept[j] for j in clocks], span.start, is_strict, is_reversed)
    block.target = None if aim is None else columns[aim].name
    block.label = next((columns[j].name for j in verdicts), None)
    block.percent = any("percent" in column.styles for column in read)
    return block


def _time(
    columns: list[Column], labels: dict[int, Verdict], clocks: list[int], panel: Panel, choice: Choice
) -> list[int]:
    """Return the labels that together are a row's time. A date that the user names is so without its hour."""
    if choice.label_at in panel.time and coarseness(columns[choice.label_at].name) == 1:
        return [choice.label_at]
    return [j for j in panel.time if j in labels] or clocks[:1]


def _index(grid: Grid, columns: list[Column], labels: list[int], time: list[int], choice: Choice) -> Index:
    """Return the labels. Beside the time, those that recur tell the rows of one time apart."""
    if not choice.by_rounds:
        return Index(len(grid), [columns[j] for j in labels], [columns[j] for j in time], [], None, grid.lines)
    written = {j: columns[j] if j in time else as_written(grid, columns, j) for j in labels}
    others = [written[j] for j in labels if j not in time and not holds_dates(columns[j])]
    ids = [column for column in others if column.key.count < len(grid) or id_rank(column) or column.is_text]
    return Index(len(grid), list(written.values()), [written[j] for j in time], ids, None, grid.lines)


def _alternatives(
    grid: Grid, columns: list[Column], labels: dict[int, Verdict], aim: int | None, choice: Choice
) -> list[int]:
    """Return the columns that are alternatives, and note those that are left out."""
    others = [j for j in range(grid.index, len(columns)) if j not in labels and j != aim]
    chosen = choice.chosen
    used = others if chosen is None else [j for j in chosen if j not in labels and j != aim]
    why = ""
    if chosen is None and grid.tickers:
        used, why = [j for j in used if j in grid.tickers], " with no ticker"
    elif chosen is None:
        prices = choice.kind == "prices"
        if choice.kind != "forecasts":  # `low`, `high` and `last` are then experts
            check_assets(columns, used, [columns[j] for j in labels], prices, choice)
        volumes = find_volumes(columns, used, prices, choice)
        used, why = [j for j in used if j not in volumes], ", as volume is no price"
        if choice.by_rounds:
            used, why = [j for j in used if not INTERVAL.fullmatch(columns[j].lowered)], " of intervals"
    if not used:
        raise ValueError(
            "No column is left as an alternative beside the labels and the target. "
            f"If a label is one, pass {option('label', 'none')}."
        )
    if left := [columns[j].name for j in sorted(set(others) - set(used))]:
        grid.notes.append(f"Left out {counted(len(left), 'column')}{why}: {listed(left)}.")
    if nameless := [columns[j].name for j in used if columns[j].title == ""]:
        grid.notes.append(f"The header has no name for {listed(nameless)}.")
    return used

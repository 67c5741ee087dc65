"""Headers that name both a field and a ticker for each column, as yfinance's do."""

import re
from dataclasses import replace

from .fields import are_quotes, field_of, usual_field
from .grid import Grid, Level, counted, listed, option, quoted
from .selection import names_columns, position_of

_TITLES = {"price", "ticker", "tickers", "attributes", "symbols", "field", "symbol"}  # of the levels themselves


def stacked_levels(upper: list[str], lower: list[str]) -> list[Level] | None:
    """Return the levels, if two lines of names are the fields and the tickers of quotes, in either order."""
    corner = next((j for j, name in enumerate(lower) if name.lower() in _TITLES and upper[j].lower() in _TITLES), None)
    if corner is None and (lower[0].lower() in _TITLES or upper[0].lower() == "price"):
        corner = 0
    if corner is None and lower[0] and not all(upper):
        return None  # a title above an ordinary header
    above, below = ([name * (j != corner) for j, name in enumerate(line)] for line in (upper, lower))
    for j in range(1, len(above)):
        if below[j] and below[j - 1]:  # a workbook merges the repeats of a name
            above[j] = above[j] or above[j - 1]
    pairs = [pair for pair in zip(above, below, strict=True) if all(pair)]
    complete = len(pairs) == len({a for a, _ in pairs}) * len({b for _, b in pairs})
    if len(set(pairs)) < max(len(pairs), 1) or (corner is None and not (complete and len(pairs) > 1)):
        return None
    levels = [Level("" if corner is None else line[corner], names) for line, names in ((upper, above), (lower, below))]
    return None if _field_level(levels, None) is None else levels


def choose_field(grid: Grid, values_from: object, columns: object) -> Grid:
    """Return the grid of one field, with the tickers as names, or `grid` if its header is to be taken as it stands."""
    if grid.levels is None or grid.header is None or (k := _field_level(grid.levels, values_from)) is None:
        return grid
    fields, tickers = grid.levels[k].names, grid.levels[1 - k].names
    quotes = [j for j in range(len(fields)) if fields[j] and tickers[j]]
    held: dict[str, list[int]] = {}
    for j in quotes:
        held.setdefault(fields[j], []).append(j)
    everyone = dict.fromkeys(tickers[j] for j in quotes)
    if values_from is not None:
        field = list(held)[position_of("field", values_from, list(held))]
    elif names_columns(columns, grid.header[grid.index :]) or (len(held) == 1 and grid.lines is None):
        return grid
    else:  # yfinance gives a ticker that it failed to fetch an adjusted close, which no other has
        usual = usual_field(name for name in held if len(held[name]) == len(everyone)) or usual_field(held)
        priced = [name for name in held if field_of(name.lower()) != "volume"]
        if usual is None and (len(held) > 1 or not priced):
            raise ValueError(
                f"The header has {listed([quoted(name) for name in held])} for each ticker, and no close. Choose the "
                f"field, as in {option('values_from', (priced or list(held))[0])}."
            )
        field = usual or priced[0]
    rest = [name for name in held if name != field]
    note = f"Took {quoted(field)} for {counted(len(held[field]), 'ticker')}"
    grid.notes.append(f"{note}, and left out {listed(rest)}." if rest else f"{note}.")
    if absent := list(everyone.keys() - {tickers[j] for j in held[field]}):
        grid.notes.append(f"Left out {listed(sorted(absent))}, with no {quoted(field)}.")
    kept = sorted({*range(len(fields))} - {*quotes} | {*held[field]})
    header = [tickers[j] if fields[j] and tickers[j] else grid.header[j] for j in kept]
    chosen = frozenset(k for k, j in enumerate(kept) if fields[j] and tickers[j])
    return replace(grid, header=header, columns=[grid.columns[j] for j in kept], tickers=chosen, written=None)


def check_first_row(grid: Grid, rows: object) -> None:
    """Release 0.1.0 took the last line of such a header in a workbook for a row, and advised leaving it out."""
    if grid.levels and grid.lines and re.fullmatch(r"[\s(\[]*2\s*[:,].*", str(rows)):
        fields = grid.levels[_field_level(grid.levels, None) or 0].names
        raise ValueError(
            f"Row 1 is line {grid.lines[0]}, the first with numbers. To read from there, leave out rows (--rows). To "
            f"start with row 2, name the field too, as in {option('values_from', usual_field(fields) or fields[-1])}."
        )


def _field_level(levels: list[Level], values_from: object) -> int | None:
    """Return which of the two levels holds the fields."""
    names = [
        {name for name, other in zip(a.names, b.names, strict=True) if name and other}
        for a, b in (levels, levels[::-1])
    ]
    wanted = None if values_from is None else str(values_from).casefold()
    tests = [
        [level.title.lower() == "price" for level in levels],
        [are_quotes(each) for each in names],
        [len(each) == 1 and usual_field(each) is not None for each in names],
        [any(name.casefold() == wanted for name in each) for each in names],
    ]
    return next((passed.index(True) for passed in tests if any(passed) and all(names)), None)

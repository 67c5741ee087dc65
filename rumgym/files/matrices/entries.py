"""The cells of a matrix: each one payoff, or a pair such as "3,0"."""

import re
from collections.abc import Callable

import numpy as np

from ..._checks import LARGEST_PAYOFF, Array
from ..tables.grid import Cell, quoted
from ..tables.spelling import number, proven_mark

_FRACTION = re.compile(r"([+\u2212-]?\d{1,18})/([1-9]\d{0,17})", re.ASCII)
_BRACKETED = re.compile(r"\((.*)\)|\[(.*)\]")
_EITHER = re.compile(r"[+\u2212-]?\d+,\d+", re.ASCII)  # a pair, or a number with a decimal comma


def payoff(cell: Cell, mark: str) -> float | None:
    if not isinstance(cell, str):
        return cell
    if fraction := _FRACTION.fullmatch(cell):
        return int(fraction[1].replace("\u2212", "-")) / int(fraction[2])
    return number(cell, mark)


def pair(cell: Cell, mark: str) -> list[float] | None:
    """Two payoffs, with or without brackets. Beside decimal commas, a semicolon or a space must part them."""
    if not isinstance(cell, str):
        return None
    text = inner[inner.lastindex or 0] if (inner := _BRACKETED.fullmatch(cell)) else cell
    for separator in (";", r",\s", *([","] if mark == "." else [])):
        if len(parts := [part.strip() for part in re.split(separator, text)]) == 2:
            found = [value for part in parts if (value := payoff(part, mark)) is not None]
            return found if len(found) == 2 and not (separator == "," and re.match(r"0\d", parts[1])) else None
    return None


def is_entry(cell: Cell) -> bool:
    return any(read(cell, mark) is not None for mark in ".," for read in (payoff, pair))


def read_entries(body: list[list[Cell]], decimal: str | None, where: Callable[[int, int], str], is_csv: bool) -> Array:
    """An array of shape (1 or 2, rows, columns). `is_csv` says that commas part the cells, or numbers are typed."""
    cells = [cell for row in body for cell in row]
    pairs = {mark: [pair(cell, mark) for cell in cells] for mark in decimal or ".,"}
    mark = next((mark for mark, own in pairs.items() if None not in own), None)
    if mark is not None:
        values = np.moveaxis(np.reshape(np.array(pairs[mark]), (len(body), -1, 2)), -1, 0)
        if decimal is None and all(_EITHER.fullmatch(str(cell)) for cell in cells):
            _require_pairs(values, str(cells[0]), is_csv)
    else:
        values = np.reshape(_payoffs(body, decimal or _mark_of(cells), where), (1, len(body), -1))
    for _, i, j in np.argwhere(~(np.abs(values) <= LARGEST_PAYOFF)):
        raise ValueError(f"{where(i, j)} is {quoted(body[i][j])}. Give a finite payoff, within {LARGEST_PAYOFF:g}.")
    return values


def _require_pairs(values: Array, example: str, is_csv: bool) -> None:
    """Cells such as 3,5 are pairs in a CSV file. Elsewhere the game must show it, by symmetry or a constant sum."""
    may_be_thousands = values[1].min() >= 100 and np.abs(values).max() < 1000
    is_telling = values[0].size > 1 and (np.array_equal(values[0], values[1].T) or not np.ptp(values.sum(axis=0)))
    if not is_telling and (may_be_thousands or not is_csv):
        raise ValueError(
            f'{quoted(example)} is either two payoffs or one number. For two, give decimal=".". For one number with a '
            'decimal comma, give decimal=",". Or write the cells as (3, 0), or with no mark between thousands.'
        )


def _mark_of(cells: list[Cell]) -> str:
    marks = set(map(proven_mark, cells)) - {None}
    unsure = next((own for own in cells if isinstance(own, str) and re.search(r"\d,\d{3}(?!\d)", own)), None)
    if not marks and unsure is not None:
        raise ValueError(f'The comma in {quoted(unsure)} marks decimals or thousands. Give decimal="," or decimal=".".')
    return "," if marks == {","} else "."


def _payoffs(body: list[list[Cell]], mark: str, where: Callable[[int, int], str]) -> list[float]:
    """One payoff for each cell. Where some cells are pairs, the fault is in one that is not."""
    places = [(i, j, cell) for i, row in enumerate(body) for j, cell in enumerate(row)]
    values = [payoff(cell, mark) for _, _, cell in places]
    as_pairs = [pair(cell, ".") for _, _, cell in places]
    has_pairs = any(value is None and two for value, two in zip(values, as_pairs, strict=True))
    if mark == "," and not has_pairs and sum(two is None for two in as_pairs) == 1 < len(places) - 2:
        has_pairs = any(str(cell).endswith(",0") for _, _, cell in places)  # a lone slip, as no number is written so
    for (i, j, cell), found in zip(places, as_pairs if has_pairs else values, strict=True):
        if found is None:
            wanted = 'two payoffs, as in "3,0", like the others' if has_pairs else "a payoff"
            raise ValueError(f"{where(i, j)} is {quoted(cell) if cell != '' else 'empty'}, and must be {wanted}.")
    return [value for value in values if value is not None]

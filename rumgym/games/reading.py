"""A game from wherever users have it."""

import os
import re
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Array
from ..files.decoding import read_bytes, to_utf8
from ..files.matrices import Matrix, read_matrices
from ..files.tables.grid import listed
from ..files.tables.reader import naming
from .game import NormalFormGame
from .nfg import read_nfg
from .openspiel import from_openspiel, is_openspiel

OPTIONS = ("second", "header", "row_names", "sheet", "delimiter", "decimal", "encoding")


def read_game(
    path: Any,
    second: Any = None,
    *,
    header: bool | None = None,
    row_names: bool | None = None,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> NormalFormGame:
    """Read a game from a .nfg file, from one or two matrices, or from OpenSpiel. Its `notes` say how it was read.

    The first player picks a row, and the second a column. One matrix is the first player's payoffs in a zero-sum game.
    Cells such as "3,0" or (3, 0) hold both players' payoffs. So do two matrices, each with the same rows and columns.

    Args:
        path: A .nfg, text, .xlsx or .npy file, a frame or a matrix. Or a `pyspiel.Game`, or its name as in
            "openspiel:matrix_rps", which needs the openspiel extra.
        second: The second player's matrix, unless it stands in the same file: apart from the first, or on a second
            sheet. Where both have names, they are matched by them.
        header, row_names: Whether the first row, and the first column, hold names. By default, text does.
        sheet, delimiter, decimal, encoding: As for `read_table`.

    >>> read_game([["3,3", "0,5"], ["5,0", "1,1"]]).expected_payoffs([[0, 1], [1, 0]]).tolist()
    [5.0, 0.0]
    """
    options: dict[str, Any] = {"header": header, "row_names": row_names, "sheet": sheet}
    options |= {"delimiter": delimiter, "decimal": decimal, "encoding": encoding}
    if is_openspiel(path) or _is_nfg(path):
        for name in (name for name, value in (options | {"second": second}).items() if value is not None):
            raise ValueError(f"{name} is for a matrix in a table, and this is a whole game. Leave it out.")
        return from_openspiel(path) if is_openspiel(path) else read_nfg(path)
    matrices = []
    for source in [path] if second is None else [path, second]:
        with naming(source):
            matrices += read_matrices(source, **options)
    with naming(path):
        (payoffs, rows, columns), how = _joined(matrices)
    names = [own or [str(i + 1) for i in range(n)] for own, n in zip((rows, columns), payoffs.shape[1:], strict=True)]
    game = NormalFormGame(
        payoffs, title=Path(path).stem if isinstance(path, str | os.PathLike) else "", strategies=names
    )
    game.notes = (
        f"Read {how}. The first player has the {len(names[0])} rows, and the second the {len(names[1])} columns.",
    )
    return game


def _is_nfg(path: Any) -> bool:
    if not isinstance(path, str | os.PathLike):
        return False
    if ".nfg" in map(str.lower, Path(path).suffixes[-2:]) and Path(path).suffix.lower() in (".nfg", ".gz"):
        return True
    try:
        return re.match(rb"\s*[NE]FG\s+\d", to_utf8(read_bytes(path))[0]) is not None
    except ValueError:
        return False


def _joined(matrices: list[Matrix]) -> tuple[Matrix, str]:
    """Both players' payoffs, and what they came from."""
    first, last, count = matrices[0], matrices[-1], sum(len(own.values) for own in matrices)
    if count > 2:
        sizes = listed([" x ".join(map(str, own.values.shape[1:])) for own in matrices])
        raise ValueError(
            f"There are {len(matrices)} matrices ({sizes}), with {count} players' payoffs. A game has one or two. "
            "Remove the rest, or an empty row within one. In a workbook, name the sheet."
        )
    if count == 1:
        return first._replace(values=np.vstack([first.values, 0.0 - first.values])), "one matrix, as a zero-sum game"
    if len(matrices) == 1:
        return first, "two payoffs from each cell"
    values = np.vstack([first.values, _like(first, last)[None]])
    return Matrix(values, first.rows or last.rows, first.columns or last.columns), "two matrices, one for each player"


def _like(first: Matrix, second: Matrix) -> Array:
    """The second's payoffs, in the first's order. Its names may show that it has the second player in its rows."""
    wanted, found, values = _keys(first), _keys(second), second.values[0]
    if None not in (*wanted, *found) and _sorted(found) != _sorted(wanted) == _sorted(found)[::-1]:
        found, values = found[::-1], values.T
    if values.shape != first.values.shape[1:]:
        raise ValueError(
            f"The matrices have the shapes {first.values.shape[1:]} and {values.shape}. Give both a row for each of "
            "the first player's strategies. If they are parts of one, remove the empty row or column between them."
        )
    for axis, (ours, theirs) in enumerate(zip(wanted, found, strict=True)):
        if ours and theirs and ours != theirs:
            if sorted(ours) != sorted(theirs) or len(set(ours)) < len(ours):
                raise ValueError(f"One matrix has {listed(ours)}, and the other {listed(theirs)}. Name them alike.")
            values = values.take([theirs.index(name) for name in ours], axis)
    return np.asarray(values)


def _keys(matrix: Matrix) -> list[list[str] | None]:
    return [own and [unicodedata.normalize("NFKC", name).casefold() for name in own] for own in matrix[1:]]


def _sorted(names: list[Any]) -> list[list[str]]:
    return [sorted(own) for own in names]

"""Tables of payoffs, losses, prices or forecasts.

A source becomes a `Grid` of cells (`delimited`, `workbooks` or `arrays`). `reader` then takes the grid through
`columns`, `selection`, `labels`, `row_checks`, `missing` and `kinds`.
"""

from .kinds import KINDS
from .reader import POLLS, Table, read_polls, read_table

__all__ = ["KINDS", "POLLS", "Table", "read_polls", "read_table"]

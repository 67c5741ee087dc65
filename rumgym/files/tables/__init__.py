"""Tables of payoffs, losses, prices or forecasts.

A source becomes a `Grid` of cells (`delimited`, `workbooks` or `arrays`). `reader` then takes the grid through
`columns`, `selection`, `labels`, `rounds`, `gaps` and `kinds`.
"""

from rumgym.files.tables.kinds import KINDS
from rumgym.files.tables.reader import POLLS, Table, read_polls, read_table

__all__ = ["KINDS", "POLLS", "Table", "read_polls", "read_table"]

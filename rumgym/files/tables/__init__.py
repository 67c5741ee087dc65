"""Tables of payoffs, losses, prices or forecasts.

A source becomes a `Grid` of cells (`delimited`, `workbooks`, `parquet` or `arrays`), of which `levels` keeps one field
and `columns` reads the numbers. `panels` and `long_form` tell whether the table is long. `pivot` or `wide_form` then
makes a `Block` of values, which `missing` completes and `kinds` turns into payoffs. `reader` holds these steps.
`forecasts` and `prices` take the same block to a `Sheet` of raw values, for which `times` finds the rounds and
`outcomes` matches a second table. `batches` reads the few rows of one day.
"""

from .kinds import KINDS
from .reader import POLLS, Table, read_polls, read_table

__all__ = ["KINDS", "POLLS", "Table", "read_polls", "read_table"]

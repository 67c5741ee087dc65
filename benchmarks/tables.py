"""Time `read_table` against `pandas.read_csv` on clean files of 10 columns.

Run `python benchmarks/tables.py`, with any other numbers of rows as arguments. Each time is the best of five turns,
which the two readers take alternately, after their imports.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
from timing import SECONDS, best_times

from rumgym.files import read_table

TURNS = 5


def main(sizes: list[int]) -> None:
    print("| Rows | File | MB | read_table (s) | pandas (s) | Ratio |\n|---|---|---|---|---|---|")
    for rows in sizes:
        exact = np.random.default_rng(0).normal(size=(rows, 10))
        times = np.datetime64("2000-01-01", "ms") + np.arange(rows) * np.timedelta64(1, "m")
        for name, values in (("17 digits", exact), ("4 decimals", exact.round(4)), ("dated", exact.round(4))):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / "table.csv"
                frame = pl.DataFrame(values, schema=list("abcdefghij"))
                if name == "dated":
                    frame.insert_column(0, pl.Series("date", times))
                frame.write_csv(path)
                if not np.array_equal(read_table(path).values, values):
                    raise SystemExit(f"The file with {name} was misread.")
                ours, theirs = best_times(SECONDS, partial(read_table, path), partial(pd.read_csv, path), repeats=TURNS)
                size = path.stat().st_size / 1e6
                print(f"| {rows:,} | {name} | {size:.0f} | {ours:.3f} | {theirs:.3f} | {ours / theirs:.2f} |")


if __name__ == "__main__":
    main([int(float(size)) for size in sys.argv[1:]] or [10**5, 10**6])

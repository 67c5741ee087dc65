"""Parquet files, against the frames that they were saved from."""

import datetime
import json
from decimal import Decimal
from unittest import mock

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import parquet as pq

from rumgym.files import read_table
from rumgym.files.tables import parquet
from support import python

DAYS = pd.to_datetime(["2024-01-02", "2024-02-03", "2024-05-05"])
DATA = {"a": [1.234, 0.1, -2.0], "b": [1, 0, 1]}
VALUES = [[1.234, 1], [0.1, 0], [-2, 1]]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table"


@pytest.mark.parametrize(
    ("index", "label"),
    [
        (None, None),
        ([9, 4, 2], "index"),
        (pd.RangeIndex(2001, 2004, name="year"), "year"),
        (DAYS.rename("day"), "day"),
        (DAYS.as_unit("ns").tz_localize("Asia/Tokyo"), "index"),
        (DAYS.to_period("M"), "index"),
        (pd.CategoricalIndex(list("xyz"), name="who"), "who"),
        (pd.MultiIndex.from_arrays([[2023, 2023, 2024], [11, 12, 1]], names=["year", "month"]), "year"),
    ],
)
def test_an_index_is_a_label_without_a_position(path, index, label):
    pd.DataFrame(DATA, index=index).to_parquet(path, row_group_size=2)
    table = read_table(path)
    assert (table.names, table.label, table.values.tolist()) == (["a", "b"], label, VALUES)
    assert read_table(path, columns="1").names == ["a"]


@pytest.mark.parametrize(
    "times",
    [
        pa.array(DAYS.date),
        pa.array(DAYS, pa.timestamp("ns", "America/New_York")),
        pa.array(DAYS.strftime("%d.%m.%Y")).dictionary_encode(),
        pa.array([datetime.time(hour) for hour in (9, 10, 11)]),
        pa.array(pd.Series(DAYS.to_period("M"))),
    ],
)
def test_times_of_any_type_are_checked_for_order(path, times):
    table = pa.table({**DATA, "when": times})
    pq.write_table(table, path)
    assert read_table(path).values.tolist() == VALUES
    pq.write_table(table.take([2, 1, 0]), path)
    with pytest.raises(ValueError, match="'when' seems to run backwards"):
        read_table(path)


@pytest.mark.parametrize(
    ("column", "values"),
    [
        (pa.array([Decimal("0.1"), None, Decimal("1234567.891011121314")]), [0.1, 7, 1234567.891011121314]),
        (pa.array([True, None, False]), [1, 7, 0]),
        (pa.array([2**60, None, 3], pa.uint64()), [2**60, 7, 3]),
        (pa.array([0.5, None, float("nan")], pa.float32()), [0.5, 7, 7]),
        (pa.array(["1.5", None, "NA"]), [1.5, 7, 7]),
        (pa.array([2.5, None, 2.5]).dictionary_encode(), [2.5, 7, 2.5]),
        (pa.nulls(3), [7, 7, 7]),
        (pa.nulls(3, pa.string()), [7, 7, 7]),
    ],
)
def test_numbers_of_any_type_with_nulls(path, column, values):
    pq.write_table(pa.table({"a": DATA["a"], "x": column}), path, row_group_size=2)
    assert read_table(path, if_missing=7).values[:, 1].tolist() == values
    with pytest.raises(ValueError, match="column 'x' has no value"):
        read_table(path)


def test_a_file_from_polars(path):
    pl.DataFrame({"day": DAYS.date.tolist(), **DATA}).write_parquet(path)
    assert read_table(path).values.tolist() == VALUES


def test_pandas_is_not_needed(path):
    frame = pd.DataFrame({("x", "a"): DATA["a"], ("y", "b"): ["1", "0", "1"]}, index=DAYS.as_unit("ns"))
    frame["z", ""] = DAYS.to_period("Q")
    frame.to_parquet(path)
    code = (
        "import sys\n"
        "class Absent:\n"
        "    def find_spec(name, *_):\n"
        "        if name == 'pandas': raise ImportError\n"
        "sys.meta_path.insert(0, Absent)\n"
        f"import json, rumgym.files; table = rumgym.files.read_table({str(path)!r})\n"
        "print(json.dumps([table.names, table.values.tolist()]))"
    )
    assert json.loads(python(code)) == [["x a", "y b"], VALUES]


def test_text_that_begins_like_parquet(path):
    path.write_text("PAR1,PAR2\n1.5,2\n")
    assert read_table(path).names == ["PAR1", "PAR2"]


def test_what_cannot_be_read(path):
    pq.write_table(pa.table({"a": [1.5], "tags": [[1, 2]]}), path)
    with pytest.raises(ValueError, match="'tags' holds lists or records"):
        read_table(path)
    pd.DataFrame(DATA)[:0].to_parquet(path)
    with pytest.raises(ValueError, match="table is empty"):
        read_table(path)
    pq.write_table(pa.table(DATA).replace_schema_metadata({"pandas": "{"}), path)
    with pytest.raises(ValueError, match="not a readable Parquet"):
        read_table(path)


def test_damage_is_reported(path):
    pq.write_table(pa.table(DATA), path, compression="none", write_page_checksum=True, write_statistics=False)
    whole = path.read_bytes()
    for damaged in (whole[:-9], whole[:40] + whole[-8:], whole.replace(np.float64(1.234).tobytes(), bytes(8))):
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match="not a readable Parquet"):
            read_table(path)


def test_limits_are_checked_before_reading(path, monkeypatch):
    with mock.patch.object(pq.ParquetFile, "read", side_effect=AssertionError):
        pq.write_table(pa.table(dict.fromkeys("abcde", pa.nulls(5_000_001))), path)
        with pytest.raises(ValueError, match="limit of 25,000,000"):
            read_table(path)
        pq.write_table(pa.table({"a": ["x" * 50_000]}), path)
        monkeypatch.setattr(parquet, "MAX_BYTES", 40_000)
        with pytest.raises(ValueError, match="unpacks to more than the limit"):
            read_table(path)

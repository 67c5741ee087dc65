"""pandas' periods in a Parquet file, where they are only counts."""

import numpy as np
import pandas as pd
import pytest

from rumgym.files import read_forecasts, read_table

pytestmark = pytest.mark.filterwarnings("ignore:.*(BDay|PeriodDtype).*")
DATA = {"a": [0.5, 2.5, 1.5], "b": [0.3, 0.1, 0.2]}


def periods(frequency):
    return pd.period_range("2024-01-04", periods=3, freq=frequency, name="date")


@pytest.mark.parametrize(
    "frequency", ["Y", "Q", "M", "2M", "W", "W-WED", "W-SAT", "2W", "B", "D", "2D", "h", "5min", "s", "ms", "us", "ns"]
)
def test_a_period_is_dated_by_its_start(tmp_path, frequency):
    pd.DataFrame(DATA, index=periods(frequency)).to_parquet(tmp_path / "table")
    dates = read_table(tmp_path / "table").dates
    np.testing.assert_array_equal(dates.astype("M8[ns]"), periods(frequency).start_time.to_numpy("M8[ns]"))


@pytest.mark.parametrize("frequency", ["W", "B"])
def test_a_missing_period_is_no_date(tmp_path, frequency):
    pd.DataFrame(DATA, index=periods(frequency).where([True, False, True])).to_parquet(tmp_path / "table")
    assert np.isnat(read_table(tmp_path / "table", label="date").dates).tolist() == [False, True, False]


def test_weeks_in_a_file_meet_those_of_a_frame(tmp_path):
    pd.DataFrame(DATA, index=periods("W")).to_parquet(tmp_path / "table")
    outcomes = pd.DataFrame({"y": [0.4, 0.7]}, index=periods("W")[1:])
    np.testing.assert_array_equal(read_forecasts(tmp_path / "table", outcomes).outcomes, [np.nan, 0.4, 0.7])

"""Market data: yfinance's header, the fields of one asset, volumes, ids and Unix times."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest

from rumgym.files import read_table
from rumgym.files.tables import delimited
from support import SAMPLES, assert_close

CASES = SAMPLES / "tables"
DAYS = pd.date_range("2024-01-02", periods=3, name="Date")
CLOSE = pd.DataFrame({"LOW": [10, 11, 12.1], "OPEN": [20, 19, 19.5], "VOL": [5.5, 5, 6], "ID": [7.0, 9, 8]}, index=DAYS)
FIELDS = {"Adj Close": CLOSE - 1, "Close": CLOSE, "High": CLOSE + 2, "Low": CLOSE - 2, "Volume": CLOSE * 1000}
QUOTES = pd.concat(FIELDS, axis=1, names=["Price", "Ticker"])
SHAPES = {
    "by field": QUOTES,
    "by ticker": QUOTES.swaplevel(axis=1)[list(CLOSE)],
    "untitled": QUOTES.rename_axis(columns=[None, None]),
    "no name for the dates": QUOTES.rename_axis(index=None),
    "one ticker": QUOTES.loc[:, (slice(None), ["OPEN"])],
    "one ticker first": QUOTES.swaplevel(axis=1)[["LOW"]],
}


@pytest.fixture
def read(tmp_path):
    def read(text, *args, **options):
        (tmp_path / "t.csv").write_text(text)
        return read_table(tmp_path / "t.csv", *args, **options)

    return read


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("form", ["frame", "to_csv", "arrow", "to_excel", "to_parquet"])
def test_yfinance(tmp_path, shape, form):
    frame = source = SHAPES[shape]
    if form != "frame":
        source = tmp_path / "t.xlsx"
        getattr(frame, form.replace("arrow", "to_csv"))(source)
    tickers = [name for name in CLOSE if any(name in pair for pair in frame)]
    with mock.patch.object(delimited, "ARROW_BYTES", 0 if form == "arrow" else 10**9):
        table, closes = read_table(source, "prices"), read_table(source, values_from="close")
    assert table.names == closes.names == tickers
    assert_close(table.values, FIELDS["Adj Close"][tickers].pct_change()[1:])
    assert any(note.startswith("Took 'Adj Close'") and "Close, High, Low, Volume" in note for note in table.notes)
    assert_close(closes.values, CLOSE[tickers])


def test_the_row_that_a_workbook_once_had_to_leave_out_is_not_taken_for_a_day(tmp_path):
    QUOTES.to_excel(path := tmp_path / "t.xlsx")
    with pytest.raises(ValueError, match='leave out rows.*values_from="Adj Close"'):
        read_table(path, rows="2:", columns="2:3")
    assert_close(read_table(path, rows="2:", values_from="Adj Close").values, FIELDS["Adj Close"][1:])


def test_prices_that_are_named_for_volume_are_not_dropped(read):
    text = "date,Low Volume,Market\n2024-01-02,10.5,20.5\n2024-01-03,10.6,20.7"
    with pytest.raises(ValueError, match="could hold a volume"):
        read(text, "prices")
    assert read(text.replace("10.5", "1000").replace("10.6", "1100"), "prices").names == ["Market"]


def test_forecasts_may_be_called_low_high_and_last(read):
    assert read("y,low,high,last\n5,4,6,5.5\n6,5,7,5", "forecasts", target="y").names == ["low", "high", "last"]


def test_the_samples():
    table = read_table(CASES / "three_line_header.csv")
    assert (table.names, table.label, table.values.tolist()) == (["AAA"], "Date", [[10], [11], [12.1]])
    for kind in ("prices", "payoffs"):
        with pytest.raises(ValueError, match="fields of one asset"):
            read_table(CASES / "ohlcv.csv", kind)
    assert read_table(CASES / "ohlcv.csv", "prices", columns="Volume").values[0].tolist() == [2]
    assert read_table(CASES / "ohlcv.csv", values_from="low").values.ravel().tolist() == [9.9, 10.1, 10, 10]


@pytest.mark.parametrize("index", [True, False])
def test_dates_that_were_moved_out_of_the_index(read, index):
    frame = QUOTES.reset_index()
    for table in (read_table(frame), read(frame.to_csv(index=index))):
        assert (table.names, table.label) == (list(CLOSE), "Date")
        assert_close(table.values, FIELDS["Adj Close"])


def test_dates_in_another_column_or_in_none(read):
    moved = "\n".join(",".join(line.split(",")[::-1]) for line in QUOTES.to_csv().splitlines())
    assert_close(read(moved).values[:, ::-1], FIELDS["Adj Close"])
    assert_close(read(QUOTES.to_csv(index=False)).values, FIELDS["Adj Close"])


@pytest.mark.parametrize("title", [",Acme,,", "Acme,,,"])
def test_a_title_above_the_fields_is_no_ticker(read, title):
    assert read(f"{title}\nDate,High,Low,Close\n2024-01-02,3,1,2", columns="Close").names == ["Close"]


def test_a_column_that_was_added_beside_the_tickers_is_no_asset(read):
    frame = QUOTES.copy()
    frame["mean", ""] = [1.5, 2.5, 2]
    for table in (read_table(frame, "prices"), read(frame.to_csv(), "prices")):
        assert table.names == list(CLOSE)
        assert "Left out 1 column with no ticker: mean." in table.notes


def test_an_adjusted_close_that_only_a_failed_ticker_has():
    frame = QUOTES.drop(columns=[("Adj Close", name) for name in ("LOW", "OPEN", "VOL")])
    assert_close(read_table(frame).values, CLOSE)
    assert "Left out LOW, OPEN, VOL, with no 'Adj Close'." in read_table(frame, values_from="adj close").notes


def test_columns_choose_tickers_or_whole_names(read):
    assert read(QUOTES.to_csv(), columns="vol,low").values[0].tolist() == [4.5, 9]
    table = read_table(QUOTES, columns="Close VOL,High ID")
    assert (table.names, table.values[0].tolist()) == (["Close VOL", "High ID"], [5.5, 9])
    assert read_table(QUOTES[["Close"]]).names == [f"Close {name}" for name in CLOSE]
    assert read(QUOTES[["Close"]].to_csv()).names == list(CLOSE)


def test_naming_the_line_of_tickers_takes_no_volume(read):
    assert_close(read(QUOTES.to_csv(), header=2, rows="2:").values, FIELDS["Adj Close"])


@pytest.mark.parametrize("kind", ["prices", "payoffs"])
@pytest.mark.parametrize("names", [list(CLOSE), ["low", "medium", "high", "id"], ["OPEN", "HIGH", "LOW", "VOL"]])
def test_true_alternatives_with_the_names_of_fields(read, kind, names):
    assert read(CLOSE.set_axis(names, axis=1)[names[::-1]].mul([1, 1, 0.1, 1]).to_csv(), kind).names == names[::-1]


@pytest.mark.parametrize("name", ["ID", "T", "DAY", "TIME"])
def test_a_ticker_under_a_field_is_never_a_label(read, name):
    text = f"Price,Close,Close\nTicker,{name},B\n" + "".join(f"2024-01-0{t},{t + 4},2\n" for t in (1, 2, 3))
    assert read(text).values.tolist() == [[5, 2], [6, 2], [7, 2]]


def test_a_volume_beside_prices_is_left_out_with_a_note(read):
    table = read("date,a,a volume,b\n2024-01-02,10,500,4\n2024-01-03,15,900,3", "prices")
    assert (table.names, table.values.tolist()) == (["a", "b"], [[0.5, -0.25]])
    assert "Left out 1 column, as volume is no price: a volume." in table.notes


def test_a_factor_called_volume_is_an_alternative(read):
    assert read("size,volume\n0.01,-0.02\n0.03,0.5").names == ["size", "volume"]


@pytest.mark.parametrize("unit", [1, 10**3, 10**6, 10**9])
@pytest.mark.parametrize("name", ["unix", "open_time", "ts", "time", "x"])
@pytest.mark.parametrize("place", [0, 2])
def test_unix_times_are_labels_and_must_not_run_backwards(read, unit, name, place):
    frame = pd.DataFrame({"a": [1.5, 3, 6], "b": [4, 2, 1.0]})
    frame.insert(place, name, (1_700_000_040 + 3600 * np.arange(3)) * unit)
    table = read(frame.to_csv(index=False), "prices")
    assert (table.names, table.label, table.values.tolist()) == (["a", "b"], name, [[1, -0.5]] * 2)
    with pytest.raises(ValueError, match="backwards in time"):
        read(frame[::-1].to_csv(index=False), "prices")


def test_large_values_that_rise_are_no_unix_times(read):
    people = 1_300_000_000 + 6_000_000 * np.arange(5)
    frame = pd.DataFrame({"year": 2001 + np.arange(5), "y": people, "a": people + 5, "b": people - 60})
    assert read(frame.to_csv(index=False), "forecasts", target="y").values.tolist() == [[-5, -60]] * 5

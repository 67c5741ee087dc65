"""Long tables, against pandas' pivot and values worked out by hand."""

import itertools
from unittest import mock

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rumgym.files import read_table
from rumgym.files.tables import delimited
from support import SAMPLES, assert_close, shared

CASES = SAMPLES / "tables"
DAYS = pd.to_datetime(["2023-12-29", "2024-01-02", "2024-01-15", "2024-02-01"])
WIDE = pd.DataFrame({"AAA": [10, 11, 12.1, 12.5], "BBB": [200, 190, 190, 209.5], "NA": [3000.5, 3100, 3050, 3200]})
RETURNS = WIDE.pct_change().to_numpy()[1:]
LONG = WIDE.assign(date=DAYS).melt("date", var_name="ticker", value_name="close")
NUMBERS = LONG["ticker"].map({"AAA": 10107, "BBB": 14593, "NA": 93436})
STEPS = np.tile(np.arange(4), 3)


@pytest.fixture
def read(tmp_path):
    def read(table, *args, **options):
        (tmp_path / "t.csv").write_text(table if isinstance(table, str) else table.to_csv(index=False), "utf-8")
        return read_table(tmp_path / "t.csv", *args, **options)

    return read


def test_the_samples():
    table = read_table(CASES / "long_prices.csv", "prices")
    assert (table.names, table.label) == (["AAA", "BBB"], "date")
    assert_close(table.values, [[0.1, -0.05], [0.1, 0]])
    assert "the ids in 'ticker' and the values in 'close': its 6 rows give 3 rows of 2 ids" in table.notes[0]
    table = read_table(CASES / "long_numeric_id.csv")
    assert (table.names, table.values.tolist()) == (["50011", "60022"], [[0.05, -0.04], [0.04, -0.02]])
    table = read_table(CASES / "forecasts_with_id.csv", "forecasts", target="y")
    assert (table.names, table.values.tolist()) == (["m1", "m2"], [[-1, -0.5], [-1, -2.5], [-1.5, -1]])


@pytest.mark.parametrize("columns", list(itertools.permutations(LONG.columns)))
@pytest.mark.parametrize("by", ["date", "ticker"])
@pytest.mark.parametrize("newest_first", [False, True])
def test_any_order_of_columns_and_rows(read, columns, by, newest_first):
    frame = LONG.sort_values("date", ascending=not newest_first, kind="stable")
    frame = frame.sort_values("ticker", kind="stable") if by == "ticker" else frame
    table = read(frame[list(columns)], "prices")
    assert table.names == list(WIDE)
    assert_close(table.values, RETURNS)
    assert any("Sorted" in note for note in table.notes) == newest_first


FORMS = {
    "Nixtla": LONG.set_axis(["ds", "unique_id", "y"], axis=1),
    "Nixtla with steps": pd.DataFrame({"unique_id": NUMBERS, "ds": STEPS, "y": LONG["close"]}),
    "tidyquant": LONG.assign(
        open=1.5, high=9e3, low=1.25, close=STEPS + 2.5, volume=100 + STEPS, adjusted=LONG["close"]
    ),
    "CRSP": pd.DataFrame(
        {"PERMNO": NUMBERS, "date": LONG["date"].dt.strftime("%Y%m%d"), "TICKER": LONG["ticker"], "RET": LONG["close"]}
    ),
    "years": pd.DataFrame({"country": LONG["ticker"], "year": 2001 + STEPS, "gdp": LONG["close"]}),
    "rounds": pd.DataFrame({"round": STEPS, "arm": NUMBERS % 5, "x": LONG["close"]}),
    "months": LONG.drop(columns="date").assign(month=(STEPS + 10) % 12 + 1, year=2023 + STEPS // 2)[::-1],
    "hours": LONG.assign(date="2024-01-02", time=[f"{9 + step}:30" for step in STEPS]),
    "Unix times": LONG.drop(columns="date").assign(open_time=1_700_000_000_000 + 60_000 * STEPS),
    "days first": LONG.assign(date=LONG["date"].dt.strftime("%d/%m/%y")),
    "row numbers": LONG.reset_index(names=""),
    "a row id and a sector": LONG.reset_index(names="row_id").assign(sector=["x"] * 8 + ["y"] * 4),
    "no telling names": LONG.set_axis(["a", "b", "c"], axis=1),
}


@pytest.mark.parametrize("form", FORMS)
def test_real_forms(read, form):
    by_size = np.argsort(read(FORMS[form]).values[0])
    for reader in (read, read_table):
        assert reader(FORMS[form]).values[:, by_size].tolist() == WIDE.to_numpy().tolist()
        assert_close(reader(FORMS[form], "prices").values[:, by_size], RETURNS)


@pytest.mark.parametrize("levels", [["date", "ticker"], ["ticker", "date"], ["date"], ["ticker"]])
@pytest.mark.parametrize("named", [True, False])
def test_frames_with_an_index(tmp_path, levels, named):
    frame = LONG.set_index(levels)
    frame = frame if named else frame.rename_axis([None] * len(levels))
    frame.to_parquet(tmp_path / "t.parquet")
    frame.to_csv(tmp_path / "t.csv")
    series = [frame["close"], frame["close"].rename(None)] if len(levels) == 2 else []
    for source in (frame, tmp_path / "t.parquet", tmp_path / "t.csv", *series):
        table = read_table(source, "prices")
        assert table.names == list(WIDE)
        assert_close(table.values, RETURNS)


def test_polars_and_workbooks(tmp_path):
    LONG.to_excel(tmp_path / "t.xlsx", index=False)
    for source in (pl.from_pandas(LONG), tmp_path / "t.xlsx"):
        assert_close(read_table(source, "prices").values, RETURNS)


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.sampled_from(["drop-rows", "drop-columns", "previous", "7"]), st.booleans())
def test_a_shuffled_panel_with_gaps_reads_as_pandas_pivots_it(seed, if_missing, as_text):
    rng = np.random.default_rng(seed)
    pairs = itertools.product(pd.date_range("1999-12-25", periods=12), [3, 20, 100, 7000])
    frame = pd.DataFrame(pairs, columns=["date", "fund_id"]).assign(nav=rng.uniform(1, 2, 48))
    frame = frame.drop(rng.choice(np.arange(4, 48), 3, replace=False)).sample(frac=1, random_state=rng)
    wide = frame.pivot(index="date", columns="fund_id", values="nav")[frame["fund_id"].unique()]
    wide = {"drop-rows": wide.dropna(), "drop-columns": wide.dropna(axis=1), "previous": wide.ffill()}.get(
        if_missing, wide.fillna(7)
    )
    table = read_table(frame.astype(str) if as_text else frame, "prices", if_missing=if_missing)
    assert table.names == list(map(str, wide))
    assert_close(table.values, wide.pct_change()[1:])


@pytest.mark.parametrize(
    "options",
    [
        {"rows": "2:3"},
        {"columns": "NA,aaa"},
        {"columns": "2:", "rows": (1, 3), "order": "reversed"},
        {"missing": "190", "if_missing": "previous"},
        {"order": "file"},
        {"kind": "forecasts", "target": "BBB"},
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_options_mean_what_they_do_in_the_wide_table(read, options, step):
    options = {"kind": "prices"} | ({"order": "reversed"} if step < 0 else {}) | options
    wide = WIDE.assign(date=DAYS)[::step]
    expected, table = read(wide, **options), read(wide.melt("date", var_name="ticker"), **options)
    assert (table.names, table.values.tolist()) == (expected.names, expected.values.tolist())


def test_numbers_in_columns_are_ids_and_not_positions_in_the_file(read):
    frame = LONG.assign(ticker=np.repeat([3, 2, 1], 4))
    assert read(frame, columns="1,2", rows="1:2").values.tolist() == [[3000.5, 200], [3100, 190]]
    assert read(frame[::-1], columns="3", rows="1:2").values.tolist() == [[10], [11]]


def test_an_absent_pair_is_named(read):
    with pytest.raises(ValueError, match=r"Row 2 \(date 2024-01-02\), column 'BBB' has no value"):
        read(LONG.drop(5))


@pytest.mark.parametrize("frame", [LONG, FORMS["CRSP"], FORMS["rounds"], FORMS["no telling names"]])
def test_a_repeated_pair_stops_even_with_the_same_value(read, frame):
    with pytest.raises(ValueError, match=r"Row 6 \(line 7\) and row 13 \(line 14\) are both for"):
        read(pd.concat([frame, frame[5:6]]))


def test_a_fault_outside_the_chosen_ids_and_times_does_no_harm(read):
    frame = pd.concat([LONG, LONG[:1]]).astype({"close": object})
    frame.iloc[7, 2] = "C"
    assert read(frame, columns="BBB,NA", rows=":3").values.tolist() == [[200, 3000.5], [190, 3100], [190, 3050]]


@pytest.mark.parametrize("arrow_bytes", [0, 10**9])
@pytest.mark.parametrize("ids", [["007", "7"], ["12345678901234567890", "12345678901234567891"], ["NA", "null"]])
def test_ids_stay_as_they_are_written(read, ids, arrow_bytes):
    ids = [*ids, "5"]
    rows = [f"{2001 + t},{name},{t + k / 4}" for t in range(2) for k, name in enumerate(ids)]
    with mock.patch.object(delimited, "ARROW_BYTES", arrow_bytes):
        table = read("\n".join(["year,id,value", *rows]))
    assert (table.names, table.values.tolist()) == (ids, [[0, 0.25, 0.5], [1, 1.25, 1.5]])


def test_an_accent_in_two_encodings_is_one_id(read):
    assert read("year,id,v\n2001,\u00e9,1\n2001,b,2\n2002,e\u0301,3\n2002,b,4").values.tolist() == [[1, 2], [3, 4]]


def test_one_time_in_two_spellings_is_one_row(read):
    text = "date,id,v\n2024-01-02 10:00Z,a,1\n2024-01-02 11:00+01:00,b,2\n2024-01-03 10:00Z,a,3\n2024-01-03 10:00Z,b,4"
    assert read(text).values.tolist() == [[1, 2], [3, 4]]


HUB = """date,model,horizon,value,truth
2024-01-06,a,1,11,10
2024-01-06,b,1,7,{}
2024-01-13,b,1,12,12
2024-01-13,a,1,14,12"""


@pytest.mark.parametrize("second", ["10", "", "-999"])
def test_forecast_hubs(read, second):
    table = read(HUB.format(second), "forecasts", target="truth", missing=-999)
    assert (table.names, table.values.tolist()) == (["a", "b"], [[-1, -3], [-2, 0]])
    assert "Left out 1 column: horizon." in table.notes


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (HUB.format(9), {"kind": "forecasts", "target": "truth"}, "the target 'truth' is 10 in one and 9 in the other"),
        (LONG.assign(ticker=[*LONG["ticker"][:-1], ""]), {}, r"Row 12 \(line 13\), column 'ticker' has no id"),
        (LONG.to_csv(index=False) + "Total,AAA,5", {}, r"Row 13 \(line 14\), column 'date': 'Total' is unlike"),
        (LONG.to_csv(index=False) + "2024-03-01,5", {}, r"Row 13 \(line 14\).* has 2 cells"),
        (LONG, {"names_from": "ticker", "values_from": "ticker"}, "only one of"),
        (pd.concat([FORMS["rounds"].assign(store=k) for k in (1, 2)]), {}, "are both for.*They differ in 'store'"),
        (HUB.format(10), {"kind": "forecasts", "target": "trut"}, "Did you mean 'truth'"),
        (WIDE, {"values_from": "AAA", "columns": "BBB"}, "no column of ids"),
        ("date,ticker,close\n,,USD\n2024-01-02,A,1\n2024-01-02,B,2", {"label": "ticker"}, "(?i)line 2"),
        (LONG, {"names_from": "tickr"}, "Did you mean 'ticker'"),
        (LONG, {"columns": "CCC"}, "chooses among its ids.*AAA, BBB, NA"),
        (LONG, {"rows": "1:5"}, "run from 1 to 4"),
    ],
)
def test_bad_long_tables(read, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


def test_ids_that_floats_would_merge_stop():
    with pytest.raises(ValueError, match="Store the ids as text"):
        read_table(LONG.assign(ticker=NUMBERS * 2**45), names_from="ticker")


def test_a_pivot_is_held_to_the_limits():
    frame = pd.DataFrame({"round": np.arange(12_000) // 2, "id": np.arange(12_000) % 6000, "value": 0.5})
    with pytest.raises(ValueError, match="6,000 times and 6,000 ids.*limit of 25,000,000"):
        read_table(frame, names_from="id", if_missing=0)
    assert read_table(frame, names_from="id", rows="1:1", columns="0,1").values.tolist() == [[0.5, 0.5]]


APART = LONG.assign(date=pd.date_range("2024-01-01", periods=12))
TRAPS = {
    "stacked": LONG,
    "by date": LONG.sort_values("date"),
    "numeric ids": LONG.assign(ticker=NUMBERS),
    "no telling names": LONG.assign(ticker=NUMBERS).set_axis(["date", "k", "close"], axis=1),
    "no shared date": APART,
    "numeric ids and no shared date": APART.assign(ticker=NUMBERS).rename(columns={"ticker": "fund_id"}),
    "no telling name and no shared date": APART.rename(columns={"ticker": "k"}),
    "numeric ids and one shared date": APART.assign(
        ticker=NUMBERS, date=APART["date"].replace({APART["date"][4]: APART["date"][3]})
    ),
    "no dates": LONG.assign(date=STEPS).set_axis(["x", "k", "close"], axis=1),
    "two values": LONG.assign(other=LONG["close"] * 1.01),
}


@pytest.mark.parametrize("trap", TRAPS)
def test_no_options_take_a_return_across_ids(trap):
    """Within an id, no price moves by a fifth. From one to another, each moves by far more."""
    frame = TRAPS[trap]
    time, ids = frame.columns[:2]
    values = {
        "label": [None, "none", time, ids],
        "columns": [None, "close"],
        "order": [None, "file", "reversed"],
        "rows": [None, "2:"],
        "names_from": [None, time, ids],
        "values_from": [None, "close"],
    }
    read = 0
    for chosen in itertools.product(*values.values()):
        options = dict(zip(values, chosen, strict=True))
        try:
            table = read_table(frame, "prices", if_missing="previous", **options)
        except ValueError:
            continue
        read += 1
        assert np.abs(table.values).max() < 0.2, options
    assert read or "shared date" in trap
    assert read_table(frame, "prices", names_from="none", columns="close", order="file").values.max() > 10


def test_a_ticker_that_passes_to_another_firm(read):
    frame = FORMS["CRSP"].assign(TICKER=["A", "A", "B", "B", "B", "B", "A", "A", *"CCCC"])
    assert_close(read(frame, "prices").values, RETURNS)
    with pytest.raises(ValueError, match="from one id to another.*--names-from PERMNO"):
        read(frame, "prices", names_from="TICKER")


@pytest.mark.parametrize("ids", [LONG["ticker"], NUMBERS])
@pytest.mark.parametrize("name", ["unique_id", "location"])
@pytest.mark.parametrize("experts", [["m1"], ["m1", "m2"]])
def test_a_wide_table_whose_dates_repeat_is_not_pivoted(read, ids, name, experts):
    y = LONG["close"].round()
    frame = pd.DataFrame({name: ids, "ds": LONG["date"], "cutoff": "2023-12-01", "y": y, "m1": y + 1, "m2": y - 2})
    table = read(frame[[name, "ds", "cutoff", "y", *experts]], "forecasts", target="y")
    assert (table.names, table.label, table.values.tolist()) == (experts, "ds", [[-1, -2][: len(experts)]] * 12)
    assert f"Took column '{name}' (ids) as a label, not as an alternative." in table.notes


def test_an_index_of_two_nameless_numbers_needs_its_time_named():
    series = LONG["close"].set_axis(pd.MultiIndex.from_arrays([STEPS, NUMBERS.to_numpy()]))
    with pytest.raises(ValueError, match="--label index"):
        read_table(series, "prices")
    assert_close(read_table(series, "prices", label="index").values, RETURNS)


@pytest.mark.parametrize("names", [["a", "b"], ["T", "model"], ["ID", "stock"]])
@pytest.mark.parametrize("top", [2, 5, 100])
@pytest.mark.parametrize("label", [np.repeat(pd.date_range("2024", periods=40), 2), [f"task {k}" for k in range(80)]])
def test_whole_payoffs_are_not_taken_for_ids_or_times(names, top, label):
    values = np.random.default_rng(0).integers(top, size=(80, 2))
    frame = pd.DataFrame(values, columns=names)
    frame.insert(0, "x", label)
    assert np.array_equal(read_table(frame).values, values)


def test_a_number_that_recurs_once_is_no_id(read):
    assert read("date,a,b\n2024-01-01,2,5\n2024-01-01,4,4\n2024-01-02,7,4").names == ["a", "b"]


def test_values_under_the_name_of_a_time_must_be_named(read):
    frame = LONG.assign(close=STEPS + 1).rename(columns={"close": "week"})
    with pytest.raises(ValueError, match="Name one in values_from"):
        read(frame, "prices")
    assert read(frame, "prices", values_from="week").values[0].tolist() == [1, 1, 1]


def test_the_rows_of_one_id_may_be_read_as_they_stand(read):
    assert_close(read(LONG, "prices", label="ticker", rows="5:8").values, RETURNS[:, [1]])
    assert read(LONG[:4], "prices").names == ["close"]


def test_flu_admissions():
    path = shared("data", "tables", "flu_admissions.csv")
    frame = pd.read_csv(path).fillna(0)
    table = read_table(path, "forecasts", target="admissions", if_missing=0)
    assert (table.names, table.label) == (list(frame)[3:], "date")
    assert np.array_equal(table.values, -frame.iloc[:, 3:].sub(frame["admissions"], axis=0).abs())


@pytest.mark.parametrize(
    ("time", "part"),
    [
        ({"year": [2020, 2020, 2021, 2021]}, {"qtr": ["Q1", "Q2"] * 2}),
        ({"year": [2020, 2020, 2021, 2021]}, {"x": ["Jan", "Jul"] * 2}),
        ({"date": DAYS[[0, 0, 1, 1]]}, {"HE": [1, 2] * 2}),
        ({"date": DAYS[[0, 0, 1, 1]]}, {"when": ["AM", "PM"] * 2}),
    ],
)
def test_a_part_of_the_time_is_no_id_and_no_asset(read, time, part):
    frame = pd.DataFrame(time | part).join(WIDE[["AAA", "BBB"]])
    for columns in (None, "AAA,BBB"):
        assert_close(read(frame, "prices", columns=columns).values, RETURNS[:, :2])
    assert_close(read(frame.drop(columns="BBB"), "prices", columns="AAA").values, RETURNS[:, :1])
    long = frame.melt([*time, *part], var_name="ticker", value_name="close")
    assert_close(read(long, "prices", order="file").values, RETURNS[:, :2])


@pytest.mark.parametrize("name", ["strategy", "signal"])
def test_words_beside_distinct_dates_leave_the_chosen_prices_alone(read, name):
    frame = pd.DataFrame({"date": DAYS, name: list("xyxy"), "close": WIDE["AAA"]})
    for columns in ("close", 3):
        assert_close(read(frame, "prices", columns=[columns]).values, RETURNS[:, :1])


def test_chosen_prices_that_run_on_through_an_unknown_part_of_the_year(read):
    frame = pd.DataFrame({"year": 2000 + np.arange(12) // 4, "Q": STEPS + 1, "a": 100.5 + np.arange(12)})
    assert_close(read(frame, "prices", columns="a").values[:, 0], frame["a"].pct_change()[1:])
    with pytest.raises(ValueError, match="'Q' could hold ids"):
        read(frame.assign(a=frame["a"] * 10.0**STEPS), "prices", columns="a")


@pytest.mark.parametrize(("time", "measure"), [("year", "hours"), ("round", "steps")])
@pytest.mark.parametrize("first", [False, True])
def test_a_measurement_that_is_named_like_a_time(read, time, measure, first):
    frame = pd.DataFrame({time: 1980 + STEPS, "id": NUMBERS, "wage": LONG["close"]})
    frame.insert(0 if first else 3, measure, np.arange(12) // 2 * 7)
    assert_close(read(frame, names_from="id", values_from="wage").values, WIDE)


@pytest.mark.parametrize("time", ["fyear", "YR"])
def test_years_under_any_name(read, time):
    assert_close(
        read(pd.DataFrame({"firm": NUMBERS, time: 2000 + STEPS, "price": LONG["close"]}), "prices").values, RETURNS
    )


def test_the_newer_names_of_crsp(read):
    cusips = NUMBERS.map({10107: "87612E10", 14593: "22160K10", 93436: "03783310"})
    frame = pd.DataFrame({"PERMNO": NUMBERS, "HdrCUSIP": cusips, "DlyCalDt": LONG["date"], "DlyPrc": LONG["close"]})
    frame = frame.assign(DlyCap=LONG["close"] * 1000, DlyRet=0.5)
    for kind, advised in (("prices", "DlyPrc"), ("payoffs", "DlyRet")):
        with pytest.raises(ValueError, match=f'as in values_from="{advised}"'):
            read(frame, kind)
    assert_close(read(frame, "prices", values_from="DlyPrc").values, RETURNS)


def test_several_measures_of_each_place_are_not_taken_for_alternatives(read):
    frame = pd.DataFrame(
        {"country": LONG["ticker"], "year": 1952 + STEPS, "life": LONG["close"], "pop": NUMBERS + STEPS}
    )
    with pytest.raises(ValueError, match='values_from="life"'):
        read(frame)
    assert_close(read(frame, values_from="life").values, WIDE)
    assert any("Each row is a round" in note for note in read(frame, columns="life,pop").notes)


def test_the_advised_time_is_one_that_each_id_has_once(read):
    frame = pd.DataFrame({"state": LONG["ticker"], "abbr": LONG["ticker"].str[0], "w": STEPS + 1, "gsp": LONG["close"]})
    with pytest.raises(ValueError, match='label="w"'):
        read(frame, values_from="gsp")
    assert_close(read(frame, values_from="gsp", label="w").values, WIDE)

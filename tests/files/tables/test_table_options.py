"""Kinds, choices of rows and columns, missing values, and the real tables."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from rumgym.files import POLLS, read_polls, read_table
from support import ROOT

REAL = ROOT.parent / "shared" / "data" / "tables"
real = pytest.mark.skipif(not REAL.exists(), reason="the real tables are not distributed")
FRAME = pd.DataFrame({"a": [4.0, 2, 3], "b": [1.0, 4, 1], "c": [2.0, 2, 8]})
GAPS = pd.DataFrame({"a": [4.0, np.nan, 3], "b": [1.0, 4, -999], "c": [2.0, 2, 8]})


def test_kinds():
    assert read_table(FRAME, "losses").values.tolist() == [[-4, -1, -2], [-2, -4, -2], [-3, -1, -8]]
    assert read_table(FRAME, "prices").values.tolist() == [[-0.5, 3, 0], [0.5, -0.75, 3]]
    table = read_table(FRAME, "forecasts", target="B")
    assert (table.names, table.values.tolist()) == (["a", "c"], [[-3, -1], [-2, -2], [-2, -7]])
    assert read_table(FRAME, "forecasts", target="b", columns="c").values.tolist() == [[-1], [-2], [-7]]


@pytest.mark.parametrize("columns", ["b,c", " B , c", ["b", "c"], "2:3", "2:", "b:c", (2, 3), "2,3"])
def test_columns(columns):
    assert read_table(FRAME, columns=columns).values.tolist() == [[1, 2], [4, 2], [1, 8]]


@pytest.mark.parametrize("rows", ["2:3", "2:", (2, 3), [2, None]])
def test_rows(rows):
    assert read_table(FRAME, rows=rows).values.tolist() == [[2, 4, 2], [3, 1, 8]]


def test_a_name_that_is_a_number_is_never_taken_for_a_position():
    frame = pd.DataFrame([[0.5, 1.5, 2.5]])
    assert read_table(frame, columns=[1]).values.tolist() == [[1.5]]
    with pytest.raises(ValueError, match="Unknown column 3"):
        read_table(frame, columns=[3])


@pytest.mark.parametrize(
    ("action", "values", "note"),
    [
        ("drop-rows", [[4, 1, 2]], "Dropped 2 rows with 2 missing cells (row 2, 3)."),
        ("drop-columns", [[2], [2], [8]], "Dropped 2 columns with 2 missing cells: a, b."),
        ("previous", [[4, 1, 2], [4, 4, 2], [3, 4, 8]], "Filled 2 missing cells with the value of the round before"),
        ("-1.5", [[4, 1, 2], [-1.5, 4, 2], [3, -1.5, 8]], "Filled 2 missing cells with -1.5, in a, b."),
    ],
)
def test_missing_cells(action, values, note):
    table = read_table(GAPS, missing=-999, if_missing=action)
    assert table.values.tolist() == values
    assert note in table.notes[-1]
    assert GAPS.loc[2, "b"] == -999


def test_previous_means_earlier_in_play():
    assert read_table(GAPS, columns="a", order="reversed", if_missing="previous").values.tolist() == [[3], [3], [4]]


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_usual_code_stops_unless_it_is_called_true(dtype):
    array = np.array([[1, -99.99], [2, 3]], dtype)
    for missing in (None, -999):
        with pytest.raises(ValueError, match="Row 1, column '2': -99.99 looks like a code"):
            read_table(array, missing=missing)
    assert read_table(array, missing="-99.99", if_missing=0).values.tolist() == [[1, 0], [2, 3]]
    assert np.array_equal(read_table(array, missing="none").values, array)


def test_a_usual_code_among_its_neighbours_is_a_value():
    array = np.random.default_rng(0).integers(-1000, 1000, (5000, 4))
    assert np.array_equal(read_table(array).values, array)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (FRAME, {"kind": "price"}, "Did you mean 'prices'"),
        (FRAME, {"kind": "forecasts"}, "--target"),
        (FRAME, {"target": "a"}, "--kind forecasts"),
        (FRAME, {"kind": "forecasts", "target": "a", "label": "a"}, "both"),
        (FRAME, {"columns": "a,aa"}, "Did you mean 'a'"),
        (FRAME, {"columns": [0, 1]}, "run from 1 to 3"),
        (FRAME, {"columns": "a,a"}, "twice"),
        (FRAME, {"rows": "0:2"}, "run from 1 to 3"),
        (FRAME, {"rows": "1:4"}, "run from 1 to 3"),
        (FRAME, {"rows": slice(1, 2)}, "--rows 1:500"),
        (FRAME, {"sheet": "a"}, "does not apply"),
        (FRAME, {"missing": "-99,99"}, "one code or two"),
        (FRAME, {"if_missing": "drop"}, "drop-rows"),
        (FRAME, {"kind": "prices", "rows": "1:1"}, "two rows"),
        (FRAME - 1, {"kind": "prices"}, "Row 1, column 'b': 0 is no price"),
        (GAPS, {"columns": "a"}, "Row 2, column 'a' has no value.*--if-missing"),
        (GAPS, {"columns": "a", "rows": "2:", "if_missing": "previous"}, "Row 2, column 'a'.*no row before"),
        (GAPS, {"kind": "forecasts", "target": "a", "columns": "c", "if_missing": "drop-columns"}, "The target 'a'"),
        ([[1e-100], [1e100]], {"kind": "prices"}, "Row 2, column '1' gives a payoff of 1e"),
        (POLLS, {"header": 0}, "counted from 1"),
        (POLLS, {"encoding": "klingon"}, "Unknown encoding"),
        (POLLS, {"delimiter": "ab"}, "delimiter must be"),
    ],
)
def test_bad_options(source, options, message):
    with pytest.raises(ValueError, match=message):
        read_table(source, **options)


def test_polls():
    table = read_polls()
    assert table.names == ["gallup", "ipsos", "morning_consult", "rasmussen", "you_gov"]
    assert (table.label, len(table.values)) == ("ordinal_date", 1001)
    assert table.values.sum(axis=0).round(2).tolist() == [-1400.77, -1377.05, -2393.78, -1474.08, -1111.66]


def test_small_tables_load_no_heavy_library():
    code = (
        "import sys, rumgym.files; rumgym.files.read_polls(); "
        "print({'pandas', 'polars', 'pyarrow', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@real
def test_ten_industries():
    table = read_table(REAL / "10_Industry_Portfolios.CSV")
    totals = table.values.sum(axis=0)
    assert (table.values.shape, table.label) == ((1142, 10), "X1")
    assert (table.names[totals.argmax()], totals.max().round(2)) == ("Durbl", 1332.84)


@real
def test_forty_nine_industries():
    path = REAL / "49_Industry_Portfolios.CSV"
    for source in (path, pd.read_csv(path, skiprows=11)):
        with pytest.raises(ValueError, match="column 'Soda': -99.99 .* 2,868 cells"):
            read_table(source)
    table = read_table(path, missing="-99.99,-999", if_missing="drop-rows")
    assert table.values.shape == (626, 49)
    assert np.array_equal(table.values, read_table(path, rows="517:").values)


@real
def test_djia():
    table = read_table(REAL / "djia.csv", "prices")
    prices = np.loadtxt(REAL / "djia.csv", delimiter=",", skiprows=1)
    assert (table.label, table.names[-4:]) == (None, ["[", "\\", "]", "^"])
    assert np.array_equal(table.values, prices[1:] / prices[:-1] - 1)

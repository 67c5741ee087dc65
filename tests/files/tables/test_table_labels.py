"""Columns that label the rows, and the order of time."""

from datetime import datetime

import pytest

from rumgym.files import read_table

DAYS = [datetime(1999, 11, 30, 9), datetime(1999, 12, 31, 12, 30), datetime(2000, 4, 2, 15), datetime(2000, 7, 13)]
SPELLINGS = [
    *["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d/%m/%y", "%m/%d/%y", "%d-%b-%y"],
    *["%d %B %Y", "%b %d, %Y", "%a, %d %b %Y", "%Y-%m", "%m/%Y", "%b-%y", "%B %Y", "%YM%m", "%Y-W%W", "%Y%m%d"],
    *["%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.%f+01:00", "%m/%d/%Y %I:%M %p", "%d%b%Y"],
]


@pytest.fixture
def read(tmp_path):
    def read(name, cells, *args, **options):
        rows = [f'"{cell}",{1.5 + i},{2.25 - i % 2}' for i, cell in enumerate(cells)]
        (tmp_path / "t.csv").write_text("\n".join([f"{name},a,b", *rows]), encoding="utf-8")
        return read_table(tmp_path / "t.csv", *args, **options)

    return read


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_dates_are_a_label_and_must_not_run_backwards(read, spelling):
    dates = [day.strftime(spelling) for day in DAYS]
    table = read("when", dates, "prices")
    assert (table.label, table.names) == ("when", ["a", "b"])
    with pytest.raises(ValueError, match="backwards in time.*--order reversed"):
        read("when", dates[::-1])
    assert read("when", dates[::-1], order="reversed").values[:, 0].tolist() == [4.5, 3.5, 2.5, 1.5]
    assert read("when", dates[::-1], order="file").values[:, 0].tolist() == [1.5, 2.5, 3.5, 4.5]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("", [0, 1, 2]),
        ("", [7, 3, 12]),
        ("Unnamed: 0", [0, 1, 2]),
        ("Round", [1, 2, 3]),
        ("t", [0, 1, 2]),
        ("X1", [192611, 192612, 192701]),
        ("year", [1990, 1995, 2000]),
        ("ordinal_date", [736389, 736390, 736392]),
        ("Date", [45293, 45294, 45297]),
        ("x", ["2023Q4", "2024Q1", "2024Q2"]),
        ("x", ["1. März 2024", "2. Mai 2024", "3. Okt. 2024"]),
        ("x", ["spring", "summer", "autumn"]),
    ],
)
def test_sure_labels(read, name, cells):
    table = read(name, cells)
    assert (table.label, table.names) == (name or "column 1", ["a", "b"])


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("x", [0, 1, 0, 1]),
        ("x", [0, 1]),
        ("t", [0, 0, 1, 1]),
        ("x", [1, 1, 1]),
        ("x", [100, 110, 121]),
        ("x", [2001, 1987, 1995]),
        ("T", [17.5, 17.75, 18.25]),
        ("index", [1.01**k for k in range(20)]),
    ],
)
def test_sure_values(read, name, cells):
    table = read(name, cells)
    assert (table.label, table.values[:, 0].tolist()) == (None, cells)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("x", [1, 2, 3]),
        ("x", [1990, 1991, 1995]),
        ("x", [736389, 736390, 736393]),
        ("x", [45293, 45294, 45297]),
        ("x", [200001, 200003, 200011]),
        ("x", [k * k for k in range(10)]),
        ("x", [k / 4 for k in range(10)]),
        ("id", [17, 4, 9]),
        ("day", [0, 1, 1, 0]),
        ("", [0.5, 0.25, 0.75]),
    ],
)
def test_doubtful_columns_stop_until_told(read, name, cells):
    with pytest.raises(ValueError, match=r"row 1 \(line 2\).*--label .*--label none"):
        read(name, cells)
    assert read(name, cells, label="none").values[:, 0].tolist() == cells
    assert read(name, cells, label="1").names == ["a", "b"]
    assert read(name, cells, columns="b,a").names == ["b", "a"]


@pytest.mark.parametrize("cells", [["1.5 kg", "2.5 kg"], ["USD 1.5", "USD 2.5"], ["yes", "no", "yes"], ["x", 1, "y"]])
def test_values_in_an_unknown_spelling_are_no_label(read, cells):
    with pytest.raises(ValueError, match="column 'x'.*is not a number"):
        read("x", cells)


@pytest.mark.parametrize("odd", ["", "Total"])
@pytest.mark.parametrize("cells", [["2024-01-01", "2024-01-02", "2024-01-03"], [202401, 202402, 202403]])
def test_a_row_with_an_odd_label_stops(read, cells, odd):
    with pytest.raises(ValueError, match="Row 4.*unlike.*--rows 1:3"):
        read("x", [*cells, odd], if_missing="drop-rows")


def test_dates_out_of_order_stop_prices_and_are_noted_otherwise(read):
    dates = ["2024-01-01", "2024-01-03", "2024-01-02", "2024-01-04"]
    with pytest.raises(ValueError, match="Row 3.*precedes.*--order file"):
        read("x", dates, "prices")
    assert "precedes the row above" in read("x", dates).notes[-1]


def test_dates_whose_direction_depends_on_the_country_stop(read):
    with pytest.raises(ValueError, match="--order"):
        read("x", ["02/01/2024", "01/02/2024"])


@pytest.mark.parametrize(
    ("text", "label"),
    [
        (",date,a\n0,2024-01-01,5\n1,2024-01-02,3\n2,2024-01-03,4\n", "date"),
        ("year,month,a\n2023,11,5\n2023,12,3\n2024,1,4\n", "year"),
        ("a,when\n5,2024-01-01\n3,2024-01-02\n4,2024-01-03\n", "when"),
        ("a,\n5,1\n3,2\n4,3\n", "column 2"),
        ("2024-01-01,5\n2024-01-02,3\n2024-01-03,4\n", "1"),
    ],
)
def test_labels_in_several_columns_or_elsewhere(tmp_path, text, label):
    (tmp_path / "t.csv").write_text(text)
    table = read_table(tmp_path / "t.csv")
    assert (table.label, table.values.tolist()) == (label, [[5], [3], [4]])


def test_a_label_among_the_chosen_columns_stays_a_label(read):
    assert read("date", [20240101, 20240102], columns="date,b").names == ["b"]

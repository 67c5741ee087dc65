"""Arrays, frames, .npy files and workbooks, and the limits on every source."""

import gzip
import io
import zipfile
from datetime import date
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

from rumgym.files import read_table
from rumgym.files.decoding import MAX_BYTES, read_bytes
from rumgym.files.tables import workbooks
from rumgym.files.tables.grid import MAX_COLUMNS, MAX_LINE

DAYS = [date(2024, 1, 2), date(2024, 1, 3), date(2024, 1, 5)]
DATA = {"a": [1.234, 0.1, -2.0], "b": [1, 0, 1]}
VALUES = [[1.234, 1], [0.1, 0], [-2, 1]]
ROWS = [["day", "a", "b"], *([day, *row] for day, row in zip(DAYS, VALUES, strict=True))]


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    return tmp_path / "t.xlsx"


def rewrite_sheet(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts["xl/worksheets/sheet1.xml"]
    parts["xl/worksheets/sheet1.xml"] = parts["xl/worksheets/sheet1.xml"].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


@pytest.mark.parametrize(
    ("frame", "label"),
    [
        (pd.DataFrame(DATA), None),
        (pd.DataFrame(DATA).convert_dtypes(), None),
        (pd.DataFrame(DATA).astype(str), None),
        (pd.DataFrame(DATA).astype({"b": bool}), None),
        (pd.DataFrame(DATA, index=[9, 4, 2]), "index"),
        (pd.DataFrame(DATA, index=pd.DatetimeIndex(DAYS, name="day", tz="Asia/Tokyo")), "day"),
        (pd.DataFrame(DATA, index=pd.period_range("2024-01", periods=3, freq="M")), "index"),
        (pd.DataFrame({"when": DAYS, **DATA}), "when"),
        (pl.DataFrame({"when": DAYS, **DATA}), "when"),
        (pl.DataFrame(DATA).with_row_index(), "index"),
        (pl.DataFrame(DATA).cast({"a": pl.Decimal(10, 3), "b": pl.Boolean}), None),
    ],
)
def test_frames(frame, label):
    table = read_table(frame)
    assert (table.names, table.values.tolist(), table.label) == (["a", "b"], VALUES, label)


def test_a_falling_date_index_stops():
    with pytest.raises(ValueError, match="from '2024-01-05' to '2024-01-02'"):
        read_table(pd.DataFrame(DATA, index=pd.DatetimeIndex(DAYS[::-1])), "prices")


def test_an_array_is_copied_and_is_all_values():
    array = np.asfortranarray([[0.0, 5], [1, 3], [2, 4]])
    table = read_table(array)
    assert (table.names, table.label, table.values.tolist()) == (["1", "2"], None, array.tolist())
    assert table.values.flags.c_contiguous
    assert not np.shares_memory(table.values, array)
    assert read_table(array, label=1).values.tolist() == [[5], [3], [4]]
    assert read_table([[Decimal("0.1"), "2.5"]]).values.tolist() == [[0.1, 2.5]]


@pytest.mark.parametrize(
    "source",
    [
        [[1, 2], [3, None]],
        np.ma.array([[1, 2], [3, 4]], mask=[[0, 0], [0, 1]]),
        pd.DataFrame({"1": [1, 3], "2": pd.array([2, None], dtype="Int64")}),
        pl.DataFrame({"1": [1, 3], "2": [2, None]}),
    ],
)
def test_every_kind_of_gap_is_missing(source):
    with pytest.raises(ValueError, match="Row 2, column '2' has no value"):
        read_table(source)


@pytest.mark.parametrize(
    "source",
    [None, 3, {}, b"a,b", [], [[]], [1, 2], [[1], [1, 2]], [[1j]], [[10**400]], np.zeros((2, 2, 2)), pd.DataFrame()],
)
def test_what_is_no_table(source):
    with pytest.raises(ValueError, match="table|finite"):
        read_table(source)


@pytest.mark.parametrize("array", [np.array(VALUES), np.asfortranarray(VALUES, dtype=">f8")])
def test_npy(tmp_path, array):
    np.save(tmp_path / "t.npy", array)
    assert read_table(tmp_path / "t.npy").values.tolist() == VALUES


def test_npy_with_named_fields(tmp_path):
    np.save(tmp_path / "t.npy", pd.DataFrame(DATA).to_records(index=False))
    table = read_table(tmp_path / "t.npy")
    assert (table.names, table.values.tolist()) == (["a", "b"], VALUES)


@pytest.mark.parametrize(
    ("descr", "shape", "message"),
    [("|O", (1, 1), "pickled"), ("<f8", (10**9, 10**9), "limit"), ("<f8", (1000, 10), "holds 8 bytes")],
)
def test_npy_header_is_checked_first(tmp_path, descr, shape, message):
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(stream, {"descr": descr, "fortran_order": False, "shape": shape})
    (tmp_path / "t.npy").write_bytes(stream.getvalue() + bytes(8))
    with pytest.raises(ValueError, match=message):
        read_table(tmp_path / "t.npy")


def test_workbook_with_a_cover_a_title_and_a_footnote(tmp_path):
    rows = [["Returns"], [], *([None, *row] for row in ROWS), [], ["Source: us"]]
    table = read_table(workbook(tmp_path, Cover=[["Read on"]], Data=rows))
    assert (table.names, table.label, table.values.tolist()) == (["a", "b"], "day", VALUES)
    assert "sheet 'Data'" in table.notes[0]


def test_several_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path, One=[["a"], [1]], Two=ROWS)
    with pytest.raises(ValueError, match="'One', 'Two'.*--sheet"):
        read_table(path)
    assert read_table(path, sheet="two").values.tolist() == read_table(path, sheet="2").values.tolist() == VALUES


def test_a_decimal_comma_in_text_leaves_true_numbers_alone(tmp_path):
    assert read_table(workbook(tmp_path, S=[["a", "b"], [1.234, "2,5"]])).values.tolist() == [[1.234, 2.5]]


@pytest.mark.parametrize("row", [["#DIV/0!", "#N/A"], ["=1+1", 2], [None, 2]])
def test_errors_and_uncomputed_formulas_are_missing(tmp_path, row):
    with pytest.raises(ValueError, match=r"Row 2 \(line 3\), column 'a' has no value"):
        read_table(workbook(tmp_path, S=[["a", "b"], [1, 2], row]))


def test_the_declared_size_of_a_sheet_is_not_trusted(tmp_path):
    path = workbook(tmp_path, S=ROWS)
    rewrite_sheet(path, b"A1:C4", b"A1:B2")
    assert read_table(path).values.tolist() == VALUES


def test_damaged_workbook(tmp_path):
    path = workbook(tmp_path, S=ROWS)
    rewrite_sheet(path, b"</sheetData>", b"<")
    with pytest.raises(ValueError, match="not a readable .xlsx"):
        read_table(path)


def test_workbook_limits(tmp_path, monkeypatch):
    path = workbook(tmp_path, S=ROWS)
    rewrite_sheet(path, b"</sheetData>", b"<row>" + b"<c/>" * MAX_LINE + b"</row></sheetData>")
    with pytest.raises(ValueError, match="row of the workbook is longer"):
        read_table(path)
    monkeypatch.setattr(workbooks, "MAX_SHEET_BYTES", MAX_LINE)
    with pytest.raises(ValueError, match="unpacks to more than"):
        read_table(path)


@pytest.mark.parametrize("place", ["xl/sheet1.xml", "data/first.xml", "xl/media/sheet1.xml"])
def test_a_sheet_in_another_folder_is_read_within_the_limits(tmp_path, monkeypatch, place):
    path = workbook(tmp_path, S=ROWS)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    usual = "xl/worksheets/sheet1.xml"
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name.replace(usual, place), content.replace(usual.encode(), place.encode()))
    assert read_table(path).values.tolist() == VALUES
    monkeypatch.setattr(workbooks, "MAX_LINE", 20)
    with pytest.raises(ValueError, match="row of the workbook is longer"):
        read_table(path)
    monkeypatch.setattr(workbooks, "MAX_SHEET_BYTES", len(parts[usual]) - 1)
    with pytest.raises(ValueError, match="unpacks to more than"):
        read_table(path)


def test_size_limits(tmp_path):
    path = tmp_path / "t.csv"
    with path.open("wb") as stream:
        stream.truncate(MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 400,000,000 bytes"):
        read_table(path)
    path.write_bytes(gzip.compress(bytes(1001)))
    with pytest.raises(ValueError, match="limit of 1,000 bytes"):
        read_bytes(path, limit=1000)
    path.write_bytes(b"1,1,1,1,1,1,1,1,1,1\n" * 2_500_001)
    with pytest.raises(ValueError, match="limit of 25,000,000"):
        read_table(path)
    path.write_bytes(b"1," * MAX_LINE)
    with pytest.raises(ValueError, match="line is longer"):
        read_table(path)
    with pytest.raises(ValueError, match="limit of 25,000,000"):
        read_table(np.broadcast_to(0.0, (10**10, 10)))
    with pytest.raises(ValueError, match="limit is 100,000"):
        read_table(np.zeros((1, MAX_COLUMNS + 1)))

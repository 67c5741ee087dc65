"""Tables that would read as something else if the reader did not stop."""

from datetime import date, timedelta

import pytest

from rumgym.files import read_table

DAYS = [date(2024, 1, 20) + timedelta(days=i) for i in range(20)]


@pytest.fixture
def read(tmp_path):
    def read(header, labels, **options):
        rows = [f"{label},{1.5 + i % 3},{2.25 - i % 2}" for i, label in enumerate(labels)]
        (tmp_path / "t.csv").write_text("\n".join([f"{header},a,b", *rows]))
        return read_table(tmp_path / "t.csv", **options)

    return read


@pytest.mark.parametrize(("first", "cells"), [("", range(20)), ("date", DAYS)])
def test_a_counter_after_another_label(read, first, cells):
    labels = [f"{cell},{i + 1}" for i, cell in enumerate(cells)]
    assert read(f"{first},epoch", labels).names == ["a", "b"]
    with pytest.raises(ValueError, match="'X' could hold row numbers or values"):
        read(f"{first},X", labels)
    assert read(f"{first},X", labels, label="X").names == ["a", "b"]
    assert read(f"{first},X", labels, columns="X,a").names == ["X", "a"]


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("row,Date", [f"{i + 1},{day}" for i, day in enumerate(DAYS[::-1])]),
        ("year,month,day", [f"2024,3,{day}" for day in (9, 8, 7, 6)]),
        ("year,quarter", [f"2024,{quarter}" for quarter in (4, 3, 2, 1)]),
        ("date,time", [f"2024-03-01,{hour}:30" for hour in (15, 14, 13, 12)]),
    ],
)
def test_time_that_runs_backwards_in_any_label(read, header, labels):
    with pytest.raises(ValueError, match="backwards in time"):
        read(header, labels, kind="prices")
    assert len(read(header, labels, kind="prices", order="reversed").values) == len(labels) - 1


def test_reversing_does_not_excuse_prices_in_no_order(read):
    with pytest.raises(ValueError, match="out of order"):
        read("date", [DAYS[i] for i in (4, 2, 3, 1)], kind="prices", order="reversed")


def test_an_alternative_with_the_name_of_a_label(read):
    prices = [f"{day},{20 + i * 7 % 5}" for i, day in enumerate(DAYS)]
    with pytest.raises(ValueError, match="could hold dates or values"):
        read("date,Target Date (2050)", prices)
    assert read("date,Target Date (2050)", prices, columns=["Target Date (2050)", "a"]).values[1].tolist() == [22, 2.5]
    with pytest.raises(ValueError, match="among the columns.*--label none"):
        read("date,week", prices, columns="week,a")
    assert read("date,week", prices, columns="week,a", label="none").names == ["week", "a"]


@pytest.mark.parametrize("spelling", ["%d%m%Y", "%m%d%Y", "%d.%m"])
def test_dates_that_look_like_numbers(read, spelling):
    dates = [day.strftime(spelling) for day in DAYS]
    with pytest.raises(ValueError, match="could hold dates or values"):
        read("dt", dates)
    assert read("dt", dates, label="dt").names == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,a\n2024-01-01,1,234\n2024-01-02,1,250\n2024-01-03,1,300", "one cell more"),
        ("a,b\n1.5%,1%\n0.5,2%\n2%,3%", "no percent sign"),
        ("who,a,b\nAda,1.5,2\nBo,2.5,4\nTotal,4,6\nCount,2,2", "summary.*--rows 1:2"),
        ("who,a,b\nAda,1.5,2\nBo,2.5,4\nCy,1,1\nSomme,5,7", "summary.*--rows 1:3"),
    ],
)
def test_other_doubts(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_table(tmp_path / "t.csv")

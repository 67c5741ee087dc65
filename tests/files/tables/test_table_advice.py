"""Every option that a message advises is taken out of its text and followed, to the right values."""

import ast
import io
import re
import shlex
import subprocess
import sys

import openpyxl
import pytest

from cli_support import cli, cli_json
from rumgym.files import read_table
from rumgym.files.tables.grid import option
from support import SAMPLES, assert_close

QUOTED = r"""(?:'[^']*'|"'"|[^\s'")])+"""
ADVICE = re.compile(rf'(\w+)=("(?:[^"\\]|\\.)*"|\d+) \((--[a-z-]+[ =]{QUOTED})\)')


def sample(name):
    return (SAMPLES / "tables" / name).read_bytes()


def dated(header, *rows, days=None):
    days = days or range(1, len(rows) + 1)
    return "\n".join([f"date,{header}", *(f"2024-01-{day:02},{row}" for day, row in zip(days, rows, strict=True))])


def workbook(*titles):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for k, title in enumerate(titles):
        for row in (["a", "b"], [k + 0.5, 2]):
            (book[title] if title in book else book.create_sheet(title)).append(row)
    book.save(stream)
    return stream.getvalue()


PRICES, FORECASTS = {"kind": "prices"}, {"kind": "forecasts", "target": "y"}
PAIRS = [1, 1, 2, 2]
LONG = dated("ticker,close", "A,1", "B,4", "A,2", "B,3", days=PAIRS)
TWO = dated("ticker,size,price", "A,5,1", "B,6,4", "A,7,2", "B,8,3", days=PAIRS)
UNNAMED = dated("k,v", "7,0.5", "9,1.5", "7,2.5", "9,3.5", days=PAIRS)
GAPS = "a,b,c\n1,2,3\n,5,6\n7,8,9"
CANDLES = "\n".join(f"{(1_700_000_040 + 60 * t) * 1000},8,12,7,{8 + t},{50 + t * t}" for t in range(3))
EVEN = "".join(f"{k % 3 + 0.5},{k % 2}\n" for k in range(600))

# The table, the first options, the advice to take from each message in turn, and the values at the end.
# "rows" is the first advice on rows, "rows:2" the second, and "header:2+rows" two options at once.
CASES = {
    "encoding": ("é,b\n1,2".encode("cp1252"), {"encoding": "utf-8"}, "encoding", [[1, 2]]),
    "wide characters": ("a,b\n1,2".encode("utf-32-le"), {}, "encoding", [[1, 2]]),
    "odd delimiter": ("a:b\n1:2.5", {}, "delimiter", [[1, 2.5]]),
    "wrong delimiter": ("a\tb\n1\t2.5", {"delimiter": ";"}, "delimiter", [[1, 2.5]]),
    "two cells": ("1,05\n2,5", {}, "delimiter", [[1, 5], [2, 5]]),
    "one cell": ("1,05\n2,5", {}, "delimiter:2", [[1.05], [2.5]]),
    "thousands": ("a;b\n1,234;5", {}, "decimal", [[1234, 5]]),
    "decimals": ("a;b\n1,234;5", {}, "decimal:2", [[1.234, 5]]),
    "other mark": ("a;b\n1,5;5", {"decimal": "."}, "decimal", [[1.5, 5]]),
    "lower header": ("x,y\na,b\n1,2", {}, "header", [[1, 2]]),
    "upper header": ("a,b\nkg,kg\n1,2", {}, "header:2+rows", [[1, 2]]),
    "numbers as header": ("2019,2020\n1,2", {}, "header", [[1, 2]]),
    "numbers as data": ("2019,2020\n1,2", {}, "header:2", [[2019, 2020], [1, 2]]),
    "sheet": (workbook('-it\'s  "one"', "two"), {}, "sheet", [[0.5, 2]]),
    "form of rows": ("a,b\n" + EVEN, {"rows": "7"}, "rows", [[k % 3 + 0.5, k % 2] for k in range(500)]),
    "short row": ("a,b\n1,2\n5,4\n3", {}, "rows", [[1, 2], [5, 4]]),
    "short first row": ("a,b\n9,9\n3\n1,2\n5,4\n8,8", {"rows": "2:4"}, "rows", [[1, 2], [5, 4]]),
    "word in the first row": ("a,b\n9,9\n3,x\n1,2\n8,8", {"rows": "2:3"}, "rows", [[1, 2]]),
    "total": ("k,a\nx,1\ny,2\nTotal,3", {}, "rows", [[1], [2]]),
    "no total": ("k,a\nx,1\ny,2\nTotal,3", {}, "rows:2", [[1], [2], [3]]),
    "stray label": (dated("a", 5, 3) + "\nlater,4", {}, "rows", [[5], [3]]),
    "stray label kept": (dated("a", 5, 3) + "\nlater,4", {}, "label", [[5], [3], [4]]),
    "words as codes": (dated("a", 5, "B", "C", 3, 4), {}, "missing missing if_missing", [[5], [3], [4]]),
    "quote as a code": (dated("a", 5, "-\\ it's", 3), {}, "missing if_missing", [[5], [3]]),
    "code after a word": (dated("a", 5, "B", -999, 3), {}, "missing missing if_missing", [[5], [3]]),
    "true value after a word": (dated("a", 5, "B", -999), {}, "missing missing:2 if_missing", [[5], [-999]]),
    "infinity": (dated("a", 5, "inf", "-inf", 3), {}, "missing missing if_missing", [[5], [3]]),
    "no price": (dated("a", 4, 0, "-0.1234567890123456789", 5), PRICES, "missing if_missing missing", [[0.25]]),
    "returns": (dated("a", 0.5, -0.5), PRICES, "kind", [[0.5], [-0.5]]),
    "drop rows": (GAPS, {}, "if_missing", [[1, 2, 3], [7, 8, 9]]),
    "drop columns": (GAPS, {}, "if_missing:2", [[2, 3], [5, 6], [8, 9]]),
    "previous": (GAPS, {}, "if_missing:3", [[1, 2, 3], [1, 5, 6], [7, 8, 9]]),
    "a gap in each row": ("a,b,c\n,2,3\n4,,6", {"if_missing": "drop-rows"}, "if_missing", [[3], [6]]),
    "a gap in each column": ("a,b\n1,2\n,4\n5,", {"if_missing": "drop-columns"}, "if_missing", [[1, 2]]),
    "gaps everywhere": (dated("a,b", ",2", "4,"), {}, "if_missing", [[0, 2], [4, 0]]),
    "a gap in the target": ("y,a\n1,3\n,4", FORECASTS | {"if_missing": "drop-columns"}, "if_missing", [[-2]]),
    "nothing before": (dated("a,b", ",2", "4,5"), {"if_missing": "previous"}, "if_missing", [[4, 5]]),
    "zero as a price": (dated("a", 4, "", 5), PRICES | {"if_missing": "0"}, "if_missing", [[0.25]]),
    "target": ("y,a,b\n1,3,2", {"kind": "forecasts"}, "target", [[-2, -1]]),
    "kind": ("y,a,b\n1,3,2", {"target": "y"}, "kind", [[-2, -1]]),
    "backwards": (dated("a", 5, 4, days=[2, 1]), PRICES, "order", [[0.25]]),
    "backwards kept": (dated("a", 5, 4, days=[2, 1]), {}, "order:2", [[5], [4]]),
    "no order": (dated("a", 1, 2, 4, 8, days=[1, 3, 2, 4]), PRICES, "order", [[1], [1], [1]]),
    "counter": ("-x $y,a\n1,5\n2,3\n3,4", {}, "label", [[5], [3], [4]]),
    "counter called none": ("none,a\n1,5\n2,3\n3,4", {}, "label", [[5], [3], [4]]),
    "no counter": ("x,a\n1,5\n2,3\n3,4", {}, "label:2", [[1, 5], [2, 3], [3, 4]]),
    "no counter beside dates": (dated("a,week", "3,5", "1,3"), {}, "columns", [[3, 5], [1, 3]]),
    "two doubts": ("a,day,hour\n5,3,1\n3,1,9\n4,2,2", {}, "columns", [[5], [3], [4]]),
    "only a label": ("year\n2001\n2002", {}, "label", [[2001], [2002]]),
    "chosen label": (dated("week,a", "1,5", "2,3"), {"columns": "week,a"}, "label", [[1, 5], [2, 3]]),
    "column of text": ("a,note\n1,ok\n3,ok", {}, "label", [[1], [3]]),
    "two columns of text": ('"a,b",note,c,more\n1,ok,2,x\n3,ok,4,x', {}, "label columns", [[1, 2], [3, 4]]),
    "volume with a suffix": (sample("volume_suffix.csv"), {}, "columns", [[1010.5], [1020], [1015.25]]),
    "prices with a suffix": (sample("volume_suffix.csv"), PRICES, "columns", [[9.5 / 1010.5], [-4.75 / 1020]]),
    "sizes with a suffix": (dated("a,size", "1,1.5K", "2,2.5K", "4,"), {}, "columns", [[1], [2], [4]]),
    "one asset": (sample("ohlcv.csv"), {}, "columns", [[10.2], [10.4], [10.1], [10.3]]),
    "not one asset": (dated("OPEN,CLOSE", "3,4", "6,3"), PRICES, "columns:2", [[1, -0.25]]),
    "candles": (CANDLES, PRICES, "columns", [[1 / 8], [1 / 9]]),
    "two assets": (dated("A.Open,A.Close,B.Open,B.Close", "1,1,4,4", "1,2,4,3"), PRICES, "columns", [[1, -0.25]]),
    "volume": (dated("a,VOL", "1,500", "2,2000"), PRICES, "columns", [[1]]),
    "no volume": (dated("a,VOL", "1,500", "2,2000"), PRICES, "columns:2", [[1, 3]]),
    "volume as an expert": (dated("y,a,volume", "1,3,500", "2,3,900"), FORECASTS, "columns", [[-2], [-1]]),
    "id": (dated("ID,a", "7,1", "7,2"), PRICES, "label", [[1]]),
    "no id": (dated("ID,a", "7,1", "7,2"), PRICES, "columns", [[0, 1]]),
    "Unix times": ("a,b,x\n5,1,1700000001\n3,1,1700000007\n4,1,1700000100", {}, "label", [[5, 1], [3, 1], [4, 1]]),
    "field": ("Price,Open,Low\nTicker,A,A\nDate,,\n2024-01-02,2,1", {}, "values_from", [[2]]),
    "ids as the label": (LONG, PRICES | {"label": "ticker"}, "label", [[1, -0.25]]),
    "wide after all": (LONG, {"label": "ticker"}, "names_from", [[1], [4], [2], [3]]),
    "no label": (LONG, PRICES | {"label": "none"}, "label", [[1, -0.25]]),
    "values": (TWO, PRICES, "values_from", [[1, -0.25]]),
    "all are values": (TWO, {}, "names_from", [[5, 1], [6, 4], [7, 2], [8, 3]]),
    "numeric ids": (UNNAMED, {}, "names_from", [[0.5, 1.5], [2.5, 3.5]]),
    "numeric values": (UNNAMED, {}, "names_from:2", [[7, 0.5], [9, 1.5], [7, 2.5], [9, 3.5]]),
    "numeric label": (
        dated("k,y,a,b", "7,1,2,3", "9,2,3,4", "7,3,4,5", "9,4,5,6", days=PAIRS),
        FORECASTS,
        "label",
        [[-1, -2]] * 4,
    ),
    "two ids": (
        dated("ticker,fund,v", "A,x,1", "B,y,4", "A,y,2", "B,x,3", days=PAIRS),
        {},
        "names_from:2",
        [[1, 4], [3, 2]],
    ),
    "fields as ids": (
        dated("field,v", "open,1", "close,4", "open,2", "close,3", days=PAIRS),
        PRICES,
        "columns",
        [[-0.25]],
    ),
    "returns among other values": (
        dated("permno,prc,vol,ret", "7,1,9,0.5", "9,4,8,1", "7,2,7,1.5", "9,3,6,2", days=PAIRS),
        {},
        "values_from",
        [[0.5, 1], [1.5, 2]],
    ),
    "no ids": (dated("k,v", "x,1", "y,4", "x,2"), PRICES | {"label": "k"}, "names_from:2", [[3], [-0.5]]),
    "tasks": ("task,model,score\nx,a,1\nx,b,0\ny,b,0.5\ny,a,0", {}, "label", [[1, 0], [0, 0.5]]),
    "no time": ("model,score\na,1\nb,0\na,0.5", {}, "names_from", [[1], [0], [0.5]]),
    "repeated pair": (
        dated("id,v", "A,1", "B,4", "A,2", "B,3", "B,5", days=[*PAIRS, 2]),
        {},
        "names_from",
        [[1], [4], [2], [3], [5]],
    ),
    "several targets": (
        dated("place,y,value", "A,1,2", "B,4,6", "A,2,3", "B,3,5", days=PAIRS),
        FORECASTS,
        "names_from",
        [[-1], [-2]] * 2,
    ),
    "two times": (
        dated("due,id,v", "2024-02-01,A,1", "2024-02-02,B,4", "2024-02-02,A,2", "2024-02-01,B,3", days=PAIRS),
        {},
        "label:2",
        [[1, 3], [2, 4]],
    ),
    "two orders": (
        "date,id,v\n02/01/2024,A,1\n02/01/2024,B,4\n01/02/2024,A,2\n01/02/2024,B,3",
        PRICES,
        "order",
        [[1, -0.25]],
    ),
    "words as times": ("month,id,v\nmay,A,1\nmay,B,4\njune,A,2\njune,B,3", PRICES, "order", [[1, -0.25]]),
    "better ids": (
        dated("permno,k,v", "7,x,1", "9,y,4", "7,y,2", "9,x,3", days=PAIRS),
        PRICES | {"names_from": "k"},
        "names_from",
        [[1, -0.25]],
    ),
}


def advised(message, step):
    """The keywords and the flags of the advice that a step points at."""
    found = ADVICE.findall(message)
    keywords, flags = {}, []
    for name, _, nth in (part.partition(":") for part in step.split("+")):
        matches = [advice for advice in found if advice[0] == name]
        assert len(matches) >= int(nth or 1), message
        _, value, flag = matches[int(nth or 1) - 1]
        keywords[name] = ast.literal_eval(value)
        flags += shlex.split(flag)
    return keywords, flags


def saved(folder, content):
    (folder / "table").write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / "table"


@pytest.mark.parametrize("case", CASES)
def test_advice_works_as_keywords(tmp_path, case):
    content, options, steps, values = CASES[case]
    path = saved(tmp_path, content)
    for step in steps.split():
        with pytest.raises(ValueError, match="--") as error:
            read_table(path, **options)
        options = options | advised(str(error.value), step)[0]
    table = read_table(path, **options)
    assert table.values.shape == (len(values), len(values[0]))
    assert_close(table.values, values)


@pytest.mark.parametrize(
    "case",
    ["sheet", "counter", "quote as a code", "code after a word", "prices with a suffix", "values", "ids as the label"],
)
@pytest.mark.usefixtures("blank_figures")
def test_advice_works_on_the_command_line(here, case):
    content, options, steps, values = CASES[case]
    command = ["compare", saved(here, content), "-a", "uniform", "--seeds", 1]
    command += [f"--{name}={value}" for name, value in options.items()]
    for step in steps.split():
        command += advised(cli(*command, status=2).stderr, step)[1]
    (result,) = cli_json(*command)["results"]
    totals = [sum(column) for column in zip(*values, strict=True)]
    assert (result["horizon"], result["n"]) == (len(values), len(totals))
    assert result["regret"] == pytest.approx(max(totals) - sum(totals) / len(totals))


@pytest.mark.skipif(sys.platform == "win32", reason="flags are quoted for a POSIX shell")
@pytest.mark.parametrize("value", ["a b", "it's", 'say "x"', "-99", "-a b", "$HOME", "a;b", "*", "a\\b", "Größe"])
def test_a_flag_survives_the_shell_and_a_keyword_python(value):
    ((_, keyword, flag),) = ADVICE.findall(option("label", value))
    words = subprocess.check_output(["sh", "-c", f"printf '%s\\n' {flag}"], encoding="utf-8").splitlines()
    assert words == ([f"--label={value}"] if value.startswith("-") else ["--label", value])
    assert ast.literal_eval(keyword) == value

"""Text files as people save them."""

import gzip

import numpy as np
import pytest

from rumgym.files import read_table
from rumgym.files.decoding import read_text

CLEAN = "date,a,Béta,c\n2024-01-02,1.5,-0.25,1234.5\n2024-01-03,0.125,2,-3.75\n2024-01-15,-1,0.5,2500\n"
VALUES = [[1.5, -0.25, 1234.5], [0.125, 2, -3.75], [-1, 0.5, 2500]]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
ALIGNED = """\
       date      a   Béta        c
 2 Jan 2024  1.500  -0.25  1234.50
 3 Jan 2024  0.125   2.00    -3.75
15 Jan 2024 -1.000   0.50  2500.00
""".replace(" -1.000", "  -1.00")


@pytest.fixture
def read(tmp_path):
    def read(content, *args, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, *args, **options)

    return read


FORMS = {
    "clean": CLEAN,
    **{codec: CLEAN.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "crcrlf": CLEAN.replace("\n", "\r\r\n"),
    "ctrl-z": CLEAN + "\x1a",
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "hard spaces": CLEAN.replace(",", "\u00a0 "),
    "aligned": ALIGNED,
    "padded": CLEAN.replace(",", " , "),
    "quoted": "\n".join('"' + line.replace(",", '" , "') + '"' for line in CLEAN.splitlines()),
    "sep line": "sep=;\n" + GERMAN,
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t").replace("1234", "1 234"),
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": "\n".join('"' + line.replace(";", '","') + '"' for line in GERMAN.splitlines()),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"').replace("2500", '"2,500"'),
    "thousands points": GERMAN.replace("1234", "1.234").replace("2500", "2.500"),
    "thousands spaces": GERMAN.replace("1234", "1\u202f234").replace("2500", "2\u00a0500"),
    "thousands apostrophes": CLEAN.replace("1234", "1'234"),
    "unicode minus": CLEAN.replace(",-", ",\u2212"),
    "accounting": CLEAN.replace("-0.25", "($0.25)").replace("-3.75", "3.75-").replace("2500", "2500 €"),
    "percent": CLEAN.replace("-0.25", "-25%").replace(",2,", ",200 %,").replace(",0.5", ",50%"),
    "title": "Returns, 2024\nMade on,2024-02-01\nRows,3\n\n" + CLEAN,
    "padded title": "Returns,,,\n,,,\n" + CLEAN,
    "group names": ",Funds,,\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n", 1).replace("5\n", "5\n,,,\n  \n"),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "empty column in the body only": CLEAN.replace("\n", ",\n").replace("c,\n", "c\n"),
    "empty first column": "".join("," + line for line in CLEAN.splitlines(True)),
    "footnotes": CLEAN + "\nSource: us, 2024 edition\nCopyright 2024\n",
    "padded footnote": CLEAN + "Source: us,,,\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "savetxt": "# " + CLEAN.replace(",", " "),
    "name on two lines": CLEAN.replace(",a,", ',"a\n",'),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(read, form):
    table = read(FORMS[form])
    assert (table.names, table.label, table.values.tolist()) == (["a", "Béta", "c"], "date", VALUES)
    assert table.values.flags.c_contiguous


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("cp1252", "read as cp1252"),
        ("decimal commas", "comma as the decimal mark"),
        ("percent", "1.5% is 0.015, in Béta"),
        ("title", "Skipped 3 lines of text above"),
        ("blank rows", "Skipped 4 blank lines"),
        ("empty columns", "Skipped 2 empty columns"),
        ("footnotes", "Skipped 2 lines of text below"),
        ("clean", "Took column 'date' (dates) as a label"),
    ],
)
def test_notes_say_what_was_decided(read, form, words):
    assert words in " ".join(read(FORMS[form]).notes)


@pytest.mark.parametrize(
    ("names", "codec"),
    [("Größe,Café", "cp1252"), ("Газпром,Сбербанк,Роснефть", "cp1251"), ("日本の株式,米国の債券", "cp932")],
)
def test_code_pages_are_recognised(read, names, codec):
    row = ",".join(["0.5"] * len(names.split(",")))
    assert read(f"{names}\n{row}\n".encode(codec)).names == names.split(",")


def test_encoding_option_settles_a_code_page(read):
    assert read("Łódź,b\n1,2\n".encode("cp1250"), encoding="cp1250").names == ["Łódź", "b"]


def test_read_text_gives_one_kind_of_line_end(tmp_path):
    (tmp_path / "a").write_bytes("é\r\nb\rc\n".encode("utf-16"))
    assert read_text(tmp_path / "a") == "é\nb\nc\n"


def test_numbers_are_correctly_rounded(read):
    cells = [
        "0.1",
        "2.2250738585072011e-308",
        "9007199254740993",
        "1.00000000000000011102230246251565404236316680908204",
    ]
    assert read("a,b,c,d\n" + ",".join(cells)).values.tolist() == [[float(cell) for cell in cells]]
    assert read("a,b\n1.1%,4.35%\n").values.tolist() == [[0.011, 0.0435]]


@pytest.mark.parametrize(
    ("text", "names", "values"),
    [
        ("1,2,3\n4,5,6\n", "123", [[1, 2, 3], [4, 5, 6]]),
        ("1,0\n0,1\n1,1\n", "12", [[1, 0], [0, 1], [1, 1]]),
        ("Title\n\n0.5 1\n2 3\n", "12", [[0.5, 1], [2, 3]]),
        ("1,5;2\n3;4,5\n", "12", [[1.5, 2], [3, 4.5]]),
        ("0,1,2\n0.5,0.25,1.0\n", "012", [[0.5, 0.25, 1]]),
        (",0,1\n0,1,0\n1,1,1\n", "01", [[1, 0], [1, 1]]),
        ("     0    1\n0  0.5  1.5\n1  2.5  3.5\n", "01", [[0.5, 1.5], [2.5, 3.5]]),
        ("date,7,9\n2024-01-01,1,0\n", "79", [[1, 0]]),
        ('"a" "b"\n"1" 0.5 1\n"2" 2 3\n', "ab", [[0.5, 1], [2, 3]]),
        ("a\n0.5\n1\n", "a", [[0.5], [1]]),
        ("a,b\nTrue,FALSE\n", "ab", [[1, 0]]),
        ("NA,EU\n1,2\n", ["NA", "EU"], [[1, 2]]),
        ("a,a,a_2,a\n1,2,3,4\n", ["a", "a_3", "a_2", "a_4"], [[1, 2, 3, 4]]),
        ("fund a  fund b\n   1.5     2.5\n", ["fund a", "fund b"], [[1.5, 2.5]]),
        ("name a\nr1 1,5\nr2 2,5\n", "a", [[1.5], [2.5]]),
        ("Results\n\n0,5\n1,7\n", "12", [[0, 5], [1, 7]]),
        ("name,a\nWeek 1,5\nWeek 2,7\n", "a", [[5], [7]]),
    ],
)
def test_headers(read, text, names, values):
    table = read(text)
    assert (table.names, table.values.tolist()) == (list(names), values)


@pytest.mark.parametrize(
    ("text", "message", "options", "values"),
    [
        ("a;b\n1,234;5\n", r"Row 1 \(line 2\), column 'a'.*--decimal ,", {"decimal": ","}, [[1.234, 5]]),
        ("a;b\n1.234;5\n", "--decimal ,", {"decimal": ","}, [[1234, 5]]),
        ('a,b\n"1,234",5\n', r"--decimal \.", {"decimal": "."}, [[1234, 5]]),
        ("a\n1,5\n2,5\n", "--delimiter", {"delimiter": ";"}, [[1.5], [2.5]]),
        ("1,201.5\n2,300\n", "--delimiter", {"delimiter": ";"}, [[1201.5], [2300]]),
        ("1,05\n2,5\n", "--delimiter", {"delimiter": "semicolon"}, [[1.05], [2.5]]),
        ("a:b\n1:2\n", "--delimiter", {"delimiter": ":"}, [[1, 2]]),
        ("0,1\n1,1\n", "--header none", {"header": "none"}, [[0, 1], [1, 1]]),
        ("0,1,2\n1,1,0\n", "--header 1", {"header": "1"}, [[1, 1, 0]]),
        ("2019,2020\n1,2\n", "--header 1", {"header": 1}, [[1, 2]]),
        ("5,10\n0.5,1.5\n", "--header 1", {"header": 1}, [[0.5, 1.5]]),
        ("AAPL,7203\n0.5,1.5\n", "--header 1", {"header": 1}, [[0.5, 1.5]]),
        ("a,b\nkg,kg\n1,2\n", "--header 1.*--rows 2:", {"header": 1, "rows": "2:"}, [[1, 2]]),
        ("x,y\na,b\n1,2\n", "--header 2", {"header": 2}, [[1, 2]]),
        ("a,b\n1,2\n3,4,5\n", r"Row 2 \(line 3\).*3 cells.*--rows 1:1", {"rows": "1:1"}, [[1, 2]]),
        ("a,b\n1,2\n3\n", "has 1 cell where", {"rows": (1, 1)}, [[1, 2]]),
        ("a,b\n1,2\nx,y\n", r"Row 2 \(line 3\), column 'a'", {"rows": ":1"}, [[1, 2]]),
        ("a,b\n1,2\n3,x\n", "--missing x", {"missing": "X", "if_missing": "0"}, [[1, 2], [3, 0]]),
        ("a,b,note\n1,2,ok\n3,4,ok\n", "column 'note'.*--columns", {"columns": "A,b"}, [[1, 2], [3, 4]]),
        ("k,a\nx,1\ny,2\nTotal,3\n", "Row 3.*summary.*--rows 1:2", {"rows": "1:2"}, [[1], [2]]),
        ("a,b\n1,2\n2,2\n1,3\n4,7\n", "Row 4.*summary", {"rows": "1:"}, [[1, 2], [2, 2], [1, 3], [4, 7]]),
        (",a\n202401,1\n202402,2\n\nAnnual\n,a\n2024,3\n", "Row 3.*--rows 1:2", {"rows": "1:2"}, [[1], [2]]),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(read, text, message, options, values):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert read(text, **options).values.tolist() == values


@pytest.mark.parametrize(
    "cell", ["1_0", "0x10", "1.2.3", "1 2", '"1"2', "1e", "--1", "(-1)", "1²", "1½", "1.5k", "<0.1", "inf", "1e999", ""]
)
@pytest.mark.parametrize("row", [0, 1, 2])
def test_a_damaged_cell_is_never_read_or_skipped(read, cell, row):
    for header in ("a,b\n", ""):
        for column in (0, 1):
            cells = np.array([["0.5", "1.5"], ["2.5", "0.5"], ["1.5", "3.5"]], dtype=object)
            cells[row, column] = cell
            with pytest.raises(ValueError, match=rf"(?i)line {row + 1 + bool(header)}\b"):
                read(header + "\n".join(map(",".join, cells)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no row of numbers"),
        ("a;b\n1,5;2.5\n2,5;3\n", "column 'b': '2.5' is no number with ','"),
        ("a,b\n5%,1\n3,1\n", "no percent sign"),
        ('a,b\n1,2\n"3,4\n5,6\n', "Line 3 opens a quote"),
        (bytes(range(256)), "not text"),
        (b"\xd0\xcf\x11\xe0", "old or encrypted Excel"),
        (gzip.compress(b"a,b\n1,2\n", mtime=0)[:-6], "damaged gzip"),
        ("a,b\n1,2\n".encode("utf-16")[:-1], "not valid utf-16"),
    ],
)
def test_bad_files(read, content, message):
    with pytest.raises(ValueError, match=f"table.csv.*{message}"):
        read(content)


def test_absent_file_and_folder(tmp_path):
    with pytest.raises(ValueError, match="There is no file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="is a folder"):
        read_table(tmp_path)

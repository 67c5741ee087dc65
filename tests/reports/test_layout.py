"""Prose and tables at a given width."""

from collections import Counter

from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from rumgym.reports.layout import plain_text, wrapped
from rumgym.reports.text_tables import TextTable

HEADER = ["agent", "mean regret", "bound"]
ROWS = [["ssa", "1.50 [1.25, 1.75]", "12.0"], ["my_module:LongName", "-2.00 [-3.00, -1.00]", "-"]]

names = st.lists(st.text("ab(=:,)1-'日", min_size=1, max_size=12), max_size=4).map(" ".join)
numbers = st.sampled_from(["-", "0.5", "-1655.1", "run once", "1.5 [1.25, 1.75]", "-11.733 [-12.535, -10.930]"])


@st.composite
def tables(draw):
    labels, others = draw(st.integers(1, 3)), draw(st.integers(0, 8))
    row = st.tuples(*[names] * labels, *[numbers] * others).map(list)
    header = draw(st.lists(names, min_size=labels + others, max_size=labels + others))
    return TextTable(header, draw(st.lists(row, min_size=1, max_size=4)), labels)


def test_a_table_gives_way_step_by_step():
    table = TextTable(HEADER, ROWS, notes=("A note.",))
    assert plain_text(table, 80) == [
        "agent                         mean regret   bound",
        "-------------------------------------------------",
        "ssa                     1.50 [1.25, 1.75]    12.0",
        "my_module:LongName   -2.00 [-3.00, -1.00]       -",
        "A note.",
    ]
    assert plain_text(table, 28)[:-1] == [
        "agent     mean regret  bound",
        "----------------------------",
        "ssa              1.50   12.0",
        "         [1.25, 1.75]",
        "my_module:LongName",
        "                -2.00      -",
        "       [-3.00, -1.00]",
    ]
    assert plain_text(table, 34)[2:-1] == [
        "ssa       1.50 [1.25, 1.75]   12.0",
        "my_module:LongName",
        "       -2.00 [-3.00, -1.00]      -",
    ]
    assert plain_text(TextTable(HEADER, ROWS[:1]), 16) == [
        "agent: ssa",
        "  mean regret:",
        "  1.50 [1.25,",
        "  1.75];",
        "  bound: 12.0",
    ]


def test_asides_go_below_their_rows_where_rows_would_wrap():
    rows = [[*ROWS[0], "-", "-"], ["ppo", "2.00 [1.00, 3.00]", "-", "2.50 [1.50, 3.50]", "2,048 steps, 1 s"]]
    table = TextTable([*HEADER, "sampled", "training"], rows, asides=("sampled", "training"))
    assert plain_text(table, 80) == plain_text(table._replace(asides=()), 80)
    assert plain_text(table, 60) == [
        "agent         mean regret   bound",
        "---------------------------------",
        "ssa     1.50 [1.25, 1.75]    12.0",
        "ppo     2.00 [1.00, 3.00]       -",
        "  sampled: 2.50 [1.50, 3.50]; training: 2,048 steps, 1 s",
    ]


@given(tables(), st.integers(30, 100))
def test_any_table_fits_and_keeps_its_words(table, width):
    lines = plain_text(table, width)
    assert max(map(cell_len, lines)) <= width
    shown = Counter(word.rstrip(":;") for line in lines for word in line.split())
    assert Counter(word.rstrip(":") for row in table.rows for cell in row for word in cell.split()) <= shown


@given(st.text("ab -='\"1:", max_size=60), st.integers(1, 40))
def test_prose_keeps_its_words_in_order(text, width):
    lines = wrapped(text, width)
    assert " ".join(lines).split() == text.split()
    assert all(len(line) <= width or len(line.split()) == 1 for line in lines)


def test_what_is_pasted_stays_on_one_line():
    text = "Name them (--columns 'New York,Los Angeles') or run: pip install \".[rl]\" and see a/long/path"
    assert wrapped(text, 36) == [
        "Name them",
        "(--columns 'New York,Los Angeles')",
        'or run: pip install ".[rl]" and see',
        "a/long/path",
    ]
    assert wrapped("see a/long/path\x1b", 5) == ["see", r"a/long/path\x1b"]

"""The manual and the examples run, and print what they say."""

import doctest
import importlib
import pkgutil
import re
import runpy
import shlex

import pytest
import typer

import rumgym
import rumgym_agents
from cli_support import cli
from rumgym.cli import app
from support import BLOCK, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def check_command(line):
    """Run a command, unless a comment says that it is slow or needs a cluster. Such a command must still parse."""
    _, name, *arguments = shlex.split(line, comments=True)
    if re.search("# .*(minute|cluster)", line):
        typer.main.get_command(app).commands[name].make_context(name, arguments)
        return ""
    return cli(name, *arguments, *(["--workers", 1] if name == "bench" else [])).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_a_pages_snippets(page, here, capsys):
    """Blocks run in order. One that starts with `# name.py` or `# name.toml` is a file. A text block is output."""
    text, namespace, printed = page.read_text("utf-8"), {"__name__": "snippet"}, ""
    for language, code in BLOCK.findall(text):
        if named := re.match(r"# (\w+\.(?:py|toml))\n", code):
            (here / named[1]).write_text(code)
        if page.name == "architecture.md" and re.match(r"# \S+/|rumgym ", code):
            continue  # edits to a checkout, and their use, which `test_architecture.py` tries in one
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = "".join(check_command(line) for line in code.splitlines() if line.startswith("rumgym "))
        elif language == "text":
            assert " ".join(code.split()) in " ".join(printed.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_a_pages_links(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", BLOCK.sub("", page.read_text("utf-8"))):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.+)", BLOCK.sub("", target.read_text("utf-8")), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", own).lower().replace(" ", "-") for own in headings], name


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
@pytest.mark.usefixtures("here")
def test_an_example(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    printed = capsys.readouterr().out
    assert re.search(r"(regret|gap) +-?\d", printed)
    assert "nan" not in printed


@pytest.mark.parametrize("package", [rumgym, rumgym_agents], ids=lambda package: package.__name__)
def test_docstrings_and_public_names(package):
    names = [found.name for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")]
    outcomes = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(outcome.failed for outcome in outcomes) == 0 < sum(outcome.attempted for outcome in outcomes)
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert [name for name in package.__all__ if not (getattr(package, name).__doc__ and name in manual)] == []


def test_the_manual_names_tests_that_exist():
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    named = set(re.findall(r"`(test_\w+)`", "".join(page.read_text("utf-8") for page in PAGES)))
    assert named
    assert [name for name in named if f"def {name}(" not in tests] == []

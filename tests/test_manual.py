"""The manual and the examples run, and print what they say."""

import doctest
import importlib
import os
import pkgutil
import re
import runpy
import shlex
import shutil
import sys
from contextlib import contextmanager

import pytest
import typer
from matplotlib import pyplot

import rumgym
import rumgym_agents
from cli_support import cli
from rumgym.cli import app
from support import BLOCK, EXTRAS, ROOT, has

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(page for page in DOCS.rglob("*.md") if page.name != "index.md")]
SMALL = {  # what makes a slow command quick. RL also gets few steps
    "bench": ["--quick", "--only", "switches", "--seeds", 2],
    "compare": ["--seeds", 1],
    "game": ["--horizon", 10],
    "tournament": ["--seeds", 1, "--horizon", 3],
}
REDRAWS = bool(os.environ.get("RUMGYM_FIGURES"))

pytestmark = pytest.mark.usefixtures("no_figures", "real_figures" if REDRAWS else "blank_figures")


@pytest.fixture(autouse=True)
def _short_trainings(monkeypatch):
    """No page prints what PPO learned, which `tests/policies` checks. So it stops early, unless it is drawn."""
    if has("rl") and not REDRAWS:
        from stable_baselines3 import PPO

        learn = PPO.learn
        monkeypatch.setattr(PPO, "learn", lambda model, steps, *more: learn(model, min(steps, 2000), *more))


def name_of(path):
    return path.relative_to(DOCS if DOCS in path.parents else ROOT).as_posix()


@contextmanager
def as_far_as_the_extras_allow():
    try:
        yield
    except (ImportError, AssertionError) as error:
        for extra, modules in EXTRAS.items():
            if not has(extra) and (f"rumgym[{extra}]" in str(error) or getattr(error, "name", None) in modules):
                pytest.skip(f"the rest needs the {extra} extra")
        raise
    finally:
        pyplot.close("all")


def check_command(line):
    """Run a command, at a small size if a comment says that it is slow. One for a cluster must parse."""
    _, name, *arguments = shlex.split(line, comments=True)
    if re.search("# .*cluster", line):
        typer.main.get_command(app).commands[name].make_context(name, arguments)
        return ""
    if re.search("# .*minute", line):
        arguments = [
            *("ppo(steps=64, n_steps=8, batch_size=64)" if own == "ppo" else own for own in arguments),
            *SMALL[name],
        ]
    return cli(name, *arguments, *["--workers", 1] * (name in ("bench", "tournament")), columns=80).stdout


def check_figure(shown, folder):
    """The manual's a-b.png was drawn just now, as a-b.png or as a/b.png."""
    drawn = folder / shown.name.replace("-", "/")
    assert drawn.exists(), shown.name
    if REDRAWS:
        shown.parent.mkdir(exist_ok=True)
        shutil.copy(drawn, shown)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_a_pages_snippets(page, here, capsys):
    """Blocks run in order. One that starts with `# name.py` or `# name.toml` is a file. A text block is output."""
    text, namespace, printed = page.read_text("utf-8"), {"__name__": "snippet"}, ""
    for language, code in BLOCK.findall(text):
        if named := re.match(r"# (\w+\.(?:py|toml))\n", code):
            (here / named[1]).write_text(code)
            sys.modules.pop(named[1].removesuffix(".py"), None)  # another page's module of that name
        if page.name == "architecture.md" and re.match(r"# \S+/|rumgym ", code):
            continue  # edits to a checkout, and their use, which `test_architecture.py` tries in one
        with as_far_as_the_extras_allow():
            if language == "python":
                exec(compile(code, page.name, "exec"), namespace)
                printed = capsys.readouterr().out
            elif language == "sh":
                commands = re.findall(r"(?:^|\.venv/bin/)(rumgym .*)", code, re.MULTILINE)
                printed = "".join(map(check_command, commands))
        if language == "text":
            assert " ".join(code.split()) in " ".join(printed.split())
    if page.parent.name == "tutorials":
        figures = re.findall(r"\]\((figures/.+\.png)\)", text)
        assert figures
        for name in figures:
            check_figure(page.parent / name, here)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_a_pages_links(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", BLOCK.sub("", page.read_text("utf-8"))):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.+)", BLOCK.sub("", target.read_text("utf-8")), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", own).lower().replace(" ", "-") for own in headings], name


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_an_example(script, here, capsys):
    with as_far_as_the_extras_allow():
        runpy.run_path(str(script), run_name="__main__")
    if (shown := DOCS / "figures" / f"{script.stem}.png").exists():
        check_figure(shown, here)
    printed = capsys.readouterr().out
    assert re.search(r"(regret|gap) +-?\d", printed)
    assert "nan" not in printed


@pytest.mark.parametrize("package", [rumgym, rumgym_agents], ids=lambda package: package.__name__)
def test_docstrings_and_public_names(package):
    names = [found.name for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")]
    names = [name for name in names if has("rl") or name != "rumgym.policies.recurrent"]
    outcomes = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(outcome.failed for outcome in outcomes) == 0 < sum(outcome.attempted for outcome in outcomes)
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert [name for name in package.__all__ if not (getattr(package, name).__doc__ and name in manual)] == []
    reference = (DOCS / "reference.rst").read_text("utf-8").partition(f"currentmodule:: {package.__name__}\n")[2]
    assert sorted(re.findall(r"^   (\w+)$", reference.partition("currentmodule")[0], re.M)) == sorted(package.__all__)


def test_the_citation_is_of_this_version():
    assert f"\nversion: {rumgym.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_the_manual_names_tests_that_exist():
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    named = set(re.findall(r"`(test_\w+)`", "".join(page.read_text("utf-8") for page in PAGES)))
    assert named
    assert [name for name in named if f"def {name}(" not in tests] == []

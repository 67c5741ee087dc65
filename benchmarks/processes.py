"""The measurements of `speed.py` that take a process of their own: commands, compiling and memory."""

import itertools
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from timing import SECONDS, Row, best_times

SWEEP = 'agents = ["ssa"]\n[[experiment]]\nenv = "Bernoulli(horizon=100)"\n'
LONG_RUN = """
import re, time, gymnasium, rumgym, rumgym_agents as ra
def agent(): return ra.SSA(ra.Logit(10), eta=30)
def work(T): {work}
work(100)
start = time.perf_counter()
for _ in range(10**7 // {rounds}): work({rounds})  # as many rounds either way, so that noise weighs alike
print((time.perf_counter() - start) / 10)
print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1e3)
"""


def long_runs() -> Iterator[Row]:
    works = {
        "rumgym.run": "rumgym.run(agent(), gymnasium.make('rumgym/Bernoulli-v0', horizon=T), 0)",
        "self_play": "rumgym.self_play(rumgym.make_game('RandomZeroSum'), [agent(), agent()], T)",
    }
    for name, work in works.items():
        scripts = [LONG_RUN.format(work=work, rounds=rounds) for rounds in (10**6, 10**7)]
        short, long = np.array([[python("-c", script).split() for script in scripts] for _ in range(5)], float).min(
            axis=0
        )
        yield Row(f"`{name}`, 10^7 rounds", long[0], "10^6 rounds", short[0])
        yield Row(f"`{name}`, 10^7 rounds: peak MB", long[1], "10^6 rounds", short[1])


def python(*arguments: str, **environment: str) -> str:
    """Run a fresh interpreter that keeps bytecode, as an installed package has it."""
    variables = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"} | environment
    with tempfile.TemporaryDirectory() as folder:
        options = {"env": variables, "cwd": folder, "capture_output": True, "text": True}
        return subprocess.run([sys.executable, *arguments], check=True, **options).stdout


def command(line: str, **environment: str) -> str:
    return python("-m", "rumgym", *line.split(), **environment)


def start_up() -> Iterator[Row]:
    commands = [("-c", "import gymnasium"), ("-c", "import rumgym"), ("-m", "rumgym", "--help")]
    theirs, imported, helped = best_times(SECONDS, *(partial(python, *own) for own in commands), repeats=9)
    yield Row("`import rumgym`, s", imported, "`import gymnasium`", theirs)
    yield Row("`rumgym --help`, s", helped, "`import gymnasium`", theirs)


def commands() -> Iterator[Row]:
    for line, repeats in (("compare", 3), ("compare Bernoulli -a ssa --seeds 2000", 2), ("bench --quick", 1)):
        yield Row(f"`rumgym {line}`, s", *best_times(SECONDS, partial(command, line), repeats=repeats))


def compiling() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        caches = itertools.count()
        first, later = best_times(
            SECONDS,
            lambda: command("compare", NUMBA_CACHE_DIR=f"{folder}/{next(caches)}"),
            lambda: command("compare", NUMBA_CACHE_DIR=f"{folder}/0"),
            repeats=2,
        )
    yield Row("compiling in a first `rumgym compare`, s", first - later)


def sweeps() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "sweep.toml").write_text(SWEEP)
        few, many = (
            best_times(1000 * runs, partial(command, f"bench {path} --seeds {runs} --workers 1"), repeats=1)[0]
            for runs in (10_000, 100_000)
        )
    yield Row("a sweep of 100,000 short runs, ms a run", many, "one of 10,000", few)

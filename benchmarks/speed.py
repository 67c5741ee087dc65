"""Measure rumgym beside NumPy, Gymnasium and its peers, and print the tables of docs/speed.md.

    python -m venv .venv-peers && .venv-peers/bin/pip install -r benchmarks/peers.txt
    python benchmarks/speed.py --peers .venv-peers/bin/python

Everything is float64 on one thread, through the public interface. Outputs are checked equal, and warm-up is not timed.
"""

from timing import best_times, use_one_thread

use_one_thread()

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import gymnasium
import numpy as np
import numpy_baselines

import rumgym
import rumgym_agents as ra

ETA = 30.0
CELLS = 2_000_000  # payoffs in a table


class Row(NamedTuple):
    """Our time and another's. A target above zero is a speed-up, and one below zero is a limit on cost."""

    work: str
    ours: float
    against: str
    theirs: float
    target: float

    def __str__(self) -> str:
        if self.target > 0:
            ratio, wanted = self.theirs / self.ours, f"≥ {self.target:g}"
            found = f"{ratio:.1f} times as fast"
        else:
            ratio, wanted = -self.ours / self.theirs, f"≤ {-self.target:g}"
            found = f"{-ratio:.2f} times the cost"
        verdict = "met" if ratio >= self.target else "**missed**"
        return f"| {self.work} | {self.ours:.3g} | {self.against} | {self.theirs:.3g} | {found} | {wanted}, {verdict} |"


def table(n: int, rounds: int | None = None) -> Any:
    return np.random.default_rng(0).random((rounds or CELLS // n, n))


def hedge(n: int) -> ra.SSA:
    return ra.SSA(ra.Logit(n), eta=ETA, payoff_range=(-1, 1))


def replay(agent: Any, payoffs: Any) -> Any:
    agent.reset()
    return agent.play(payoffs)


def same(a: Any, b: Any, tolerance: float = 1e-10) -> None:
    np.testing.assert_allclose(a, b, rtol=0, atol=tolerance)


def play() -> Iterator[Row]:
    for n in (10, 100, 1000):
        payoffs = table(n)
        works = [partial(replay, hedge(n), payoffs)]
        works += [
            partial(f, payoffs, ETA) for f in (numpy_baselines.whole_table, numpy_baselines.whole_table_by_columns)
        ]
        for work in works[1:]:
            same(works[0](), work())
        ours, by_rows, by_columns = best_times(len(payoffs), *works, repeats=15)
        yield Row(f"`SSA(Logit).play`, n = {n:,}", ours, "NumPy, whole table", by_rows, 3)
        if by_columns < by_rows:
            yield Row(f"`SSA(Logit).play`, n = {n:,}", ours, "the same, transposed", by_columns, 3)


def variants() -> Iterator[Row]:
    nest = np.arange(100) // 10
    crossed = (np.eye(10)[nest] + np.eye(10)[np.arange(100) % 9 + (np.arange(100) % 9 >= nest)]) / 2
    for n in (10, 100):
        agents = {
            "OFTRL, S = 1": (ra.OFTRL(ra.Logit(n), eta=ETA), 2.5),
            "OFTRL, S = 1,000": (ra.OFTRL(ra.Logit(n), eta=ETA, recency=1000), 2.5),
            "adaptive SSA": (ra.SSA(ra.Logit(n)), 2.5),
            "adaptive OFTRL": (ra.OFTRL(ra.Logit(n)), 2.5),
        }
        if n == 100:
            agents["nested, 10 nests"] = ra.SSA(ra.NestedLogit(np.arange(100).reshape(10, 10), 0.5), eta=ETA), 2.5
            agents["cross-nested, two nests each"] = ra.SSA(ra.CrossNestedLogit(crossed, 0.5), eta=ETA), 5
        payoffs = table(n)
        works = [partial(replay, agent, payoffs) for agent in (hedge(n), *(agent for agent, _ in agents.values()))]
        fixed, *times = best_times(len(payoffs), *works, repeats=15)
        for (name, (_, limit)), time in zip(agents.items(), times, strict=True):
            yield Row(f"{name}, n = {n}", time, "fixed logit SSA", fixed, -limit)


def game(n: int) -> rumgym.Game:
    return rumgym.make_game("RandomZeroSum", n=n)


def self_play() -> Iterator[Row]:
    for n, rounds, target in ((10, 200_000, 40), (100, 50_000, 4)):
        ours = partial(rumgym.self_play, game(n), [hedge(n), hedge(n)])
        theirs = partial(numpy_baselines.self_play, *game(n).payoffs, ETA)
        same(ours(100).regrets, theirs(100)[0])
        our_time, their_time = best_times(1, partial(ours, rounds), partial(theirs, 5000))
        yield Row(f"`self_play`, {n} x {n}", our_time / rounds, "NumPy loop", their_time / 5000, target)


def single_rounds() -> Iterator[Row]:
    agent, payoffs = hedge(10), table(10, 20_000)

    def stepwise() -> Any:
        agent.reset()
        actions = np.empty_like(payoffs)
        for t, payoff in enumerate(payoffs):
            actions[t] = agent.act()
            agent.update(payoff)
        return actions

    same(stepwise(), numpy_baselines.loop(payoffs, ETA))
    ours, theirs = best_times(len(payoffs), stepwise, partial(numpy_baselines.loop, payoffs, ETA))
    yield Row("`act` and `update`, n = 10", ours, "NumPy loop", theirs, 2)

    def step(env: Any, actions: list[Any]) -> None:
        env.reset(seed=0)
        for t in range(20_000):
            if any(env.step(actions[t % 2])[2:4]):
                env.reset()

    bernoulli = partial(step, rumgym.RecordRegret(gymnasium.make("rumgym/Bernoulli-v0")), [np.full(10, 0.1)] * 2)
    ours, theirs = best_times(20_000, bernoulli, partial(step, gymnasium.make("CartPole-v1"), [0, 1]))
    yield Row("`step` with `RecordRegret`, n = 10", ours, "CartPole-v1", theirs, -1)


def batched() -> Iterator[Row]:
    agent = ra.SSA(ra.Logit(10), eta=ETA)

    def episode(envs: Any) -> Any:
        observations, state = envs.reset(seed=0)[0], None
        for _ in range(1000):
            actions, state = agent.predict(observations, state)
            observations = envs.step(actions)[0]
        return actions

    native = partial(episode, rumgym.BatchedEnv("rumgym/Bernoulli-v0", 256))
    looped = partial(episode, gymnasium.make_vec("rumgym/Bernoulli-v0", 256, "sync"))
    same(native(), looped())
    ours, theirs = best_times(1000, native, looped, repeats=3)
    yield Row("`BatchedEnv` with `predict`, 256 copies", ours, "`SyncVectorEnv`", theirs, 20)


def run() -> Iterator[Row]:
    for n in (10, 100):
        rounds, agent = 5 * CELLS // n, hedge(n)
        env = gymnasium.make("rumgym/Bernoulli-v0", n=n, horizon=rounds)

        def draw_and_play(env: Any = env, agent: Any = agent, rounds: int = rounds) -> None:
            env.reset(seed=0)
            replay(agent, env.unwrapped.source.draw(0, rounds))

        ours, theirs = best_times(rounds, partial(rumgym.run, agent, env, 0), draw_and_play)
        yield Row(f"`rumgym.run`, n = {n}", ours, "drawing, then `play`", theirs, -1.5)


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
        yield Row(f"`{name}`, 10^7 rounds", long[0], "10^6 rounds", short[0], -1.2)
        yield Row(f"`{name}`, 10^7 rounds: peak MB", long[1], "10^6 rounds", short[1], -1.2)


def python(*arguments: str, **environment: str) -> str:
    """Run a fresh interpreter that keeps bytecode, as an installed package has it."""
    variables = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"} | environment
    return subprocess.run(
        [sys.executable, *arguments], env=variables, capture_output=True, text=True, check=True
    ).stdout


def start_up() -> Iterator[Row]:
    commands = [("-c", "import gymnasium"), ("-c", "import rumgym"), ("-m", "rumgym", "--help")]
    theirs, imported, helped = best_times(1000, *(partial(python, *command) for command in commands), repeats=15)
    yield Row("`import rumgym`, ms", imported, "`import gymnasium`", theirs, -1.5)
    yield Row("`rumgym --help`, ms", helped, "`import gymnasium`", theirs, -3)
    with tempfile.TemporaryDirectory() as folder:
        caches = iter(range(100))

        def compare(is_first: bool) -> None:
            cache = f"{folder}/{next(caches) if is_first else 0}"
            python("-m", "rumgym", "compare", "--out", f"{folder}/out", "--overwrite", NUMBA_CACHE_DIR=cache)

        first, later = best_times(10**6, partial(compare, True), partial(compare, False), repeats=2)
    yield Row("compiling in a first `rumgym compare`, s", first - later, "the limit", 10, -1)


def peers(interpreter: str) -> Iterator[Row]:
    inputs = {f"table {n}": table(n, 2000) for n in (10, 100)} | {f"game {n}": game(n).payoffs for n in (10, 100)}
    with tempfile.TemporaryDirectory() as folder:
        np.savez(f"{folder}/in.npz", eta=ETA, **inputs)
        subprocess.run(
            [interpreter, Path(__file__).with_name("peers.py"), f"{folder}/in.npz", f"{folder}/out.npz"], check=True
        )
        found = dict(np.load(f"{folder}/out.npz"))
    for n in (10, 100):
        payoffs, seats = inputs[f"table {n}"], [hedge(n), hedge(n)]
        (ours,) = best_times(2000, partial(replay, hedge(n), payoffs))
        for peer in ("noregret", "river"):
            same(found[f"table {n}/{peer}/result"], hedge(n).play(payoffs)[100])
            yield Row(
                f"`SSA(Logit).play`, n = {n}, 2,000 rounds", ours, peer, float(found[f"table {n}/{peer}/time"]), 1
            )
        matching = [ra.RegretMatching(n), ra.RegretMatching(n)]
        for name, agents, peer, tolerance in (
            ("SSA", seats, "noregret", 1e-10),
            ("regret matching", matching, "OpenSpiel", 1e-3),
        ):
            # OpenSpiel starts each regret at 1e-6 and not at 0, hence the wider tolerance.
            same(
                found[f"game {n}/{peer}/result"],
                rumgym.self_play(game(n), agents, 100).average_strategies[0],
                tolerance,
            )
            (ours,) = best_times(2000, partial(rumgym.self_play, game(n), agents, 2000))
            yield Row(
                f"`self_play` of {name}, {n} x {n}, 2,000 rounds", ours, peer, float(found[f"game {n}/{peer}/time"]), 1
            )


def main() -> None:
    groups = {f.__name__: f for f in (play, variants, self_play, single_rounds, batched, run, long_runs, start_up)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--peers", metavar="PYTHON", help="the interpreter of the peers' environment")
    parser.add_argument("--only", nargs="*", choices=list(groups), default=list(groups))
    given = parser.parse_args()
    print("| Work | rumgym | Against | Its figure | Ratio | Target |\n|---|--:|---|--:|---|---|")
    for group in [*(groups[name] for name in given.only), *([partial(peers, given.peers)] if given.peers else [])]:
        for row in group():
            print(row, flush=True)


if __name__ == "__main__":
    main()

"""Measure rumgym beside NumPy, Gymnasium and its peers, and print the figures of docs/speed.md.

    python -m venv .venv-peers && .venv-peers/bin/pip install -r benchmarks/peers.txt
    python benchmarks/speed.py --peers .venv-peers/bin/python

Everything is float64 on one thread, through the public interface. Outputs are checked equal, and warm-up is not timed.
"""

from timing import Row, best_times, use_one_thread

use_one_thread()

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
import numpy_baselines
import processes

import rumgym
import rumgym_agents as ra

ETA = 30.0
CELLS = 2_000_000  # payoffs in a table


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
        yield Row(f"`SSA(Logit).play`, n = {n:,}", ours, "NumPy, whole table", by_rows)
        yield Row(f"`SSA(Logit).play`, n = {n:,}", ours, "the same, transposed", by_columns)


def variants() -> Iterator[Row]:
    nest = np.arange(100) // 10
    crossed = (np.eye(10)[nest] + np.eye(10)[np.arange(100) % 9 + (np.arange(100) % 9 >= nest)]) / 2
    for n in (10, 100):
        agents = {
            "OFTRL, S = 1": ra.OFTRL(ra.Logit(n), eta=ETA),
            "OFTRL, S = 1,000": ra.OFTRL(ra.Logit(n), eta=ETA, recency=1000),
            "adaptive SSA": ra.SSA(ra.Logit(n)),
            "adaptive OFTRL": ra.OFTRL(ra.Logit(n)),
        }
        if n == 100:
            agents["nested, 10 nests"] = ra.SSA(ra.NestedLogit(np.arange(100).reshape(10, 10), 0.5), eta=ETA)
            agents["cross-nested, two nests each"] = ra.SSA(ra.CrossNestedLogit(crossed, 0.5), eta=ETA)
        payoffs = table(n)
        works = [partial(replay, agent, payoffs) for agent in (hedge(n), *agents.values())]
        fixed, *times = best_times(len(payoffs), *works, repeats=15)
        for name, time in zip(agents, times, strict=True):
            yield Row(f"{name}, n = {n}", time, "fixed logit SSA", fixed)


def game(n: int) -> rumgym.Game:
    return rumgym.make_game("RandomZeroSum", n=n)


def self_play() -> Iterator[Row]:
    for n, rounds in ((10, 200_000), (100, 50_000)):
        ours = partial(rumgym.self_play, game(n), [hedge(n), hedge(n)])
        theirs = partial(numpy_baselines.self_play, *game(n).payoffs, ETA)
        same(ours(100).regrets, theirs(100)[0])
        our_time, their_time = best_times(1, partial(ours, rounds), partial(theirs, 5000))
        yield Row(f"`self_play`, {n} x {n}", our_time / rounds, "NumPy loop", their_time / 5000)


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
    yield Row("`act` and `update`, n = 10", ours, "NumPy loop", theirs)

    def step(env: Any, actions: list[Any]) -> None:
        env.reset(seed=0)
        for t in range(20_000):
            if any(env.step(actions[t % 2])[2:4]):
                env.reset()

    bernoulli = partial(step, rumgym.RecordRegret(gymnasium.make("rumgym/Bernoulli-v0")), [np.full(10, 0.1)] * 2)
    ours, theirs = best_times(20_000, bernoulli, partial(step, gymnasium.make("CartPole-v1"), [0, 1]))
    yield Row("`step` with `RecordRegret`, n = 10", ours, "CartPole-v1", theirs)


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
    yield Row("`BatchedEnv` with `predict`, 256 copies", ours, "`SyncVectorEnv`", theirs)


def run() -> Iterator[Row]:
    for n in (10, 100):
        rounds, agent = 5 * CELLS // n, hedge(n)
        env = gymnasium.make("rumgym/Bernoulli-v0", n=n, horizon=rounds)

        def draw_and_play(env: Any = env, agent: Any = agent, rounds: int = rounds) -> None:
            env.reset(seed=0)
            replay(agent, env.unwrapped.source.draw(0, rounds))

        ours, theirs = best_times(rounds, partial(rumgym.run, agent, env, 0), draw_and_play)
        yield Row(f"`rumgym.run`, n = {n}", ours, "drawing, then `play`", theirs)


def learners() -> Iterator[Row]:
    """`run` for 100,000 rounds, beside that of SSA with as many alternatives."""

    def runner(spec: str, name: str, n: int) -> Any:
        env = gymnasium.make(f"rumgym/{name}-v0", n=n, horizon=100_000)
        agent = rumgym.make_agent(spec, env)
        return partial(rumgym.run, agent, rumgym.BanditFeedback(env) if agent.feedback == "bandit" else env, 0)

    specs = "rm rm+ ml_poly ogd ssa(keep=0.9) ftpl fixed_share mix(ssa,ssa) tracker swap(ssa)"
    cases = [(spec, "Bernoulli", 10) for spec in f"{specs} ucb exp3 thompson tsallis_inf".split()]
    for spec, name, n in [*cases, ("ssa", "Adaptive", 10), ("patterns", "Bernoulli", 3)]:
        ours, ssa = best_times(100_000, runner(spec, name, n), runner("ssa", "Bernoulli", n), repeats=5)
        yield Row(f"`{spec}` in `{name}`, n = {n}", ours, "`ssa` in `Bernoulli`", ssa)


def ssa_self_play(played: rumgym.Game) -> Any:
    return partial(rumgym.self_play, played, [ra.SSA(ra.Logit(n)) for n in played.shape])


def in_python() -> Iterator[Row]:
    env = gymnasium.make("rumgym/Bernoulli-v0", horizon=300)
    for spec in ("ssa(probit)", "ftrl(tsallis)", "ftrl", "recursive"):
        yield Row(
            f"`{spec}` in `Bernoulli`", *best_times(300, partial(rumgym.run, rumgym.make_agent(spec, env), env, 0))
        )
    for name, feedback in (("RandomZeroSum", "sampled"), ("FirstPriceAuction", "full")):
        work = partial(ssa_self_play(rumgym.make_game(name)), 300, feedback=feedback)
        yield Row(f"`self_play` in `{name}`, {feedback} feedback", *best_times(300, work))


def structured_games() -> Iterator[Row]:
    for name, rounds in (("Polymatrix", 10_000), ("Congestion", 1000)):
        played = rumgym.make_game(name)
        work = partial(ssa_self_play(played), rounds)
        yield Row(f"`self_play` in `{name}`, {len(played.shape)} players", *best_times(rounds, work, repeats=3))


def tasks() -> Iterator[Row]:
    """The whole call, with its best fixed weights and its references, beside a loop that finds neither."""
    rows, polls = 100_000, gymnasium.make("rumgym/Combine-v0").unwrapped.source.sheet
    forecasts, outcomes = np.resize(polls.values, (rows, 5)), np.resize(polls.outcomes, rows)
    prices = np.exp(np.random.default_rng(0).normal(0, 0.01, (rows + 1, 5)).cumsum(axis=0))
    relatives = prices[1:] / prices[:-1]

    def stepped(env: Any) -> None:
        agent, ended = ra.SSA(ra.Logit(5)), False
        env.reset()
        while not ended:
            observation, _, ended, _, _ = env.step(agent.act())
            agent.update(observation)

    def by_hand(gradient: Any) -> Any:
        agent = ra.SSA(ra.Logit(5))
        for t in range(rows):
            agent.update(gradient(t, agent.act()))
        return agent.act()

    def of_loss(t: int, weights: Any) -> Any:
        prediction = forecasts[t] @ weights
        return 2 * (prediction - outcomes[t]) * (prediction - forecasts[t])

    def of_growth(t: int, weights: Any) -> Any:
        return relatives[t] / (relatives[t] @ weights)

    for task, name, tables, gradient in (
        (rumgym.combine, "Combine", {"forecasts": forecasts, "outcomes": outcomes}, of_loss),
        (rumgym.invest, "Portfolio", {"prices": prices}, of_growth),
    ):
        same(task(**tables).next_weights, by_hand(gradient), 1e-8)
        env = gymnasium.make(f"rumgym/{name}-v0", **tables)
        works = partial(task, **tables), partial(stepped, env), partial(by_hand, gradient)
        ours, through_env, bare = best_times(rows, *works, repeats=3)
        yield Row(f"`{task.__name__}`, 100,000 rows of 5", ours, "`act`, `step` and `update`", through_env)
        yield Row(f"`{task.__name__}`, 100,000 rows of 5", ours, "`act`, a gradient in NumPy and `update`", bare)


def threads() -> Iterator[Row]:
    agents, payoffs = [hedge(10), hedge(10)], table(10)
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(2) as two:
        works = (lambda pool=pool: list(pool.map(replay, agents, [payoffs] * 2)) for pool in (two, one))
        ours, theirs = best_times(2 * len(payoffs), *works, repeats=25)
    yield Row("`play` of two learners on two threads", ours, "one thread", theirs)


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
            yield Row(f"`SSA(Logit).play`, n = {n}, 2,000 rounds", ours, peer, float(found[f"table {n}/{peer}/time"]))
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
                f"`self_play` of {name}, {n} x {n}, 2,000 rounds", ours, peer, float(found[f"game {n}/{peer}/time"])
            )


def beside(interpreter: str, names: list[str]) -> Iterator[Row]:
    """Our figures beside those of the rumgym that another interpreter has. They take two turns for each group."""

    def figures(python: str, name: str) -> dict[str, float]:
        printed = subprocess.check_output([python, __file__, "--json", "--only", name], text=True)
        return {work: ours for work, ours, *_ in map(json.loads, printed.splitlines())}

    for name in names:
        ours, theirs, ours_again, theirs_again = (figures(python, name) for python in [sys.executable, interpreter] * 2)
        for work in ours:
            yield Row(work, min(ours[work], ours_again[work]), "the other", min(theirs[work], theirs_again[work]))


def main() -> None:
    own = learners, in_python, structured_games, tasks, threads, play, variants, self_play, single_rounds, batched, run
    whole = processes.long_runs, processes.start_up, processes.commands, processes.compiling, processes.sweeps
    groups = {group.__name__: group for group in (*own, *whole)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--peers", metavar="PYTHON", help="the interpreter of the peers' environment")
    parser.add_argument("--beside", metavar="PYTHON", help="compare with the version of rumgym that this one has")
    parser.add_argument("--only", nargs="*", choices=list(groups), default=list(groups))
    parser.add_argument("--json", action="store_true", help="print each row as a list")
    given = parser.parse_args()
    chosen = [partial(beside, given.beside, given.only)] if given.beside else [groups[name] for name in given.only]
    if not given.json:
        print("| Work | rumgym | Against | Its figure | Times as fast |\n|---|--:|---|--:|--:|")
    for group in [*chosen, *([partial(peers, given.peers)] if given.peers else [])]:
        for row in group():
            print(json.dumps(row) if given.json else row, flush=True)


if __name__ == "__main__":
    main()

"""PatternLearner, and its contexts against a search of the whole history."""

import copy
import json
import pickle

import numpy as np
import pytest

import rumgym
import rumgym_agents as ra
from rumgym_agents.meta import contexts
from support import ENV_NAMES, assert_close, assert_in_order, make, stepwise


def searched(moves):
    """The 72 guesses that follow a list of (own move, winner)."""
    guesses, t = [], len(moves)
    for view in ([a for a, _ in moves], [o for _, o in moves], moves):
        for depth in (0, 1, 2, 3, 5, 20):
            matches = (
                [s for s in range(length, t) if view[s - length : s] == view[t - length :]]
                for length in range(min(depth, t), -1, -1)
            )
            followers = [moves[s] for s in next(filter(None, matches), [])][::-1] or [(0, 0)]
            sides = list(zip(*followers, strict=True))
            guesses += [*(max(side, key=side.count) for side in sides), *followers[0]]
    return guesses


@pytest.mark.parametrize(
    ("n", "period", "noise"), [(2, 1, 1), (3, 7, 0.03), (2, 1, 0.04), (3, 23, 0), (10_000, 30, 0.1)]
)
def test_the_contexts_give_what_a_search_gives(n, period, noise):
    rng, index, moves = np.random.default_rng(period), contexts.Contexts(), []
    habit = rng.integers(n, size=(period, 2))
    for t in range(130):
        assert index.guesses().tolist() == searched(moves)
        moves.append(tuple(np.where(rng.random(2) < noise, rng.integers(n, size=2), habit[t % period]).tolist()))
        index.add(*moves[-1])


def test_the_inner_learner_is_paid_for_73n_experts_and_the_draw_follows_its_weights():
    payoffs, agent = np.random.default_rng(0).random((30, 3)), ra.PatternLearner(3, seed=0)
    inner, moves = ra.Mixture([ra.SSA(ra.Logit(219), keep=keep) for keep in (1, 0.99, 0.95, 0.8)]), []
    for payoff in [*payoffs, None]:
        advice = np.array([(guess + shift) % 3 for guess in [*searched(moves), 0] for shift in range(3)])
        if payoff is not None:
            moves.append((agent.act().argmax(), payoff.argmax()))
            agent.update(payoff)
            inner.update(payoff[advice])
    assert_close([agent.certificate, agent.regret_bound], [inner.certificate, inner.regret_bound], 1e-9)
    draws = [agent.choose() for _ in range(2000)]
    assert_close(np.mean(draws, axis=0), np.bincount(advice, inner.act()), 4 * 0.5 / 2000**0.5)


def test_it_exploits_an_adversary_with_a_habit():
    env = make("Adaptive", horizon=200)
    rewards = [rumgym.run(ra.PatternLearner(10), env, seed).reward for seed in range(4)]
    assert np.mean(rewards) > 193 > 175 > rumgym.run(ra.SSA(ra.Logit(10)), env).reward


@pytest.mark.parametrize("env_name", ENV_NAMES)
def test_its_limits_hold_in_expectation(env_name):
    env = make(env_name, horizon=40)
    results = [rumgym.run(rumgym.make_agent("patterns(ssa)", env), env, seed) for seed in range(6)]
    assert all(result.in_expectation for result in results)
    excess = [result.regret - result.certificate for result in results]
    assert np.mean(excess) <= 4 * np.std(excess, ddof=1) / 6**0.5
    assert_in_order(results[0].certificate, results[0].bound)


def test_at_its_limit_it_forgets_the_older_half_and_still_saves_and_undoes(monkeypatch, tmp_path):
    monkeypatch.setattr(contexts, "MAX_ROUNDS", 20)
    payoffs, agent = np.random.default_rng(0).random((60, 3)), ra.PatternLearner(3, seed=0)
    moves = list(zip(agent.play(payoffs[:35]).argmax(axis=1), payoffs[:35].argmax(axis=1), strict=True))
    assert agent._contexts.guesses().tolist() == searched(moves[20:])
    agent.save(tmp_path / "agent.json")
    twins = [ra.load(tmp_path / "agent.json"), copy.deepcopy(agent), pickle.loads(pickle.dumps(agent))]
    with pytest.raises(ValueError, match="Row 60"):
        agent.play([*payoffs, [np.nan] * 3])
    expected = stepwise(agent, payoffs)
    for twin in twins:
        assert_close(twin.play(payoffs), expected, 0)
        assert twin.certificate == agent.certificate


def test_inside_a_mixture_its_contexts_are_not_copied_each_round(monkeypatch):
    agent = ra.Mixture([ra.PatternLearner(2, seed=0), ra.PatternLearner(2, seed=1)])
    monkeypatch.setattr(contexts.Contexts, "__deepcopy__", None)
    monkeypatch.setattr(contexts.Contexts, "__reduce__", None)
    assert agent.play(np.eye(2)[[0, 1] * 10])[-1].tolist() == [0, 1]


def test_predict_keeps_the_contexts_in_its_state():
    agent, cycle, state, earned = ra.PatternLearner(3, seed=0), np.eye(3)[[0, 2, 2, 1] * 15], None, []
    for seen, coming in zip([np.zeros(3), *cycle], cycle, strict=False):
        actions, state = agent.predict([seen, seen[::-1]], state)
        earned.append([actions[0] @ coming, actions[1] @ coming[::-1]])
    assert np.mean(earned[-20:]) > 0.9


@pytest.mark.parametrize("moves", [[[0, 3]], [[0, -1]], [[0]], [[0.5, 1]], 7])
def test_damaged_moves_are_refused(moves, tmp_path):
    ra.PatternLearner(3).save(path := tmp_path / "agent.json")
    document = json.loads(path.read_text())
    document["memory"]["moves"] = moves
    path.write_text(json.dumps(document))
    with pytest.raises(ValueError, match="move|damaged"):
        ra.load(path)


@pytest.mark.parametrize(
    ("n", "learner", "message"),
    [
        (10_001, None, "limited to 10,000"),
        (3, ra.SSA(ra.Logit(3)), "must take a count"),
        (3, lambda k: ra.Uniform(3), "gave an agent for 3 alternatives"),
        (3, lambda k: ra.UCB(k, payoff_range=(0, 1)), "full feedback"),
        (3, lambda k: ra.OFTRL(ra.Logit(k), variation=1), "without a variation"),
    ],
)
def test_a_bad_pattern_learner_is_refused(n, learner, message):
    with pytest.raises(ValueError, match=message):
        ra.PatternLearner(n, learner=learner)

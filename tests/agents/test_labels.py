"""Payoffs with labels go by their labels."""

import copy
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import rumgym
import rumgym_agents as ra
from support import AGENTS, LeaderModel, N, assert_close, make, stepwise

NAMES = list("abcdef")
PAYOFFS = np.random.default_rng(0).random((5, N))
FRAME = pd.DataFrame(PAYOFFS, pd.date_range("2024-01-01", periods=5), NAMES)
FULL = [name for name in AGENTS if not name.startswith(("ssa-", "bandit", "tsallis", "ucb", "thompson"))]


def test_the_same_name_gets_the_credit():
    agent = ra.SSA(ra.Logit(2), eta=1)
    agent.update(pd.Series({"a": 1, "b": 0}))
    agent.update(pd.Series({"b": 0, "a": 1}))
    assert_close(agent.act()[0], 1 / (1 + np.exp(-2)))


@pytest.mark.parametrize("name", [*FULL, "ssa-nested", "ssa-probit"])
def test_every_agent_keeps_the_first_order_through_saving_until_reset(name, tmp_path):
    agent, expected = AGENTS[name](), stepwise(AGENTS[name](), PAYOFFS)
    stepwise(agent, [FRAME.iloc[0], FRAME.iloc[1, ::-1]])
    agent.save(tmp_path / "agent.json")
    for twin in (ra.load(tmp_path / "agent.json"), pickle.loads(pickle.dumps(agent)), agent):
        assert_close(stepwise(twin, [FRAME.iloc[2].sort_values(), PAYOFFS[3], FRAME.iloc[4]]), expected[2:], 1e-9)
    agent.reset(seed=0)
    other = copy.deepcopy(agent)
    assert_close(
        stepwise(agent, FRAME.add_prefix("x").iloc[:, ::-1].T.pipe(columns)), stepwise(other, PAYOFFS[:, ::-1])
    )


def columns(frame):
    return [frame[label] for label in frame]


@pytest.mark.parametrize("build", [lambda: ra.SSA(ra.Logit(N)), lambda: ra.RegretMatching(N)])
def test_play_gives_a_frame_for_a_frame(build):
    expected, agent = FRAME * 0 + build().play(PAYOFFS), build()
    pd.testing.assert_frame_equal(agent.play(FRAME[:2]), expected[:2])
    pd.testing.assert_frame_equal(agent.play(FRAME[2:4][list("bcdefa")]), expected[2:4][list("bcdefa")])
    last = agent.play(pl.DataFrame({name: FRAME[name].to_numpy()[4:] for name in "cabfde"}))
    assert (type(last), last.columns) == (pl.DataFrame, list("cabfde"))
    assert_close(last.select(NAMES).to_numpy(), expected[4:])
    assert type(agent.play(PAYOFFS)) is np.ndarray


@pytest.mark.parametrize("agent", [ra.SSA(ra.Logit(N)), ra.RegretMatching(N)], ids=repr)
def test_predict_keeps_the_labels_in_its_state(agent):
    expected = copy.deepcopy(agent).play(PAYOFFS)
    _, state = agent.predict(np.zeros((1, N)))
    for t, order in enumerate(["abcdef", "bcdefa", "fedcba"]):
        actions, state = agent.predict(FRAME[t : t + 1][list(order)], state)
        assert list(actions) == list(order)
        assert_close(actions[NAMES], expected[t + 1 : t + 2])
    assert_close(agent.predict(PAYOFFS[3:4], state)[0], expected[4:])


@pytest.mark.parametrize(("labels", "cause"), [("abd", "'d' is not among them"), ("aab", "repeat a label")])
def test_other_labels_are_refused_and_the_advice_works(labels, cause):
    agent, payoff = ra.FollowTheLeader(3), pd.Series([0, 2, 0], list(labels))
    agent.update(pd.Series({"a": 1, "b": 0, "c": 0}))
    for call, given in ((agent.update, payoff), (agent.play, payoff.to_frame().T)):
        with pytest.raises(ValueError, match=f"labels 'a', 'b', 'c', and .*{cause}.*to_numpy"):
            call(given)
    assert agent.act().tolist() == [1, 0, 0]
    agent.update(payoff.to_numpy())
    assert agent.act().tolist() == [0, 1, 0]


def test_a_refused_payoff_leaves_no_labels():
    agent = ra.FollowTheLeader(2)
    for call, given in (
        (agent.update, pd.Series({"b": np.nan, "a": 0})),
        (agent.play, pd.DataFrame({"b": [np.nan], "a": 0})),
    ):
        with pytest.raises(ValueError, match="finite"):
            call(given)
    agent.update(pd.Series({"a": 1, "b": 0}))
    assert agent.act().tolist() == [1, 0]


@pytest.mark.parametrize(("index", "leader"), [(None, 1), ("day", 1), ("id", 0), (["day", "id"], 0)])
def test_slices_of_a_long_frame(index, leader):
    long = pd.DataFrame({"day": [1, 1, 2, 2], "id": [50, 60, 60, 50], "u": [1, 0, 0, 3]})
    agent = ra.FollowTheLeader(2)
    for _, rows in long.groupby("day"):
        agent.update((rows if index is None else rows.set_index(index))["u"])
    assert agent.act().argmax() == leader


def test_a_users_agent_and_a_policy():
    class Last(ra.Agent):
        n = 2

        def reset(self, seed=None):
            self.last = np.zeros(2)

        def act(self):
            return np.eye(2)[self.last.argmax()]

        def update(self, payoff):
            self.last = self.aligned(payoff)

    policy = rumgym.Policy(LeaderModel(2))
    policy.sit(make("Bernoulli", n=2))
    for agent in (Last(), policy):
        for first, second in ("ab", "xy"):
            agent.reset()
            agent.update(pd.Series({first: 0.1, second: 0}))
            agent.update(pd.Series({second: 0, first: 1}))
            assert agent.act().tolist() == [1, 0]


def test_an_action_with_the_alternatives_names():
    env, game = make("Replay", payoffs=pd.DataFrame({"a": [1.0, 1], "b": 0.0})), rumgym.make_game("BattleOfTheSexes")
    env.reset()
    assert [env.step(action)[1] for action in (pd.Series({"b": 0, "a": 1}), pd.Series([0, 1]))] == [1, 0]
    assert game.expected_payoffs([pd.Series({"football": 0, "opera": 1}), [1, 0]]).tolist() == [3, 2]
    joint = pd.DataFrame([[0, 0], [1, 0]], ["football", "opera"], ["opera", "football"])
    assert game.cce_gains(joint).tolist() == [0, 0]
    envs = rumgym.BatchedEnv(env.unwrapped, 1)
    envs.reset()
    assert [envs.step(frame({"b": [0], "a": [1]}))[1].item() for frame in (pd.DataFrame, pl.DataFrame)] == [1, 1]
    env.reset()
    with pytest.raises(ValueError, match="match only some"):
        env.step(pd.Series({"b": 0, "A": 1}))


@pytest.mark.parametrize("kind", [str, float])
def test_an_id_is_the_same_in_any_type(kind):
    agent = ra.FollowTheLeader(2)
    agent.update(pd.Series({10107: 1, 14593: 0}))
    agent.update(pd.Series({kind(14593): 0, kind(10107): 5}))
    assert agent.act().tolist() == [1, 0]


def test_a_list_of_series_and_a_predictors_result():
    rows = [FRAME.iloc[t].sort_values() if t else FRAME.iloc[t] for t in range(5)]
    assert_close(ra.SSA(ra.Logit(N)).play(rows), ra.SSA(ra.Logit(N)).play(PAYOFFS))
    agent = ra.OFTRL(ra.Logit(2), eta=1, predictor=lambda _: pd.Series({"b": 0, "a": 5}))
    assert_close(agent.play(pd.DataFrame({"a": [0, 0], "b": 0}))["a"], [0.5, 1 / (1 + np.exp(-5))])


def test_labelled_payoffs_from_a_users_source_or_game():
    class Source(rumgym.PayoffSource):
        n, names = 2, ("a", "b")

        def draw(self, start, count):
            return pd.DataFrame({"b": [0] * count, "a": 1})

    def function(t, rng):
        return pd.Series({"a": 1, "b": 0}).iloc[:: (-1) ** t]

    for env in (rumgym.PayoffEnv(function, n=2, payoff_range=(0, 1)), rumgym.PayoffEnv(Source())):
        env.reset()
        assert [env.step([1, 0])[1] for _ in range(3)] == [1, 1, 1]
    own = pd.DataFrame([[3, 0], [5, 1]], list("CD"), list("CD"))
    expected = rumgym.make_game("PrisonersDilemma").payoffs
    assert_close(rumgym.NormalFormGame([own, own.T.iloc[::-1, ::-1]]).payoffs, expected)
    assert_close(rumgym.NormalFormGame([own, own.T], strategies=["DC", "CD"]).payoffs, expected[:, ::-1])

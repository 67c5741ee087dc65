"""Regret by its definitions, through every route that reports it."""

import itertools

import gymnasium
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers import Autoreset, TransformReward

import rumgym
import rumgym_agents as ra
from support import ENV_NAMES, assert_close, loop, make, regret_of

KEYS = ("regret", "pseudo_regret", "dynamic_regret", "swap_regret", "switching_regret")


def test_each_measure_by_brute_force():
    env = rumgym.RecordRegret(make("Gaussian", n=3, horizon=6), swap=True, switches=2)
    env.action_space.seed(0)
    for seed in (0, None):
        assert env.reset(seed=seed)[1] == {}
        infos = []
        for t in range(1, 7):
            infos.append(env.step(env.action_space.sample())[4])
            u, x, means = (np.array([info[key] for info in infos]) for key in ("payoff", "action", "means"))
            earned = (u * x).sum()
            swaps = max((x * u[:, rule]).sum() for rule in itertools.product(range(3), repeat=3))
            paths = [path for path in itertools.product(range(3), repeat=t) if np.count_nonzero(np.diff(path)) <= 2]
            switching = max(u[range(t), path].sum() for path in paths)
            expected = [
                regret_of(u, x),
                regret_of(means, x),
                u.max(axis=1).sum() - earned,
                swaps - earned,
                switching - earned,
            ]
            assert_close([infos[-1][key] for key in KEYS], expected)
            assert all(type(infos[-1][key]) is float for key in KEYS)


def test_regret_can_be_negative_and_needs_no_means():
    env = rumgym.RecordRegret(make("Replay", payoffs=np.eye(2)), prefix="my_")
    env.reset()
    env.step([1, 0])
    info = env.step([0, 1])[4]
    assert (info["my_regret"], info["my_dynamic_regret"], "my_pseudo_regret" in info) == (-1, 0, False)


def test_a_rescaled_reward_does_not_change_regret():
    scaled = TransformReward(make("Bernoulli"), lambda reward: 100 * reward)
    assert loop(ra.Uniform(10), scaled)[-1]["regret"] == loop(ra.Uniform(10), make("Bernoulli"))[-1]["regret"]


def test_autoreset_on_a_single_environment():
    env = rumgym.RecordRegret(Autoreset(make("Replay", payoffs=[[1.0, 0.0]] * 2)))
    env.reset()
    assert [env.step([0, 1])[4].get("regret") for _ in range(5)] == [1, 2, None, 1, 2]


def test_an_environment_without_payoffs_is_explained():
    for env in (gymnasium.make("CartPole-v1"), gymnasium.make_vec("CartPole-v1", 2)):
        wrapped = rumgym.RecordRegret(env)
        wrapped.reset(seed=0)
        with pytest.raises(ValueError, match=r'needs info\["payoff"\]'):
            wrapped.step(wrapped.action_space.sample())


def vector_env(kind, name, mode):
    if kind == "batched":
        return rumgym.BatchedEnv(f"rumgym/{name}-v0", 3, autoreset_mode=mode, horizon=6)
    return gymnasium.make_vec(f"rumgym/{name}-v0", 3, kind, {"autoreset_mode": mode}, horizon=6)


@pytest.mark.parametrize("mode", list(AutoresetMode))
@pytest.mark.parametrize(
    ("kind", "name"), [("sync", "Bernoulli"), ("async", "Bernoulli"), *[("batched", name) for name in ENV_NAMES]]
)
@pytest.mark.filterwarnings("ignore:.*use of fork.*:DeprecationWarning")
def test_vector_environments_give_the_plain_loops_regret(kind, name, mode):
    envs = rumgym.RecordRegret(vector_env(kind, name, mode), swap=True, switches=1)
    agent = ra.OFTRL(ra.Logit(envs.single_action_space.n), eta="anytime", recency=2, payoff_range=(-20, 20))
    observations, state, starts = envs.reset(seed=5)[0], None, np.ones(3, dtype=bool)
    found = []
    while len(found) < 18:
        actions, state = agent.predict(observations, state, starts)
        observations, rewards, ended, _, info = envs.step(actions)
        assert observations in envs.observation_space
        starts = ~info.get("_payoff", np.zeros(3, dtype=bool))  # no payoff came, so the observation is a reset's
        if booked := info.get("final_info", info):
            assert booked["_regret"].all()
            assert_close(rewards, (booked["payoff"] * actions).sum(axis=1))
            found.append([booked.get(key, np.zeros(3)) for key in KEYS])
        if ended.all() and mode == AutoresetMode.DISABLED:
            observations, starts = envs.reset(options={"reset_mask": ended})[0], ended
    envs.close()
    for i in range(3):
        env = rumgym.RecordRegret(make(name, horizon=6), swap=True, switches=1)
        infos = [info for seed in (5 + i, None, None) for info in loop(agent, env, seed)]
        assert_close(np.array(found)[..., i], [[info.get(key, 0) for key in KEYS] for info in infos], 1e-10)


@pytest.mark.parametrize("mode", list(AutoresetMode))
def test_episodes_that_end_at_different_times(mode):
    builders = [lambda h=h: make("Replay", payoffs=[[1.0, 0.0]] * h) for h in (2, 3)]
    envs = rumgym.RecordRegret(gymnasium.vector.SyncVectorEnv(builders, autoreset_mode=mode))
    envs.reset()
    seen = [[], []]
    for _ in range(8):
        *_, ended, _, info = envs.step(np.array([[0.0, 1.0]] * 2))
        for part in (info, info.get("final_info", {})):
            for i in np.flatnonzero(part.get("_regret", [])):
                seen[i].append(part["regret"][i])
        if ended.any() and mode == AutoresetMode.DISABLED:
            envs.reset(options={"reset_mask": ended})
    assert (seen[0][:6], seen[1][:6]) == ([1, 2] * 3, [1, 2, 3] * 2)


def test_make_vec_takes_wrappers_and_samples_on_the_simplex():
    envs = gymnasium.make_vec("rumgym/Bernoulli-v0", 2, wrappers=[rumgym.RecordRegret])
    envs.reset(seed=0)
    assert envs.step(envs.action_space.sample())[4]["regret"].dtype == np.float64


def test_a_bad_row_changes_no_copy_of_a_batched_environment():
    envs, twin = (rumgym.BatchedEnv("rumgym/Drifting-v0", 2, n=2, seed=1, render_mode="ansi") for _ in range(2))
    envs.reset()
    twin.reset(seed=1)
    with pytest.raises(ValueError, match="row 1 is not on the simplex"):
        envs.step([[1, 0], [1, 1]])
    np.testing.assert_equal(envs.step(np.eye(2)), twin.step(np.eye(2)))
    assert envs.render()[1].startswith("Round 1 of 1000")


def test_copies_never_share_their_payoffs():
    used = make("Gaussian").unwrapped
    used.reset(seed=0)
    envs = rumgym.BatchedEnv(used, 3)
    envs.reset()
    assert len(np.unique(envs.step(envs.action_space.sample())[0], axis=0)) == 3
    sharing = gymnasium.vector.SyncVectorEnv([lambda: rumgym.PayoffEnv(used.source)] * 2)
    sharing.reset(seed=0)
    with pytest.raises(ValueError, match="Build a source for each"):
        sharing.step(sharing.action_space.sample())


def test_a_batched_environment_runs_on_across_blocks():
    envs, actions = (
        rumgym.RecordRegret(rumgym.BatchedEnv("rumgym/Switching-v0", 2, n=500, horizon=200)),
        np.full((2, 500), 0.002),
    )
    envs.reset(seed=0)
    info = [envs.step(actions)[4] for _ in range(200)][-1]
    assert_close(
        info["pseudo_regret"][1], rumgym.run(ra.Uniform(500), make("Switching", n=500, horizon=200), 1).pseudo_regret
    )


def test_bandit_feedback_shows_one_payoff_and_reports_true_regret():
    env, plain = (
        rumgym.RecordRegret(wrap(make("Gaussian", n=3, horizon=4000))) for wrap in (rumgym.BanditFeedback, lambda e: e)
    )
    action, counts = np.array([0.2, 0.0, 0.8]), np.zeros(3)
    for seed in (0, None):
        assert env.reset(seed=seed)[0] in env.observation_space
        plain.reset(seed=seed)
        for _ in range(2000):
            observation, reward, *_, info = env.step(action)
            payoff, *_, expected = plain.step(action)
            assert observation[3:].tolist() == (observation[:3] * payoff).tolist()
            assert (reward, info["regret"]) == (observation[3:].sum(), expected["regret"])
            counts += observation[:3]
    assert_close(counts / 4000, action, 4 * 0.4 / 4000**0.5)
    assert counts[1] == 0


def test_an_environments_spec_rebuilds_the_wrapper_with_its_options():
    env = rumgym.RecordRegret(make("Bernoulli", horizon=3), swap=True, switches=1, prefix="my_")
    twin = gymnasium.make(gymnasium.envs.registration.EnvSpec.from_json(env.spec.to_json()))
    assert {f"my_{key}" for key in KEYS} <= loop(ra.Uniform(10), twin)[-1].keys()


def test_a_vector_reset_in_mid_episode_clears_the_copies_that_it_names():
    envs = gymnasium.make_vec("rumgym/Replay-v0", 2, "sync", payoffs=[[1.0, 0.0]] * 9)
    envs, found = rumgym.RecordRegret(envs, swap=True, prefix="my_"), []
    for options in (None, None, {"reset_mask": np.array([False, True])}):
        envs.reset(options=options)
        info = envs.step(np.array([[0.0, 1.0]] * 2))[4]
        assert info["my_regret"].tolist() == info["my_swap_regret"].tolist()
        found.append(info["my_regret"].tolist())
    assert found == [[1, 1], [1, 1], [2, 1]]


def test_pseudo_regret_is_known_only_for_the_copies_that_have_means():
    builders = [lambda: make("Bernoulli", means=[1, 0]), lambda: make("Replay", payoffs=[[1.0, 0.0]] * 2)]
    envs = rumgym.RecordRegret(gymnasium.vector.SyncVectorEnv(builders))
    envs.reset(seed=0)
    info = envs.step(np.array([[0.0, 1.0]] * 2))[4]
    assert (info["pseudo_regret"].tolist(), info["_pseudo_regret"].tolist()) == ([1, 0], [True, False])


class Picking(gymnasium.Env):
    """A user's environment, whose actions are integers."""

    action_space, observation_space = gymnasium.spaces.Discrete(3), gymnasium.spaces.Box(0, 5, (3,), np.float64)

    def reset(self, *, seed=None, options=None):
        self.t = 0
        return np.zeros(3), {}

    def step(self, action):
        self.t, payoff = self.t + 1, np.array([1.0, 5.0, 2.0])
        return payoff, payoff[action % 3], self.t == 4, False, {"payoff": payoff, "action": action}


def test_an_integer_is_the_alternative_played():
    (env := rumgym.RecordRegret(Picking(), swap=True)).reset()
    assert [env.step(action)[4]["swap_regret"] for action in (0, np.int64(2), np.array(1))] == [4, 7, 7]
    for action in (-1, 3):
        with pytest.raises(ValueError, match="position of a payoff, from 0 to 2"):
            env.step(action)
    (envs := rumgym.RecordRegret(gymnasium.vector.SyncVectorEnv([Picking] * 3))).reset()
    assert envs.step(np.array([2, 0, 1]))[4]["regret"].tolist() == [3, 4, 0]

    class Picker(ra.SSA):
        def act(self):
            return int(super().act().argmax())

    result = rumgym.run(Picker(ra.Logit(3)), Picking(), actions=True)
    assert (result.regret, result.actions.argmax(axis=1).tolist()) == (4, [0, 1, 1, 1])

"""The adapters for RL, on environments and on games."""

import warnings

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from scipy.special import softmax

import rumgym
import rumgym_agents as ra
from support import ENV_NAMES, assert_close, make, needs


def gymnasium_check(env):
    warnings.filterwarnings("ignore", ".*different from the unwrapped version")
    check_env(env)


def sb3_check(env):
    from stable_baselines3.common import env_checker

    env_checker.check_env(env, skip_render_check=False)


@pytest.mark.parametrize("check", [gymnasium_check, pytest.param(sb3_check, marks=needs("rl"))])
@pytest.mark.parametrize("actions", ["softmax", "discrete"])
@pytest.mark.parametrize("bandit", [False, True])
@pytest.mark.parametrize("name", ENV_NAMES)
def test_the_checkers_have_no_complaint(name, bandit, actions, check):
    env = make(name, horizon=30, render_mode="rgb_array")
    env = rumgym.wrap_for_rl(rumgym.BanditFeedback(env) if bandit else env, actions)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        check(env)
    assert not caught
    env.reset(seed=0)
    assert all(env.step(env.action_space.sample())[0] in env.observation_space for _ in range(30))


def test_the_adapters_by_hand():
    table = np.array([[4.0, 0, 2], [0, 1, 4], [0, 0, 0], [0, 0, 0]])
    env = rumgym.wrap_for_rl(make("Replay", payoffs=table), "softmax")
    assert not env.reset()[0].any()
    assert_close(env.step(np.zeros(3))[4]["action"], 1 / 3)
    observation, reward, *_, info = env.step(np.float32([1, -1, 0.5]))
    assert_close(info["action"], softmax([10, -10, 5]))
    assert_close(observation, [-2 / 8, -5 / 8, 0, 0.5, -1, -0.5, 1], 1e-7)
    assert_close([reward, info["regret"]], [(info["action"] @ table[1] - 5 / 3) / 4, 4 - info["action"] @ table[1]])
    assert rumgym.wrap_for_rl(make("Bernoulli")).observation_space.shape == (11,)


def test_the_bandit_adapters_leak_no_hidden_payoff():
    def view(hidden):
        env = rumgym.BanditFeedback(make("Replay", payoffs=[[0.5, hidden]] * 2, payoff_range=(0, 1)))
        env = rumgym.wrap_for_rl(env, "discrete")
        env.reset(seed=0)
        return env.step(0)[:2]

    np.testing.assert_equal(view(0.0), view(1.0))


def test_adapters_refuse_misuse():
    soft = rumgym.SoftmaxAction(make("Bernoulli", n=2))
    for second in (rumgym.SoftmaxAction, rumgym.DiscreteAction, rumgym.wrap_for_rl):
        with pytest.raises(ValueError, match="action adapter already"):
            second(soft)
    with pytest.raises(ValueError, match="one observation adapter"):
        rumgym.GapObservation(rumgym.GapObservation(soft))
    for env, action in [(soft, [np.nan, 0]), (rumgym.DiscreteAction(make("Bernoulli", n=2)), -1)]:
        env.reset()
        with pytest.raises(ValueError, match="The action must"):
            env.step(action)


@needs("rl")
def test_sb3_on_the_bare_environment_is_told_the_adapter():
    from stable_baselines3 import SAC

    with pytest.raises(ValueError, match="SoftmaxAction"):
        SAC("MlpPolicy", make("Bernoulli"), seed=0, buffer_size=200).learn(150)


@pytest.mark.parametrize("actions", ["softmax", "discrete"])
def test_games_for_rl(actions, capsys):
    from pettingzoo.test import parallel_api_test

    env = rumgym.GameForRL(rumgym.GameEnv(rumgym.make_game("Chicken"), horizon=4), actions)
    parallel_api_test(env)
    env.reset()
    dare = 1 if actions == "discrete" else np.array([-9, 9])
    observations, rewards, *_ = env.step({"player_0": dare, "player_1": dare})
    assert_close([*observations["player_0"], rewards["player_0"]], [0, -1 / 7, 0.25, -3 / 7, -1, -0.5], 1e-7)


def test_a_seat_of_a_game_is_shown_what_an_environment_shows():
    game = rumgym.make_game("RandomZeroSum", n=3)
    alone = rumgym.wrap_for_rl(rumgym.SeatEnv(game, [ra.Uniform(3)], horizon=6))
    both = rumgym.GameForRL(rumgym.GameEnv(game, horizon=6), last_action=True)
    assert alone.observation_space == both.observation_space("player_0")
    assert_close(alone.reset()[0], both.reset()[0]["player_0"], 0)
    for action in np.random.default_rng(0).uniform(-1, 1, (6, 3)):
        observations, rewards, *_ = both.step({"player_0": action, "player_1": np.zeros(3)})
        assert_close(np.append(*alone.step(action)[:2]), np.append(observations["player_0"], rewards["player_0"]), 1e-6)

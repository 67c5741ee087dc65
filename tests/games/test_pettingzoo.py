"""Repeated games through PettingZoo's two interfaces."""

import numpy as np
import pytest

from game_support import SMALLER, learners, make, pettingzoo_loop
from rumgym.games.catalogue import GAMES
from support import assert_close

every_game = pytest.mark.parametrize("name", GAMES)


@pytest.mark.parametrize(
    ("name", "options"),
    [(name, {"sample": sample}) for name in GAMES for sample in (False, True)]
    + [("Shapley", {"feedback": kind, "noise": noise}) for kind in ("full", "sampled", "bandit") for noise in (0, 1)],
)
@pytest.mark.filterwarnings("ignore:Observation numpy array is all zeros", "ignore:The old environment creation API")
def test_pettingzoos_own_tests(name, options, capsys):
    from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test, seed_test

    options = options | {"horizon": 5}
    parallel_api_test(make("parallel", name, **options), num_cycles=8)
    api_test(make("aec", name, **options), num_cycles=8)
    parallel_seed_test(lambda: make("parallel", name, **options))
    seed_test(lambda: make("aec", name, **options), num_cycles=8)
    assert capsys.readouterr().out.count("Passed") == 2


@every_game
def test_state_and_rendering(name):
    for mode in ("ansi", "rgb_array"):
        env = make("parallel", name, render_mode=mode, max_cycles=4, **SMALLER.get(name, {}))
        history = pettingzoo_loop(env, learners(env.game))
        assert len(history) == 4
        assert env.state() in env.state_space
        assert_close(env.state(), np.concatenate([*(info["action"] for info in history[-1]), [1]]))
        assert "Round 4 of 4" in env.render() if mode == "ansi" else env.render().dtype == np.uint8


def test_in_aec_no_one_sees_a_move_of_the_same_round():
    def second_players_view(first_move):
        env = make("aec", "Chicken", render_mode="ansi")
        env.reset()
        for move in ([1, 0], [0.5, 0.5], first_move):
            env.step(move)
        return env.last(), env.state(), env.render(), env.infos, env.rewards

    np.testing.assert_equal(second_players_view([1, 0]), second_players_view([0, 1]))
    assert second_players_view([1, 0])[0][1] == 6.5


def test_a_bad_move_rolls_the_aec_round_back():
    env = make("aec", "Chicken", horizon=1)
    env.reset()
    env.step([0, 0])
    with pytest.raises(ValueError, match="player_0 is not on the simplex.*starts again"):
        env.step([1, 0])
    move = np.array([0.0, 1.0])
    env.step(move)
    move[:] = [1, 0]
    env.step(move)
    assert (env.rewards, env.terminations["player_0"]) == ({"player_0": 7, "player_1": 2}, True)


def test_a_bad_parallel_step_is_refused():
    env = make("parallel", "Chicken", horizon=1)
    env.reset()
    with pytest.raises(ValueError, match="one action for each"):
        env.step({"player_0": [1, 0]})
    assert env.step({"player_1": [1, 0], "player_0": [0, 1]})[4]["player_1"]["regret"] == 0
    with pytest.raises(ValueError, match="Call reset"):
        env.step({})


def test_sampled_play_gives_realised_payoffs():
    env = make("parallel", "Chicken", sample=True, horizon=4000)
    env.reset(seed=0)
    joint = np.zeros((2, 2))
    for _ in range(4000):
        _, rewards, _, _, infos = env.step({"player_0": [0.2, 0.8], "player_1": [0.5, 0.5]})
        i, j = (info["action"].argmax() for info in infos.values())
        assert list(rewards.values()) == env.game.payoffs[:, i, j].tolist()
        joint[i, j] += 1 / 4000
    assert_close(joint, np.outer([0.2, 0.8], [0.5, 0.5]), 0.03)
    assert_close(env.game.cce_gains(joint), [info["regret"] / 4000 for info in infos.values()])

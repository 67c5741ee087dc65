"""Repeated games: PettingZoo's interface, one seat, and self-play."""

import itertools

import gymnasium.utils.env_checker
import numpy as np
import pettingzoo
import pytest
from scipy.linalg import circulant

import rumgym
import rumgym_agents as ra
from rumgym.games.catalogue import GAMES
from support import assert_close, loop

every_game = pytest.mark.parametrize("name", GAMES)
SMALLER = {"Congestion": {"players": 12}}


def make(kind, name, **options):
    return pettingzoo.make(kind, f"rumgym/{name}-v0", **options)


def learners(game):
    kinds = [
        lambda n: ra.OFTRL(ra.OrderedGEV(n, 1, 0.6), recency=2, eta=2.0),
        lambda n: ra.SSA(ra.Logit(n), eta="anytime", payoff_range=game.payoff_range),
        lambda n: ra.SSA(ra.NestedLogit([[0], range(1, n)], 0.5), eta=3.0),
    ]
    return [kinds[p % 3](n) for p, n in enumerate(game.shape)]


def pettingzoo_loop(env, agents):
    env.reset(seed=0)
    history = []
    while env.agents:
        observations, *_, infos = env.step({name: agent.act() for name, agent in zip(env.agents, agents, strict=True)})
        for agent, observation in zip(agents, observations.values(), strict=True):
            agent.update(observation)
        history.append(list(infos.values()))
    return history


@every_game
@pytest.mark.parametrize("sample", [False, True])
@pytest.mark.filterwarnings("ignore:Observation numpy array is all zeros", "ignore:The old environment creation API")
def test_pettingzoos_own_tests(name, sample, capsys):
    from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test, seed_test

    options = {"horizon": 5, "sample": sample}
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


CASES = [(name, SMALLER.get(name, {})) for name in GAMES]
CASES += [
    ("RandomGeneralSum", {"shape": (3, 9, 4)}),
    ("RandomZeroSum", {"n": 17, "m": 8}),
    ("Shapley", {"duplicates": [3, 1, 2]}),
]


@pytest.mark.parametrize(("name", "options"), CASES)
def test_self_play_equals_the_pettingzoo_loop(name, options):
    env = make("parallel", name, horizon=100, **options)
    history = pettingzoo_loop(env, learners(env.game))
    result = rumgym.self_play(env.game, learners(env.game), 100)
    assert_close(result.curves, [[info["regret"] for info in infos] for infos in history], 1e-10)
    for p, path in enumerate(result.paths):
        assert_close(path, [infos[p]["action"] for infos in history], 1e-10)
        assert_close([result.average_strategies[p], result.last_strategies[p]], [path.mean(axis=0), path[-1]])
    assert_close(
        result.welfare, sum(info["payoff"] @ info["action"] for infos in history for info in infos) / 100, 1e-10
    )


@pytest.mark.parametrize("shape", [(5,), (3, 4), (2, 3, 4)])
@pytest.mark.parametrize("first", [lambda n: ra.SSA(ra.Logit(n)), ra.RegretMatching, lambda n: ra.FTPL(ra.Probit(n))])
def test_each_deviation_gain_is_regret_over_t(shape, first):
    game = rumgym.make_game("RandomGeneralSum", shape=shape, seed=3)
    result = rumgym.self_play(game, [first(shape[0]), *learners(game)[1:]], 2000, seed=0, bounds=True, checkpoints=9)
    assert_close(game.cce_gains(result.joint), result.regrets / 2000)
    assert_close([result.cce_gap, result.gap_curve[-1]], [game.cce_gains(result.joint).max()] * 2)
    assert result.bound_curve is None or (result.gap_curve <= result.bound_curve).all()


def test_average_strategies_approach_the_value():
    game = rumgym.make_game("RandomZeroSum", seed=1)
    value = rumgym.solve_zero_sum(game).value
    errors = []
    for horizon in (100, 10_000, 1_000_000):
        result = rumgym.self_play(game, [ra.SSA(ra.Logit(10)) for _ in range(2)], horizon)
        assert_close(result.nash_conv, result.regrets.sum() / horizon, 1e-10)
        errors.append(value - (result.average_strategies[0] @ game.payoffs[0]).min())
        assert 0 <= errors[-1] <= sum(result.bounds) / horizon
    assert errors[2] < errors[0] / 20


def test_optimistic_play_closes_the_gap_as_1_over_t():
    agents = [ra.OFTRL(ra.Logit(10), eta=4) for _ in range(2)]
    result = rumgym.self_play(
        rumgym.make_game("RandomZeroSum"), agents, 100_000, checkpoints=np.geomspace(1e3, 1e5, 41).round()
    )
    assert_close(np.polyfit(np.log(result.rounds), np.log(result.gap_curve), 1)[0], -1, 0.1)


def uniform_equilibria():
    hand = rumgym.make_game("RockPaperScissors").payoffs
    yield from (rumgym.NormalFormGame(scale * hand + shift) for scale, shift in [(1, 0.3), (0.3, 0)])
    for first_column, shift in itertools.product([[0, 1, 2, -2, -1], [1, 2, -3]], [0, 1e-6]):
        yield rumgym.NormalFormGame(np.array([circulant(first_column), -circulant(first_column)]) + shift)
    yield from (
        rumgym.make_game(name, duplicates=k) for name in ("RockPaperScissors", "MatchingPennies") for k in (3, 5)
    )
    pair = rumgym.PolymatrixGame({(0, 1): circulant([0.1, 0.2, -0.3]), (1, 0): circulant([0.3, -0.1, -0.2])})
    yield from (pair, rumgym.duplicate_strategies(pair, 3))


@pytest.mark.parametrize("game", list(uniform_equilibria()))
@pytest.mark.parametrize("other", [lambda n: ra.OFTRL(ra.Logit(n)), ra.RegretMatching])
def test_rounding_does_not_break_up_uniform_play(game, other):
    n = game.shape[0]
    assert_close(rumgym.self_play(game, [ra.SSA(ra.Logit(n)), other(n)], 200).paths, 1 / n)


def test_a_huge_penalty_does_not_hide_small_payoffs():
    game = rumgym.NormalFormGame([[[1, -1e18], [2, -1e18]], [[0, 0], [0, 0]]])
    assert game.payoff_vectors([[0.5, 0.5], [1, 0]])[0].tolist() == [1, 2]


def test_random_players_draw_apart_and_repeat_with_the_seed():
    def paths(own_seed, seed):
        agents = [ra.FTPL(ra.Logit(2), eta=1e6, seed=own_seed) for _ in range(2)]
        return np.array(rumgym.self_play(rumgym.make_game("MatchingPennies"), agents, 400, seed=seed).paths)

    for own_seed, seed in [(1, None), (None, 1)]:
        first = paths(own_seed, seed)
        assert_close((first[0] == first[1]).mean(), 0.5, 0.1)
        assert np.array_equal(first, paths(own_seed, seed))


def test_the_gap_needs_no_joint():
    game = rumgym.make_game("Congestion")
    result = rumgym.self_play(game, [ra.SSA(ra.Logit(10)) for _ in range(100)], 30)
    assert result.joint is None
    assert result.cce_gap == result.regrets.max() / 30 <= max(result.certificates) / 30
    with pytest.raises(ValueError, match="Leave joint off"):
        rumgym.self_play(game, [ra.Uniform(10) for _ in range(100)], 30, joint=True)


@pytest.mark.parametrize(
    ("agents", "message"),
    [
        ([ra.Uniform(2)], "needs that many agents"),
        ([ra.Uniform(2)] * 2, "holds two seats"),
        ([ra.Uniform(2), ra.Uniform(3)], "seat 1 has 3 alternatives"),
        ([ra.SSA(ra.Logit(2)), ra.SSA(ra.Logit(2), payoff_range=(0, 1))], "outside payoff_range"),
    ],
)
def test_bad_seats_are_refused(agents, message):
    with pytest.raises(ValueError, match=message):
        rumgym.self_play(rumgym.make_game("Chicken"), agents, 10)


def test_one_seat_is_self_play_from_inside():
    game = rumgym.make_game("RandomGeneralSum", shape=(3, 4, 2))
    first, second, third = learners(game)
    env = rumgym.SeatEnv(game, [first, third], seat=1, horizon=100)
    expected = rumgym.self_play(game, learners(game), 100).curves[:, 1]
    for _ in range(2):
        assert_close([info["regret"] for info in loop(second, env)], expected, 1e-10)
    gymnasium.utils.env_checker.check_env(env, skip_render_check=True)
    fixed = rumgym.SeatEnv(rumgym.make_game("Chicken"), [[0.5, 0.5]], horizon=10)
    assert (rumgym.run(ra.Uniform(2), fixed).regret, fixed.reactive) == (2.5, False)

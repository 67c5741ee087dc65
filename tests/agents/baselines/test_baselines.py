"""The baselines, against cases worked by hand and against their own bounds."""

import itertools
import math

import numpy as np
import pytest
from scipy.special import softmax

import rumgym
import rumgym_agents as ra
from support import ENV_NAMES, assert_close, loop, make, model

UNIT = {"payoff_range": (0, 1)}


def test_follow_the_leader_splits_ties_and_loses_half_of_all_rounds_when_payoffs_alternate():
    actions = ra.FollowTheLeader(3).play([[0.1, 0.3, 0], [0.2, 0, 0], [0, 0, 1], [0, 0, 0]])
    assert_close(actions, [[1 / 3] * 3, [0, 1, 0], [0.5, 0.5, 0], [0, 0, 1]])
    result = rumgym.run(ra.FollowTheLeader(2), make("Alternating", n=2, horizon=1000))
    assert (result.regret, result.bound, result.certificate) == (499.75, None, None)


def test_regret_matching_by_hand():
    payoffs = [[1, 0], [0, 1], [0, 0]]  # regrets (0.5, -0.5), then (0, 1) more
    assert_close(ra.RegretMatching(2).play(payoffs), [[0.5, 0.5], [1, 0], [0.5, 0.5]])
    assert_close(ra.RegretMatching(2, plus=True).play(payoffs), [[0.5, 0.5], [1, 0], [1 / 3, 2 / 3]])
    weights = np.array([0.5 / 1.25, 0.5 / 2.25])
    assert_close(ra.MLPoly(2, **UNIT).play(payoffs)[2], weights / weights.sum())


def test_ml_poly_without_a_range_ignores_scale_and_shift():
    payoffs = np.random.default_rng(0).normal(size=(60, 4)) * np.arange(60)[:, None]
    for changed in (payoffs * 1e-200, payoffs * 1e147, payoffs + 1e3):
        assert_close(ra.MLPoly(4).play(changed), ra.MLPoly(4).play(payoffs), 1e-9)


def test_gradient_descent_by_hand():
    actions = ra.OnlineGradientDescent(3, eta=2).play([[0.6, 0, 0], [2, 1, 0], [0, 0, 0]])
    assert_close(actions[1:], [[16 / 30, 7 / 30, 7 / 30], [0.9, 0.1, 0]])


def test_fixed_share_is_a_mixture_over_all_sequences():
    payoffs, share, eta = np.random.default_rng(0).random((5, 3)), 0.2, 0.6
    step = (1 - share) * np.eye(3) + share / 3
    weights = np.zeros(3)
    for path in itertools.product(range(3), repeat=5):
        weights[path[-1]] += step[path[:-1], path[1:]].prod() * np.exp(payoffs[range(4), path[:-1]].sum() / eta)
    assert_close(ra.FixedShare(3, share=share, eta=eta).play(payoffs)[-1], weights / weights.sum())


def test_fixed_share_follows_a_changing_leader():
    env = make("Switching", switches=4, noise=0.1)
    follower = rumgym.run(ra.FixedShare(10, switches=4, horizon=1000, **UNIT), env, 0, switches=4)
    cost = math.log(10) + 4 * math.log(10 / 0.004) - 996 * math.log(0.996)
    assert follower.switching_regret <= math.sqrt(1000 * cost / 2)
    assert follower.switching_regret < rumgym.run(ra.SSA(ra.Logit(10)), env, 0, switches=4).switching_regret / 3


@pytest.mark.parametrize("env_name", ENV_NAMES)
def test_each_classic_learner_keeps_its_bound(env_name):
    env = make(env_name, horizon=300)
    n, declared = env.unwrapped.n, {"payoff_range": env.unwrapped.payoff_range}
    for agent in [
        ra.RegretMatching(n),
        ra.RegretMatching(n, plus=True),
        ra.OnlineGradientDescent(n),
        ra.OnlineGradientDescent(n, eta=3),
        ra.FixedShare(n, horizon=300, **declared),
        ra.MLPoly(n, **declared),
    ]:
        result = rumgym.run(agent, env, 1, bounds=True)
        assert (result.curve <= result.bound_curve + 1e-9).all(), agent


def observation(n, arm, payoff):
    return np.append(np.eye(n)[arm], payoff * np.eye(n)[arm])


def test_bandit_ssa_with_logit_is_exp3():
    agent, losses = ra.BanditSSA(ra.Logit(3), payoff_range=(0, 2), eta="tuned", horizon=50), np.zeros(3)
    rate = math.sqrt(2 * math.log(3) / (3 * 50))
    for arm, payoff in [(0, 0.5), (2, 2.0), (1, 0.0), (0, 1.0)]:
        losses[arm] += (1 - payoff / 2) / softmax(-rate * losses)[arm]
        agent.update(observation(3, arm, payoff))
        assert_close(agent.act(), softmax(-rate * losses))
    assert_close(agent.regret_bound, 2 * math.sqrt(2 * 50 * 3 * math.log(3)))


@pytest.mark.parametrize("name", ["nested", "cross", "paired", "mixed", "probit-correlated"])
def test_the_condition_behind_the_bandit_bound(name):
    thetas = np.random.default_rng(0).normal(0, 2, (40, 6))
    diagonals = np.diagonal(model(name).hessian(thetas), axis1=1, axis2=2)
    assert (diagonals <= model(name).smoothness * model(name).probabilities(thetas) + 1e-12).all()
    assert ra.BanditSSA(model("probit"), **UNIT).regret_bound is None


def test_tsallis_inf_solves_its_equation():
    agent = ra.TsallisINF(3, **UNIT)
    agent.update(observation(3, 1, 0.25))  # an estimated loss of 2.25
    assert_close(np.ptp(np.sqrt(2 / agent.act()) - [0, 2.25, 0]), 0)


def test_ucb_by_hand():
    infos = loop(ra.UCB(2, **UNIT), rumgym.BanditFeedback(make("Bernoulli", means=[1, 0], horizon=8)))
    # The poor arm returns once sqrt(2 log t) > 1 + sqrt(2 log t / (t - 1)), which first holds at t = 6.
    assert [info["action"].argmax() for info in infos] == [0, 1, 0, 0, 0, 0, 1, 0]


def test_ucb_takes_the_first_of_equal_means_however_they_were_summed():
    for first, second in itertools.permutations([(0.9, 0.8, 0.7), (0.7, 0.8, 0.9), (0.8, 0.8, 0.8)], 2):
        agent = ra.UCB(2, **UNIT)
        for arm, payoff in [*zip([0] * 3, first, strict=True), *zip([1] * 3, second, strict=True)]:
            agent.update(observation(2, arm, payoff))
        assert agent.act().tolist() == [1, 0]


BANDITS = {
    "exp3": lambda: ra.BanditSSA(ra.Logit(6), **UNIT),
    "nested": lambda: ra.BanditSSA(model("nested"), **UNIT),
    "tsallis-inf": lambda: ra.TsallisINF(6, **UNIT),
    "ucb": lambda: ra.UCB(6, **UNIT),
    "thompson": lambda: ra.ThompsonSampling(6, **UNIT),
}


@pytest.mark.parametrize("name", BANDITS)
def test_bandit_agents_learn(name):
    agent = BANDITS[name]()
    env = rumgym.BanditFeedback(make("Bernoulli", n=6, gap=0.6, horizon=1500))
    results = [rumgym.run(agent, env, seed) for seed in range(4)]
    mean = np.mean([result.regret for result in results])
    assert mean < 1500 * 0.6 * 5 / 6 / 3  # a third of uniform play's
    if isinstance(agent, ra.UCB | ra.ThompsonSampling):
        assert results[0].bound is None
    else:
        assert mean <= results[0].bound


def test_feedback_of_the_wrong_kind_is_explained():
    with pytest.raises(ValueError, match="bandit feedback reveals only one"):
        rumgym.run(ra.SSA(ra.Logit(10)), rumgym.BanditFeedback(make("Bernoulli")))
    with pytest.raises(ValueError, match="BanditSSA"):
        loop(ra.RegretMatching(10), rumgym.BanditFeedback(make("Bernoulli")))
    with pytest.raises(ValueError, match="BanditFeedback"):
        rumgym.run(ra.UCB(10, **UNIT), make("Bernoulli"))
    with pytest.raises(ValueError, match="marks one alternative"):
        ra.UCB(2, **UNIT).update([0, 0, 0, 0])

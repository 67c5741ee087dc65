"""Numbers from outside: biogeme, noregret, and 60-digit arithmetic."""

import mpmath
import numpy as np
import pytest

import rumgym
import rumgym_agents as ra
from support import ROOT, assert_close, make, reference, stepwise


def test_exact_values():
    cases = reference("choice_exact.json")["cases"]
    assert len({case["model"] for case in cases}) == 7
    for case in cases:
        model = getattr(ra, case["model"])(**case["args"])
        assert_close(model.surplus(case["theta"], case["eta"]), case["surplus"])
        assert_close(model.probabilities(case["theta"], case["eta"]), case["probabilities"])


def test_biogeme():
    """Biogeme gave the probabilities, with the scale 1 / lam for each nest. log G is from 60 digits."""
    for case in reference("choice_biogeme.json")["cases"]:
        model = ra.GeneralizedNestedLogit(case["alpha"], case["lam"])
        assert_close(model.probabilities(case["theta"], case["eta"]), case["probabilities"])
        assert_close(model.surplus(case["theta"], case["eta"]) / case["eta"], case["direct_log_G"])


def test_thin_constructors_give_biogemes_figures():
    pairs = np.zeros((4, 4))
    pairs[np.triu_indices(4, 1)] = [0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
    assert_close(
        ra.PairedCombinatorialLogit(4, pairs + pairs.T).probabilities([0.1, -0.6, 0.9, 0.3]),
        [0.15725629059958998, 0.04945140873173274, 0.5337397404556681, 0.25955256021300926],
    )
    assert_close(
        ra.OrderedGEV(4, 2, 0.4, [0.2, 0.5, 0.3]).probabilities([0.6, -0.2, 0.1, 0.8]),
        [0.3800753367474003, 0.060097938928391666, 0.11193677682388942, 0.44788994750031863],
    )


@pytest.mark.parametrize("n", [1, 2, 7, 8, 9, 17, 40])
def test_generalized_nested_logit_against_60_digits(n):
    rng = np.random.default_rng(n)
    alpha, lam, theta = rng.dirichlet([0.5] * 9, n), rng.uniform(0.05, 1, 9), rng.normal(300, 3, n)
    with mpmath.workdps(60):
        powers = [
            [(mpmath.mpf(alpha[i, k]) * mpmath.exp(theta[i])) ** (1 / mpmath.mpf(lam[k])) for i in range(n)]
            for k in range(9)
        ]
        nests = [sum(row) ** mpmath.mpf(lam[k]) for k, row in enumerate(powers)]
        x = [float(sum(nests[k] * row[i] / sum(row) for k, row in enumerate(powers)) / sum(nests)) for i in range(n)]
        surplus = float(mpmath.log(sum(nests)))
    model = ra.GeneralizedNestedLogit(alpha, lam)
    assert_close(model.surplus(theta), surplus)
    np.testing.assert_allclose(model.probabilities(theta), x, rtol=1e-12)


def test_the_compiled_exponential_keeps_its_relative_accuracy():
    theta = np.append(0, -np.geomspace(1e-8, 680, 5000))
    x = ra.Logit(len(theta)).probabilities(theta)
    with mpmath.workdps(30):  # NumPy's own last digit depends on the processor
        assert max(abs(mpmath.mpf(share) / x[0] / mpmath.exp(t) - 1) for share, t in zip(x, theta, strict=True)) < 1e-15


def test_noregret():
    """Its learning rate is 1 / eta. It was handed the means over three rounds, so it does not vouch for those."""
    for case in reference("hedge_noregret.json")["cases"]:
        payoffs = np.array(case["payoffs"])
        logit, eta = ra.Logit(payoffs.shape[1]), case["eta"]
        agents = {"hedge": ra.SSA(logit, eta=eta), "optimistic": ra.OFTRL(logit, eta=eta)}
        for key, agent in (agents | {"optimistic_S3": ra.OFTRL(logit, eta=eta, recency=3)}).items():
            assert_close(np.vstack([agent.play(payoffs), agent.act()]), case[key]["iterates"])
            assert_close(rumgym.run(agent, make("Replay", payoffs=payoffs)).regret, case[key]["regret"])


def test_learners():
    """The figures are from a separate implementation of the formulas, in which recency 0 is SSA."""
    data = reference("learners.json")
    model = ra.NestedLogit(**data["args"])
    for case in data["cases"]:
        recency = {"recency": case["recency"]} if case["recency"] else {}
        agent = (ra.OFTRL if recency else ra.SSA)(model, eta=case["eta"], **recency)
        assert_close(stepwise(agent, data["payoffs"]), case["actions"])
        result = rumgym.run(agent, make("Replay", payoffs=data["payoffs"]))
        assert_close([result.regret, result.certificate], [case["regret"], case["certificate"]])


@pytest.mark.parametrize("spec", reference("composed.json")["agents"])
def test_composed_learners(spec):
    data, polls = reference("composed.json"), make("Replay")
    agent = rumgym.make_agent(spec, make("Replay", payoffs=data["payoffs"]))
    assert_close(stepwise(agent, data["payoffs"]), data["agents"][spec]["actions"], 1e-9)
    assert_close(rumgym.run(rumgym.make_agent(spec, polls), polls).regret, data["agents"][spec]["polls_regret"], 1e-9)


def test_ml_poly_without_a_range_is_operas():
    """R's opera 1.2.2, combining the polls under square loss, where the payoffs are minus the loss's gradient."""
    table, agent = np.loadtxt(ROOT / "rumgym" / "data" / "polls.csv", delimiter=",", skiprows=1), ra.MLPoly(5)
    for outcome, forecasts in zip(table[:, 1], table[:, 2:], strict=True):
        prediction = agent.act() @ forecasts
        agent.update(2 * (prediction - outcome) * (prediction - forecasts))
    weights = [0.33680020743746, 0.35696257350697097, 0.03518984953206645, 0.10329295381765251, 0.16775441570585015]
    assert_close(agent.act(), weights, 1e-9)
    assert agent.regret_bound is None


@pytest.mark.parametrize(
    ("agent", "regret"),
    [
        (ra.SSA(ra.Logit(5)), 12.964),
        (ra.OFTRL(ra.Logit(5)), 3.556),
        (ra.OFTRL(ra.Logit(5), recency=3), 6.462),
        (ra.Uniform(5), 439.806),
    ],
)
def test_regret_on_the_polls(agent, regret):
    assert round(rumgym.run(agent, make("Replay")).regret, 3) == regret

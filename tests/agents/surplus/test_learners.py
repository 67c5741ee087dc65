"""SSA and OFTRL against a direct transcription of their formulas, and their guarantees."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.special import softmax

import rumgym
import rumgym_agents as ra
from support import ENV_NAMES, MODELS, N, OwnLogit, assert_close, make, model, regret_of, stepwise

ETAS = [0.7, "adaptive", "anytime", "tuned", "paper"]
PAYOFFS = np.random.default_rng(0).uniform(-1, 1, (60, N))


def transcription(choice, payoffs, eta_of, predict):
    """Actions and certificate, written out with no care for speed or rounding."""
    phi0, gap, actions = choice.surplus(np.zeros(choice.n)), 0.0, []
    for t, u in enumerate(payoffs):
        theta, beta = payoffs[:t].sum(axis=0), predict(payoffs[:t]) if t else np.zeros(choice.n)
        eta = eta_of(t + 1, gap, phi0)
        actions.append(choice.probabilities(theta + beta, eta))
        gap += choice.surplus(theta + u, eta) - choice.surplus(theta + beta, eta) - actions[-1] @ (u - beta)
    return np.array(actions), eta * phi0 + gap


def geometric(history, discount=0.8):
    return (1 - discount) * discount ** np.arange(len(history))[::-1] @ history


PREDICTIONS = {  # arguments, beta, and h for payoffs in [-1, 1]
    "none": (None, lambda history: np.zeros(N), 1),
    "last": ({}, lambda history: history[-1], 2),
    "seven": ({"recency": 7}, lambda history: history[-7:].sum(axis=0) / 7, 8),
    "geometric": ({"discount": 0.8}, geometric, 10),
}


@pytest.mark.parametrize("kind", ["number", "adaptive", "anytime", "tuned"])
@pytest.mark.parametrize("prediction", PREDICTIONS)
@pytest.mark.parametrize("name", ["logit", "generalized", "mixed"])
def test_the_rule(name, prediction, kind):
    choice, (arguments, predict, h) = model(name), PREDICTIONS[prediction]
    eta_of = {
        "number": lambda t, gap, phi0: 0.7,
        "adaptive": lambda t, gap, phi0: gap / phi0,
        "anytime": lambda t, gap, phi0: h * math.sqrt(choice.smoothness * t / phi0),
        "tuned": lambda t, gap, phi0: h * math.sqrt(choice.smoothness * 60 / (2 * phi0)),
    }[kind]
    options = {"eta": 0.7 if kind == "number" else kind, "horizon": 60, "payoff_range": (-1, 1)}
    agent = ra.SSA(choice, **options) if arguments is None else ra.OFTRL(choice, **options, **arguments)
    actions, certificate = transcription(choice, PAYOFFS, eta_of, predict)
    assert_close(agent.play(PAYOFFS), actions, 1e-11)
    assert_close(agent.certificate, certificate, 1e-10)
    agent.reset()
    assert_close(stepwise(agent, PAYOFFS), actions, 1e-11)


def test_a_users_predictor():
    def trend(history):
        return 2 * history[-1] - history[-2:][0]

    agent = ra.OFTRL(model("nested"), predictor=trend)
    actions, certificate = transcription(model("nested"), PAYOFFS, lambda t, gap, phi0: gap / phi0, trend)
    assert_close(agent.play(PAYOFFS), actions, 1e-11)
    assert regret_of(PAYOFFS, actions) <= agent.certificate <= agent.regret_bound
    assert_close(agent.certificate, certificate, 1e-10)


@pytest.mark.parametrize("n", [2, 8, 9, 33])
def test_adaptive_logit_is_adahedge(n):
    """De Rooij, van Erven, Grünwald and Koolen's rule, in their terms: losses, a learning rate and the mix loss."""
    losses, total, gap, weights = np.random.default_rng(n).random((200, n)), np.zeros(n), 0.0, []
    for loss in losses:
        rate = math.log(n) / gap if gap else None
        weights.append(softmax(-rate * total) if rate else np.full(n, 1 / n))
        gap += weights[-1] @ loss - (-math.log(weights[-1] @ np.exp(-rate * loss)) / rate if rate else loss.min())
        total += loss
    assert_close(ra.SSA(ra.Logit(n)).play(-losses), weights, 1e-10)


def test_the_figures_of_each_eta():
    nested, phi0 = ra.NestedLogit([[0, 1], [2, 3]], 0.5), 1.5 * math.log(2)
    options = {"horizon": 100, "payoff_range": (1, 3)}  # h = 1, u_max = 3, B = 3, L = 2, and the paper's L is 3

    def figures(learner, **more):
        agent = learner(nested, **options, **more)
        agent.play(np.full((25, 4), 2.0))
        return agent.eta, agent.regret_bound

    log4 = math.log(4)
    assert_close(figures(ra.SSA, eta=5), (5, 5 * phi0 + 2 * 25 / 10))
    assert_close(figures(ra.SSA, eta="tuned"), (math.sqrt(100 / phi0), math.sqrt(400 * phi0)))
    assert_close(figures(ra.SSA, eta="paper"), (3 * math.sqrt(150 / log4), 3 * math.sqrt(600 * log4)))
    assert_close(figures(ra.SSA, eta="anytime"), (math.sqrt(2 * 26 / phi0), 2 * math.sqrt(50 * phi0)))
    assert_close(figures(ra.OFTRL, eta=5, recency=3), (5, 5 * phi0 + 2 * 36 * 25 / 10))
    assert_close(figures(ra.OFTRL, eta="paper", recency=3), (9 * math.sqrt(150 / phi0), 9 * math.sqrt(600 * phi0)))
    assert_close(figures(ra.OFTRL, eta="tuned", recency=3, variation=2), (4 * math.sqrt(100 / phi0), 80 * phi0**0.5))
    assert ra.SSA(nested, eta=1).regret_bound is None
    adaptive = ra.SSA(nested)
    adaptive.play([[0, 1, 2, 3], [0, 0, 4, 0]])
    assert_close(adaptive.regret_bound, math.sqrt((2 * phi0 + 4) * 25))


def test_the_bound_stays_true_past_the_horizon():
    agent = ra.SSA(ra.Logit(2), eta="tuned", horizon=4, payoff_range=(0, 1))
    result = rumgym.run(agent, make("Alternating", n=2, horizon=400))
    assert 0.5 * math.sqrt(2 * math.log(2) * 4) < result.regret <= result.certificate <= result.bound


def test_table_1():
    nested, phi0, log4 = ra.NestedLogit([[0, 1], [2, 3]], 0.5), 1.5 * math.log(2), math.log(4)
    for row, level, smoothness in [(None, log4, 3), ("GEV", phi0, 3), ("RUM", phi0, 2)]:
        figures = ra.table1(nested, 50, (-2, 1), row=row)
        assert_close(figures.paper_eta, math.sqrt(smoothness * 50 * 4 / (2 * level)))
        assert_close(figures.paper_bound, 2 * math.sqrt(2 * level * smoothness * 50))
        assert_close(figures.tuned_bound, 1.5 * math.sqrt(2 * phi0 * 2 * 50))
    assert_close(ra.table1(ra.Logit(10), 1000, (0, 1)).paper_bound, math.sqrt(2000 * math.log(10)))
    assert [ra.table1(model(name), 9, (0, 1)).row for name in ("paired", "gev", "probit")] == ["GNL", "GEV", "RUM"]
    with pytest.raises(ValueError, match="does not apply"):
        ra.table1(model("probit"), 9, (0, 1), row="GEV")


def assert_guarantees(result):
    slack = 1e-9 * (1 + abs(result.bound))
    assert result.regret <= result.certificate + slack
    assert result.certificate <= result.bound + slack


@pytest.mark.parametrize("eta", ETAS)
@pytest.mark.parametrize("env_name", ENV_NAMES)
@settings(max_examples=8)
@given(
    seed=st.integers(0, 2**32),
    n=st.integers(2, 12),
    horizon=st.integers(5, 300),
    lam=st.floats(0.05, 1),
    recency=st.integers(0, 5),
)
def test_regret_certificate_and_bound_on_every_environment(env_name, eta, seed, n, horizon, lam, recency):
    env = make(env_name, horizon=horizon, **({} if env_name == "Replay" else {"n": n}))
    facts = env.unwrapped
    choice = ra.NestedLogit([range(0, facts.n, 2), range(1, facts.n, 2)], lam)
    options = {"eta": eta, "horizon": horizon, "payoff_range": facts.payoff_range}
    agent = (
        ra.OFTRL(choice, recency=recency, variation=facts.variation, **options)
        if recency
        else ra.SSA(choice, **options)
    )
    assert_guarantees(rumgym.run(agent, env, seed))


@given(
    payoffs=arrays(float, (12, N), elements=st.floats(-1, 1)), eta=st.sampled_from(ETAS), name=st.sampled_from(MODELS)
)
def test_the_guarantees_hold_on_any_sequence(payoffs, eta, name):
    options = {"eta": eta, "horizon": 12, "payoff_range": (-1, 1)}
    for agent in (ra.SSA(model(name), **options), ra.OFTRL(model(name), recency=2, **options)):
        assert_guarantees(rumgym.run(agent, make("Replay", payoffs=payoffs)))


@pytest.mark.parametrize("eta", ["paper", "tuned", "anytime", "adaptive"])
@pytest.mark.parametrize("name", MODELS)
def test_every_model_against_the_adaptive_adversary(name, eta):
    agent = ra.SSA(model(name), eta=eta, horizon=400, payoff_range=(0, 1))
    for sees_current in (False, True):
        assert_guarantees(rumgym.run(agent, make("Adaptive", n=N, horizon=400, sees_current=sees_current)))


@pytest.mark.parametrize("eta", ["paper", "tuned"])
@pytest.mark.parametrize("name", MODELS)
def test_optimism_pays_on_drifting_payoffs(name, eta):
    env = make("Drifting", n=N, horizon=1000, variation=0.02)
    options = {"eta": eta, "horizon": 1000, "payoff_range": (-1, 1)}
    plain = rumgym.run(ra.SSA(model(name), **options), env, 0)
    for recency in (1, 4):
        optimist = rumgym.run(ra.OFTRL(model(name), recency=recency, variation=0.02, **options), env, 0)
        assert_guarantees(optimist)
        assert optimist.regret < plain.regret / 4


@given(payoffs=arrays(float, (20, 3), elements=st.floats(-1, 1)), recency=st.integers(1, 8))
def test_youngs_inequality_for_the_window(payoffs, recency):
    errors = [np.abs(u - payoffs[:t][-recency:].sum(axis=0) / recency).max() ** 2 for t, u in enumerate(payoffs)]
    steps = np.abs(np.diff(payoffs, axis=0, prepend=0)).max(axis=1) ** 2
    assert sum(errors) <= ((recency + 1) / 2) ** 2 * steps.sum() + 1e-12


@pytest.mark.parametrize("name", MODELS)
def test_each_rounds_gap_is_within_both_limits(name):
    agent, before = ra.SSA(model(name), eta=0.7), 0.7 * model(name).surplus(np.zeros(N))
    for payoff in PAYOFFS * np.geomspace(0.01, 20, 60)[:, None]:
        agent.update(payoff)
        delta, before, spread = agent.certificate - before, agent.certificate, np.ptp(payoff)
        assert -1e-12 <= delta <= min(spread, model(name).smoothness * spread**2 / (8 * 0.7)) + 1e-12


@pytest.mark.parametrize("learner", [ra.SSA, ra.OFTRL, ra.RecursiveSSA, ra.FTRL])
@pytest.mark.parametrize("name", MODELS)
def test_adaptive_learners_ignore_scale_and_shift(name, learner):
    payoffs = PAYOFFS[:12]
    expected = learner(model(name)).play(payoffs)
    shifts = np.arange(12)[:, None] * 100.0
    for changed in (payoffs * 1e-6, payoffs * 1e6, payoffs + 1e4, payoffs - shifts):
        assert_close(learner(model(name)).play(changed), expected, 1e-9)


@pytest.mark.parametrize("learner", [ra.SSA, ra.OFTRL])
def test_the_adaptive_rule_does_not_amplify_rounding(learner):
    noisy = 0.3 + np.random.default_rng(0).integers(-2, 3, (500, 3)) * 2.0**-54
    agent = learner(ra.Logit(3))
    assert_close(agent.play(noisy), 1 / 3, 0)
    assert agent.eta == 0


def test_a_spike_leaves_no_trace_in_the_window():
    payoffs = np.random.default_rng(1).random((12, 3))
    payoffs[0], payoffs[1] = 2.0**60, 0
    spiked = ra.OFTRL(ra.Logit(3), eta=1, recency=3)
    spiked.play(payoffs)
    assert_close(spiked._memory()["prediction"], payoffs[-3:].mean(axis=0))


def test_a_long_run_loses_no_digits():
    agent = ra.SSA(ra.Logit(2), eta=1)
    agent.play(np.tile([[1e6 + 0.25, 1e6], [1e6, 1e6 + 0.25]], (500_000, 1)))
    agent.update([1e-9, 0])
    assert_close(agent.act(), softmax([1e-9, 0]), 1e-10)


def test_a_users_model_and_a_subclass_are_obeyed():
    class Reversed(ra.Logit):
        def probabilities(self, theta, eta=1.0):
            return super().probabilities(theta, eta)[::-1]

    class Stubborn(ra.SSA):
        def update(self, payoff):
            pass

    plain = ra.SSA(ra.Logit(N), eta=1).play(PAYOFFS)
    assert_close(ra.SSA(OwnLogit(), eta=1).play(PAYOFFS), plain)
    assert_close(ra.SSA(Reversed(N), eta=1).play(PAYOFFS), plain[:, ::-1])
    assert_close(Stubborn(ra.Logit(N)).play(PAYOFFS), 1 / N)
    assert ra.SSA(OwnLogit()).regret_bound is None


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ([np.nan] + [0] * 5, "alternative 0 is nan"),
        ([0] * 5 + [np.nan], "alternative 5 is nan"),
        ([0, 0, -np.inf, 0, 0, 0], "finite"),
        ([0, 1.001, 0, 0, 0, 0], "outside payoff_range"),
        ([0.6] * N, "variation=0.5"),
    ],
)
@pytest.mark.parametrize("name", ["nested", "mixed"])
def test_a_bad_payoff_changes_nothing(name, bad, message):
    agent, twin = (ra.OFTRL(model(name), recency=2, payoff_range=(-1, 1), variation=0.5) for _ in range(2))
    calm = PAYOFFS[:5] / 20
    agent.play(calm)
    twin.play(calm)
    with pytest.raises(ValueError, match=message):
        agent.update(bad)
    with pytest.raises(ValueError, match=f"Row 5: .*{message}"):
        agent.play([*calm, bad])
    assert_close(agent.play(calm), twin.play(calm), 0)
    assert agent.certificate == twin.certificate


@pytest.mark.parametrize("n", [1, 7, 8, 9, 16, 17])
def test_nan_is_caught_in_every_position(n):
    for agent in (ra.SSA(ra.Logit(n), eta=1), ra.OFTRL(ra.Logit(n)), ra.FollowTheLeader(n)):
        agent.update(np.arange(n) * 1e4)  # most probabilities are now exactly zero
        for i in range(n):
            with pytest.raises(ValueError, match=f"alternative {i} is nan"):
                agent.update(np.where(np.arange(n) == i, np.nan, 0.5))


def test_any_array_like_will_do():
    frozen = PAYOFFS.copy()
    frozen.flags.writeable = False
    expected = ra.SSA(ra.Logit(N)).play(PAYOFFS)
    for table in (PAYOFFS.tolist(), np.asfortranarray(PAYOFFS), frozen, PAYOFFS.astype(">f8")):
        assert_close(ra.SSA(ra.Logit(N)).play(table), expected, 0)
        assert_close(stepwise(ra.SSA(ra.Logit(N)), table), expected, 0)
    assert ra.SSA(ra.Logit(N)).play(np.empty((0, N))).shape == (0, N)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda m: ra.SSA(m, eta=0), "above 0"),
        (lambda m: ra.SSA(m, eta="auto"), "adaptive, anytime"),
        (lambda m: ra.SSA(m, eta="tuned"), "payoff_range.*and horizon"),
        (lambda m: ra.SSA(m, payoff_range=(1, 0)), "low <= high"),
        (lambda m: ra.SSA(10), "Logit"),
        (lambda m: ra.SSA(OwnLogit(), eta="anytime", payoff_range=(0, 1)), "smoothness"),
        (lambda m: ra.OFTRL(m, recency=0), "at least 1"),
        (lambda m: ra.OFTRL(m, recency=10**9), "discount="),
        (lambda m: ra.OFTRL(m, recency=2, discount=0.5), "only one"),
        (lambda m: ra.OFTRL(m, predictor=len, eta="tuned"), "adaptive"),
        (lambda m: ra.OFTRL(m, predictor=len).update([0, 1]), "must return 2 payoffs"),
        (lambda m: ra.SSA(m).update([1, 2, 3]), r"shape \(2,\)"),
        (lambda m: ra.SSA(m).update([1, 0, 0.5, 0]), "bandit"),
        (lambda m: ra.SSA(m).update([1j, 0]), "real numbers"),
        (lambda m: ra.SSA(m).play([1, 0]), r"\(rounds, 2\)"),
    ],
)
def test_bad_arguments_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build(ra.Logit(2))

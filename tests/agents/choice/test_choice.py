"""Every choice model, against finite differences, simulation and its own duality."""

from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, sparse, stats

import rumgym_agents as ra
from support import DRAWING_MODELS, FAMILY, MODELS, N, OwnLogit, assert_close, model, python, two_nest_generator

every_model = pytest.mark.parametrize("name", MODELS)


def differences(function, theta, step=1e-5):
    return np.array([(function(theta + shift) - function(theta - shift)) / (2 * step) for shift in step * np.eye(N)])


@every_model
def test_check_model_passes(name):
    assert ra.check_model(model(name)) is None


@every_model
def test_probabilities_are_the_gradient_and_the_hessian_is_theirs(name):
    choice = model(name)
    for theta in np.random.default_rng(0).normal(0, 2, (3, N)):
        assert_close(choice.probabilities(theta, 1.7), differences(lambda t: choice.surplus(t, 1.7), theta), 1e-9)
        assert_close(choice.hessian(theta, 1.7), differences(lambda t: choice.probabilities(t, 1.7), theta), 1e-8)


@every_model
def test_the_quadratic_form_stays_within_the_smoothness(name):
    signs = np.array(np.meshgrid(*[[-1, 1]] * N)).reshape(N, -1)  # a convex form peaks at a corner
    rng = np.random.default_rng(1)
    thetas = rng.normal(0, 0.5, (30, N)) - 30 * (rng.random((30, N)) < 0.4)
    forms = np.einsum("ik,tij,jk->tk", signs, model(name).hessian(thetas), signs)
    assert -1e-8 <= forms.min() <= forms.max() <= model(name).smoothness + 1e-8


def test_the_smoothness_of_nested_logit_is_attained_and_ignores_lone_members():
    nested = ra.NestedLogit([[0, 1], [2]], [0.25, 0.01])
    u = np.array([1, -1, 0])
    assert nested.smoothness == 4
    assert_close(u @ nested.hessian([0, 0, -np.inf]) @ u, 4)


def test_the_papers_trace_condition_fails_for_logit():
    assert 2 * np.trace(ra.Logit(3).hessian(np.zeros(3))) > ra.Logit(3).smoothness


@pytest.mark.parametrize("name", ["nested", "cross", "paired", "ordered", "pdgev"])
def test_m_bounds_the_generators_curvature(name):
    thetas = np.random.default_rng(2).normal(0, 1, (50, N))
    x = model(name).probabilities(thetas)
    assert (np.trace(model(name).hessian(thetas), axis1=1, axis2=2) + (x**2).sum(axis=1) - 1).max() <= model(name).m
    assert model(name).m == 1 / 0.4 - 1
    assert model(name).surplus(np.zeros(N)) <= np.log(N)


@pytest.mark.parametrize("name", DRAWING_MODELS)
def test_sampled_shocks_give_the_surplus_and_the_probabilities(name):
    choice, theta, draws = model(name), np.linspace(-1, 1, N), 200_000
    if name == "probit-correlated":
        choice = ra.Probit(N, choice._arguments["cov"], draws=2**16)
    shocks = choice.sample_shocks(np.random.default_rng(3), draws)
    utility, slack = theta + 2 * shocks, getattr(choice, "error", 0)
    best = utility.max(axis=1)
    assert_close(shocks.mean(axis=0), 0, 4.5 * shocks.std(axis=0).max() / draws**0.5)
    assert_close(best.mean(), choice.surplus(theta, 2), 4.5 * best.std() / draws**0.5 + slack)
    assert_close(np.bincount(utility.argmax(axis=1)) / draws, choice.probabilities(theta, 2), 2.25 / draws**0.5 + slack)


@pytest.mark.parametrize("lam", [0.05, 0.4, 1.0])
@every_model
def test_utilities_invert_probabilities(name, lam):
    rng = np.random.default_rng(4)
    x = 10 ** -rng.uniform(0, 12, (12, N))
    x[0, 1:], x[1, :-1] = 1e-12, 1.0
    x[0, 0], x[1, -1] = 1.0, 5e-12
    x /= x.sum(axis=1, keepdims=True)
    theta = model(name, lam).utilities(x, 2.5)
    assert_close(model(name, lam).probabilities(theta, 2.5), x, 1e-11)
    assert_close(model(name, lam).surplus(theta, 2.5), 0, 1e-10)
    np.testing.assert_allclose(model(name, lam).probabilities(theta, 2.5), x, rtol=1e-6 if "probit" in name else 1e-9)


@every_model
def test_the_regularizer_is_the_conjugate_and_is_continuous_at_the_boundary(name):
    choice, theta = model(name), np.linspace(-2, 1, N)
    x = choice.probabilities(theta, 0.8)
    assert_close(choice.regularizer(x, 0.8), theta @ x - choice.surplus(theta, 0.8), 1e-10)
    edge = np.array([0.2, 0, 0.5, 0, 0, 0.3])
    assert_close(choice.regularizer(edge), choice.regularizer(edge + 1e-12), 1e-9)
    assert_close(choice.probabilities(choice.utilities(edge)), edge, 1e-10)
    assert_close(choice.regularizer(np.eye(N)), 0, 1e-10)


@every_model
def test_the_regularizer_is_strongly_convex(name):
    choice = model(name)
    a, b = np.random.default_rng(5).dirichlet(np.ones(N), (2, 8))
    bulge = (choice.regularizer(a) + choice.regularizer(b)) / 2 - choice.regularizer((a + b) / 2)
    assert (bulge >= np.abs(a - b).sum(axis=1) ** 2 / (8 * choice.smoothness)).all()


def test_closed_forms_of_the_inverse():
    x = np.array([0.1, 0.2, 0.7])
    assert_close(ra.Logit(3).regularizer(x, 2), 2 * x @ np.log(x))
    assert_close(ra.NestedLogit([[0, 1], [2]], 0.3).utilities(x), 0.3 * np.log(x) + 0.7 * np.log([0.3, 0.3, 0.7]))


@pytest.mark.parametrize("spread", [10, 30, 100])
def test_the_solver_crosses_plateaus(spread):
    rng = np.random.default_rng(spread)
    offsets = rng.normal(0, spread, (3, N))
    for mixture in (
        ra.MixedLogit(offsets - offsets.mean(axis=0)),
        ra.MixedLogit(spread * np.array([[1, -1, 0], [-1, 1, 0]])),
    ):
        x = rng.dirichlet(np.ones(mixture.n), 5)
        assert_close(mixture.probabilities(mixture.utilities(x)), x, 1e-9)


@pytest.mark.parametrize("n", [15, 50, 200])
def test_correlated_probit_keeps_its_error_among_many_alternatives(n):
    """A shock that all share changes no choice, so quadrature gives the true values."""
    simulated, exact = ra.Probit(n, 0.5 * np.eye(n) + 0.5), ra.Probit(n, 0.5 * np.eye(n))
    thetas = np.linspace(0, 4, 9)[:, None, None] * np.eye(n)[:: n // 5]
    assert_close(simulated.probabilities(thetas), exact.probabilities(thetas), simulated.error)


def test_the_sparse_solver_inverts_a_large_model():
    ordered = ra.OrderedGEV(2000, 2, 0.1)
    x = np.random.default_rng(6).dirichlet(np.full(2000, 0.5))
    np.testing.assert_allclose(ordered.probabilities(ordered.utilities(x)), x, rtol=1e-9)
    assert_close(ra.OrderedGEV(200, 2, 0.5).hessian(np.zeros(200)).sum(axis=1), 0)


def test_a_solver_that_fails_says_so():
    class Rounded(OwnLogit):
        def probabilities(self, theta, eta=1.0):
            x = super().probabilities(theta, eta).round(3)
            return x / x.sum()

    with pytest.raises(ra.ConvergenceError, match="did not converge"):
        ra.CustomModel(Rounded()).utilities([0.5, 0.49999, 1e-5, 0, 0, 0])


@pytest.mark.parametrize("lam", [1e-3, 1.0])
@every_model
def test_extremes_give_a_distribution(name, lam):
    choice = model(name, lam)
    thetas = np.array([[1e12, -1e12, 0, 5, 1e12, 3], [1e12] * N, [-1e12] * N, [0, 0, 0, -1, -1e3, -1e300]])
    for eta in (1.0, 1e-12, 1e12, 1e-320, 0.0):
        x = choice.probabilities(thetas, eta)
        assert x.min() >= 0
        assert_close(x.sum(axis=1), 1)
        assert np.isfinite(choice.surplus(thetas, eta)).all()
    assert np.isfinite(choice.hessian(thetas)).all()
    assert_close(choice.probabilities(thetas[1]), choice.probabilities(np.zeros(N)))
    assert_close(choice.probabilities(thetas[0], 0), choice.probabilities([0, -np.inf, -np.inf, -np.inf, 0, -np.inf]))


@pytest.mark.parametrize(
    "choice",
    [
        ra.Logit(1),
        ra.NestedLogit([[0]], 0.1),
        ra.CrossNestedLogit([[0.3, 0.7]], 0.2),
        ra.PairedCombinatorialLogit(1, 0.5),
        ra.OrderedGEV(1, 2, 0.5),
        ra.PDGEV([["a"], ["b"]], [0.5, 0.5], 0.5),
        ra.GEV(1, lambda v: v[0], np.ones_like, 0),
        ra.Probit(1),
        ra.MixedLogit([[1], [-1]]),
    ],
    ids=repr,
)
def test_one_alternative(choice):
    assert_close([choice.surplus([3.0]), *choice.probabilities([3.0]), *choice.utilities([1.0])], [3, 1, 0])
    for eta in ("adaptive", "anytime", "tuned", "paper"):
        for learner in (ra.SSA, ra.OFTRL, ra.FTRL, ra.RecursiveSSA):
            agent = learner(choice, eta=eta, horizon=3, payoff_range=(0, 1))
            assert_close(agent.play([[0.2], [1.0], [0.0]]), 1)
            assert (agent.eta, agent.certificate, agent.regret_bound) == (0, 0, 0)


@every_model
def test_batches_keep_their_shape(name):
    choice, theta = model(name), np.random.default_rng(8).normal(size=(2, 3, N))
    x = choice.probabilities(theta)
    assert_close(x[1, 2], choice.probabilities(theta[1, 2].tolist()), 0)
    assert choice.surplus(theta).shape == choice.regularizer(x).shape == (2, 3)
    assert (choice.utilities(x).shape, choice.hessian(theta).shape) == ((2, 3, N), (2, 3, N, N))
    assert isinstance(choice.surplus(theta[0, 0]), float)


@pytest.mark.parametrize("name", FAMILY)
def test_every_lam_at_one_is_logit_and_sparse_is_dense(name):
    arguments = model(name)._arguments | ({} if name == "logit" else {"lam": 1.0})
    theta = np.arange(N) / 2
    assert_close(type(model(name))(**arguments).probabilities(theta), np.exp(theta) / np.exp(theta).sum())
    if "alpha" in arguments:
        dense, lam = arguments["alpha"].toarray(), model(name)._arguments["lam"]
        assert_close(type(model(name))(sparse.csr_matrix(dense), lam).surplus(theta), model(name).surplus(theta))


def test_ordered_pairs_equal_unordered_pairs():
    pairs = [(i, j) for i in range(N) for j in range(N) if i != j]
    alpha = np.array([[i in pair for pair in pairs] for i in range(N)]) / (2 * (N - 1))
    theta = np.arange(N) / 3
    assert_close(ra.CrossNestedLogit(alpha, 0.4).probabilities(theta), model("paired").probabilities(theta))


def test_a_users_generator_equals_the_kernel():
    theta = np.arange(N) / 3
    assert_close(model("gev").probabilities(theta), ra.NestedLogit([[0, 1, 2], [3, 4, 5]], 0.4).probabilities(theta))
    with pytest.raises(ValueError, match="sampler"):
        ra.FTPL(model("gev"))


LOG_G, GRADIENT = two_nest_generator(0.4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((lambda v: LOG_G(v) + np.log(0.01), GRADIENT, 1.5), r"G\(e_j\) must be 1.*Rescale"),
        ((lambda v: 2 * LOG_G(v), GRADIENT, 1.5), "homogeneous"),
        ((LOG_G, OwnLogit().probabilities, 1.5), "not the gradient"),
        ((LOG_G, GRADIENT, 0.1), "too small"),
        ((*two_nest_generator(1.5), 1.5), "wrong sign"),
    ],
)
def test_a_bad_generator_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        ra.GEV(N, *arguments)


def test_probit_against_the_normal_distribution():
    sigma, gap = np.hypot(1, 3), 1.3
    pair = ra.Probit(2, np.diag([1.0, 9.0]))
    assert_close(pair.probabilities([gap, 0])[0], stats.norm.cdf(gap / sigma))
    assert_close(pair.surplus([gap, 0]), gap * stats.norm.cdf(gap / sigma) + sigma * stats.norm.pdf(gap / sigma))
    assert_close(ra.Probit(3).smoothness, 3 / np.sqrt(np.pi))  # twice the mean of the largest of three normals
    theta = np.linspace(-1, 1, 300)
    exact = integrate.quad(
        lambda m: stats.norm.pdf(m - 1) * stats.norm.cdf(m - theta[:-1]).prod(), -9, 11, epsabs=1e-14
    )
    assert_close(ra.Probit(300).probabilities(theta)[-1], exact[0])


@pytest.mark.parametrize(("n", "draws"), [(2, 256), (3, 4096), (5, 256), (5, 4096), (10, 4096)])
def test_correlated_probit_is_within_its_stated_error(n, draws):
    rng = np.random.default_rng(n)
    for ridge in (0.01, 1.0, 100.0):
        factor, theta = rng.normal(size=(n, n)), rng.normal(0, (n + ridge) ** 0.5, n)
        cov = factor @ factor.T + ridge * np.eye(n)
        exact = []
        for i in range(n):
            against = np.delete(np.eye(n), i, axis=0) - np.eye(n)[i]
            normal = stats.multivariate_normal(cov=against @ cov @ against.T, seed=0)
            normal.abseps, normal.maxpts = 1e-4, 20_000  # SciPy 1.15 does not take these as arguments
            exact.append(normal.cdf(-against @ theta))
        probit = ra.Probit(n, cov, draws=draws)
        assert_close(probit.probabilities(theta), exact, probit.error)


def test_large_models_fit_in_a_gigabyte():
    code = r"""
import numpy as np, re, rumgym_agents as ra
for model in (
    ra.NestedLogit(np.arange(100_000).reshape(-1, 10), 0.5),
    ra.OrderedGEV(100_000, 3, 0.5),
    ra.PairedCombinatorialLogit(1000, 0.5),
):
    x = model.probabilities(np.random.default_rng(0).normal(size=model.n))
    assert abs(x.sum() - 1) < 1e-12 and abs(model.probabilities(model.utilities(x)) - x).max() < 1e-12, model
print(re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1])"""
    if not Path("/proc/self/status").exists():
        pytest.skip("peak memory is read from Linux's /proc")
    assert int(python(code)) < 1e6  # kilobytes


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ra.Logit(0), "whole number"),
        (lambda: ra.Logit(2.5), "whole number"),
        (lambda: ra.NestedLogit([[0, 1]], 0), r"lam must lie in \(0, 1\]"),
        (lambda: ra.NestedLogit([[0, 1]], 1.2), r"lam must lie in \(0, 1\]"),
        (lambda: ra.NestedLogit([[0, 1]], np.nan), r"lam must lie in \(0, 1\]"),
        (lambda: ra.NestedLogit([[0, 1]], [0.5, 0.5]), "one per nest"),
        (lambda: ra.NestedLogit([[0, 1], [1]], 0.5), "repeated"),
        (lambda: ra.NestedLogit([[0, 2]], 0.5), "alternative 1 is in no nest"),
        (lambda: ra.NestedLogit([0, 0, 1], 0.5), "list of lists"),
        (lambda: ra.GeneralizedNestedLogit([[0.5, 0.4]], 0.5), "sum to one"),
        (lambda: ra.GeneralizedNestedLogit([[1.5, -0.5]], 0.5), "negative"),
        (lambda: ra.GeneralizedNestedLogit([[np.nan, 1]], 0.5), "finite"),
        (lambda: ra.CrossNestedLogit([[0.5, 0.5]], [0.5, 0.4]), "single lam"),
        (lambda: ra.PairedCombinatorialLogit(2, [[1, 0.5], [0.4, 1]]), "symmetric"),
        (lambda: ra.PairedCombinatorialLogit(10**6, 0.5), "limited to 2,000"),
        (lambda: ra.OrderedGEV(3, 1, 0.5, [0.5, 0.6]), "sum to one"),
        (lambda: ra.OrderedGEV(10**6, 10**6, 0.5), "limited"),
        (lambda: ra.PDGEV([["a", "b"], ["c"]], [0.5, 0.5], 0.5), "one label per alternative"),
        (lambda: ra.MixedLogit([[1, 0], [0, 0]]), "mean zero"),
        (lambda: ra.Probit(2, [[1, 2], [2, 1]]), "positive semi-definite"),
        (lambda: ra.Probit(2, [[1, 1], [1, 1]]), "certain"),
        (lambda: ra.Logit(2).probabilities([0, np.nan]), "NaN"),
        (lambda: ra.Logit(2).probabilities([0, 1, 2]), "shape"),
        (lambda: ra.Logit(2).probabilities([0, 1], -1), "eta"),
        (lambda: ra.Logit(2).utilities([0.5, 0.6]), "sum to one"),
        (lambda: ra.Logit(2).sample_shocks(0, 5), "generator"),
    ],
)
def test_bad_models_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()

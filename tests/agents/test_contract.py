"""What holds for every agent that rumgym ships: the checker, saving, and `predict`."""

import copy
import json
import pickle
from functools import partial

import numpy as np
import pytest
from joblib import Parallel, delayed

import rumgym
import rumgym_agents as ra
from rumgym.specs.agents import AGENTS as SHIPPED_AGENTS
from rumgym.specs.models import MODELS as SHIPPED_MODELS
from support import (
    AGENTS,
    DRAWING_MODELS,
    MODELS,
    RANGE,
    SAMPLES,
    N,
    OwnLogit,
    assert_close,
    go_on,
    make,
    model,
    with_nests,
)

PLACE = make("Clustered", n=N, horizon=50)
BUILD = {f"spec {name}": partial(rumgym.make_agent, name, PLACE) for name in SHIPPED_AGENTS} | AGENTS
every_agent = pytest.mark.parametrize("name", BUILD)  # all that are exported, and variations on them


def test_every_exported_agent_and_model_has_a_name():
    public = [value for name in ra.__all__ if isinstance(value := getattr(ra, name), type)]
    agents = {cls for cls in public if issubclass(cls, ra.Agent)} - {ra.Agent, ra.MetaLearner}
    assert {type(rumgym.make_agent(name, PLACE)) for name in SHIPPED_AGENTS} == agents
    models = {cls for cls in public if issubclass(cls, ra.ChoiceModel)} - {ra.ChoiceModel, ra.CustomModel, ra.GEV}
    assert {type(rumgym.make_agent(f"ftrl({name})", PLACE).model) for name in SHIPPED_MODELS if name != "gev"} > models


@pytest.mark.parametrize("name", [name for name in SHIPPED_MODELS if name != "gev"])  # that one takes a user's code
def test_every_exported_model_keeps_the_contract_and_saves(name, tmp_path):
    agent = rumgym.make_agent(f"ftrl({name})", PLACE)
    if isinstance(agent.model, ra.ChoiceModel):
        ra.check_model(agent.model)
    go_on(agent, range(3))
    agent.save(tmp_path / "agent.json")
    assert_close(go_on(ra.load(tmp_path / "agent.json"), range(3, 6)), go_on(agent, range(3, 6)), 0)


@every_agent
def test_an_agent_says_truly_whether_it_is_random(name):
    agent, runs = BUILD[name](), []
    for seed in (0, 1):
        agent.reset(seed)
        runs.append(go_on(agent, range(12)))
    assert agent.is_random is not np.array_equal(*runs)


@pytest.mark.parametrize(
    "spec",
    [
        *map(with_nests, SHIPPED_AGENTS),
        *("exp3(eta=adaptive)", "ftrl(euclidean)", "swap(ftpl)", "swap(ftl)", "swap(rm)", "swap(ogd)"),
        *("ssa(keep=0.5)", "oftrl(keep=0)", "ftl(keep=0.5)", "ml_poly(payoff_range=none)", "mix(rm, last, trend)"),
    ],
)
def test_no_last_digit_of_a_payoff_makes_a_decision(spec):
    """Few distinct payoffs make many ties, which a nudge in the last digit must not break."""
    for seed in range(12):
        rng, n, runs = np.random.default_rng(seed), 2 + seed % 3, []
        exact = rng.choice(np.linspace(0.1, 0.8, 2 + seed % 2), (20, n))
        for payoffs in (exact, exact * (1 + rng.integers(-2, 3, exact.shape) * 2.0**-52)):
            agent = rumgym.make_agent(spec, make("Gaussian", n=n, payoff_range=(0.1, 0.8)))
            agent.reset(seed)
            runs.append([])
            for t, payoff in enumerate(payoffs):
                runs[-1].append(agent.act())
                chosen = np.arange(n) == runs[-1][-1].cumsum().searchsorted((t + 1) * 0.618034 % 1)
                agent.update(np.append(chosen, chosen * payoff) if agent.feedback == "bandit" else payoff)
        assert_close(*runs, 1e-9)


@every_agent
def test_check_agent_passes(name):
    assert ra.check_agent(BUILD[name]()) is None


@pytest.mark.parametrize("learner", [ra.OFTRL, ra.FTRL, ra.RecursiveSSA, ra.FTPL, ra.BanditSSA])
@pytest.mark.parametrize("name", MODELS)
def test_every_model_works_in_every_learner(name, learner):
    if learner is not ra.FTPL or name in DRAWING_MODELS:
        assert ra.check_agent(learner(model(name), eta=2.0, **RANGE), rounds=4) is None


@every_agent
def test_a_saved_copied_or_pickled_agent_goes_on_exactly(name, tmp_path):
    agent = BUILD[name]()
    go_on(agent, range(8))
    agent.save(tmp_path / "agent.json")
    twins = [ra.load(tmp_path / "agent.json"), copy.deepcopy(agent), pickle.loads(pickle.dumps(agent))]
    expected = go_on(agent, range(8, 16))
    for twin in twins:
        assert_close(go_on(twin, range(8, 16)), expected, 0)
        assert (twin.eta, twin.certificate, twin.regret_bound) == (agent.eta, agent.certificate, agent.regret_bound)
    assert [path.name for path in tmp_path.iterdir()] == ["agent.json"]


@pytest.mark.parametrize("name", AGENTS)
def test_files_of_format_1_still_load(name, tmp_path):
    """Each sample was saved after rounds 0 to 7 of `go_on`."""
    path = SAMPLES / "agents-v1" / f"{name}.json"
    fresh, stored = AGENTS[name](), ra.load(path)
    stored.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text())["memory"] == json.loads(path.read_text())["memory"]
    if name != "swap-ftpl":  # rounding error steered that one before it was saved, so `test_swap.py` follows it
        go_on(fresh, range(8))
        assert_close(go_on(stored, range(8, 16)), go_on(fresh, range(8, 16)), 1e-9)


def test_large_agents_work_in_joblibs_workers():
    """joblib maps arrays of over a megabyte read-only."""
    agent = ra.OFTRL(ra.OrderedGEV(30_000, 2, 0.5), recency=3)
    payoffs = np.random.default_rng(0).random((3, 30_000))
    assert_close(Parallel(2)([delayed(agent.play)(payoffs)])[0], agent.play(payoffs), 0)


def test_predict_obeys_a_subclass_with_its_own_reset():
    class Primed(ra.SSA):
        def reset(self, seed=None):
            super().reset()
            self.update([3, 0, 0])

    agent = Primed(ra.Logit(3), eta=1)
    agent.reset()
    assert_close(agent.predict(np.zeros(3))[0], agent.act())


def test_a_users_code_is_supplied_again(tmp_path):
    def last(history):
        return history[-1] - history.mean(axis=0)

    agent, path = ra.OFTRL(model("gev"), predictor=last), tmp_path / "agent.json"
    go_on(agent, range(5))
    agent.save(path)
    with pytest.raises(ValueError, match=r"load\(path, model=...\)"):
        ra.load(path)
    assert_close(go_on(ra.load(path, model=model("gev"), predictor=last), range(5, 9)), go_on(agent, range(5, 9)), 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(version=2), "Upgrade rumgym"),
        (lambda d: d.update(format="other"), "not a saved agent"),
        (lambda d: d["agent"].update({"class": "os.system"}), "damaged"),
        (lambda d: d["memory"].pop("theta"), "damaged"),
        (lambda d: d["memory"].update(theta=[1.0]), "1 entries"),
        (lambda d: d["memory"].update(gap=float("nan")), "finite"),
        (lambda d: d["memory"].update(slot=99), "outside the window"),
        (lambda d: d["agent"]["arguments"].update(model={"class": "Logit", "arguments": {"n": 10**12}}), "more than"),
    ],
)
def test_a_damaged_file_is_refused(change, message, tmp_path):
    document = json.loads((SAMPLES / "agents-v1" / "oftrl.json").read_text())
    change(document)
    (tmp_path / "agent.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match=message):
        ra.load(tmp_path / "agent.json")


def test_a_pickle_or_a_missing_file_is_refused(tmp_path):
    (tmp_path / "agent.pkl").write_bytes(pickle.dumps(ra.Uniform(2)))
    for name in ("agent.pkl", "absent.json"):
        with pytest.raises(ValueError, match="Cannot read"):
            ra.load(tmp_path / name)
    with pytest.raises(ValueError, match="folder that exists"):
        ra.Uniform(2).save(tmp_path / "absent" / "agent.json")


@pytest.mark.parametrize("name", ["oftrl", "rm"])
def test_predict_keeps_its_memory_in_the_state(name):
    agent, payoffs = AGENTS[name](), np.random.default_rng(0).random((4, 2, N))
    actions, state = agent.predict(np.zeros((2, N)))
    for observation in payoffs[:3]:
        actions, state = agent.predict(observation, state)
    assert_close(actions[1], AGENTS[name]().play(payoffs[:, 1])[3])
    with pytest.raises(ValueError, match="nan"):
        agent.predict([payoffs[3, 0], [np.nan] * N], state)
    restarted, _ = agent.predict([payoffs[3, 0], [np.nan] * N], state, [False, True])
    assert_close(restarted, [AGENTS[name]().play(np.vstack([payoffs[:, 0], np.zeros(N)]))[4], agent.act()])
    assert agent.predict(np.zeros(N))[0].shape == (N,)


def test_predict_refuses_to_drop_its_memory():
    agent = ra.SSA(ra.Logit(2))
    for start in (None, [False]):
        with pytest.raises(ValueError, match=r"action, state = agent.predict\(observation, state"):
            agent.predict([1.0, 0.0], episode_start=start)
    for other in (ra.OFTRL(ra.Logit(2)), ra.SSA(ra.Logit(3)), ra.SSA(ra.Logit(2), eta=1)):
        with pytest.raises(ValueError, match="another agent"):
            agent.predict([1.0, 0.0], other.predict(np.zeros(other.n))[1])


class Minimal:
    def reset(self, seed=None):
        self.last = np.ones(3)

    def act(self):
        return self.last / self.last.sum()

    def update(self, payoff):
        self.last = np.array(payoff[:3]) + 1


@pytest.mark.parametrize(
    ("flaw", "message"),
    [
        ({"act": lambda self: self.last}, "no point of the 3-simplex"),
        ({"update": lambda self, payoff: setattr(self, "last", payoff)}, "shares an array"),
        ({"update": lambda self, payoff: payoff.sort()}, "changed the array"),
        ({"reset": lambda self, seed=None: vars(self).setdefault("last", np.ones(3))}, "rerun"),
        ({"reset": lambda self: None}, "must take a seed"),
        ({"regret_bound": -5.0}, "exceeds the regret_bound"),
        ({"play": lambda self, payoffs: payoffs}, "play must give"),
        ({"update": None}, "no update"),
        ({"is_random": False, "reset": lambda self, seed: setattr(self, "last", np.arange(3.0) + seed)}, "is_random"),
    ],
)
def test_check_agent_finds_flaws(flaw, message):
    ra.check_agent(Minimal())
    with pytest.raises(AssertionError, match=message):
        ra.check_agent(type("Flawed", (Minimal,), flaw)())


@pytest.mark.parametrize(
    ("flaw", "message"),
    [
        ({"probabilities": lambda self, theta, eta: np.full(N, 1 / N)}, "not the gradient"),
        ({"surplus": lambda self, theta, eta: OwnLogit.surplus(self, theta, 1 / eta)}, "temperature"),
        ({"surplus": lambda self, theta, eta: OwnLogit.surplus(self, theta, eta) - 9 * eta}, "mean zero"),
        ({"smoothness": 0.01}, "smoothness must be at least"),
        ({"sample_shocks": lambda self, rng, size: rng.gumbel(size=(size, N))}, "Euler"),
        ({"sample_shocks": lambda self, rng, size: rng.normal(0, 0.1, (size, N))}, "from the probabilities"),
    ],
)
def test_check_model_finds_flaws(flaw, message):
    ra.check_model(OwnLogit())
    with pytest.raises(AssertionError, match=message):
        ra.check_model(type("Flawed", (OwnLogit,), flaw)())


def test_a_minimal_agent_runs():
    assert rumgym.run(Minimal(), make("Bernoulli", means=[0, 0, 1], horizon=3)).regret == pytest.approx(2 / 3 + 1)


def test_a_class_that_rewrites_the_round_must_itself_declare_that_it_is_not_random():
    class Sampling:
        def act(self):
            return np.eye(self.n)[np.random.default_rng().integers(self.n)]

    kinds = {
        type("Renamed", (ra.SSA,), {}): False,
        type("Mixed", (Sampling, ra.SSA), {}): True,
        type("Rewritten", (ra.SSA,), {"act": Sampling.act}): True,
        type("Declared", (ra.SSA,), {"act": lambda self: ra.SSA.act(self), "is_random": False}): False,
    }
    assert {cls: cls(ra.Logit(2)).is_random for cls in kinds} == kinds

"""Specs: their grammar, and the agents that they name."""

import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rumgym
import rumgym_agents as ra
from rumgym.specs.agents import AGENTS
from rumgym.specs.grammar import Spec, parse_spec
from rumgym.specs.models import MODELS
from support import assert_close, assert_in_order, loop, make, regret_of, two_nest_generator, with_nests

log_generator, gradient = two_nest_generator(0.5)


def test_the_grammar():
    text = """ swap( oftrl(model = nested, nests=[[S&P 500, 'a, b'], ("2020", 3),],
        lam=.3, eta=-1e2, x=True, y=none, z=1_000) )"""
    options = {"model": "nested", "nests": [["S&P 500", "a, b"], ["2020", 3]], "lam": 0.3, "eta": -100.0}
    assert parse_spec(text) == Spec("swap", {"": Spec("oftrl", options | {"x": True, "y": None, "z": 1000})})
    assert parse_spec("mix(a, b(), x=1)") == parse_spec("mix([a, b()], x=1)")
    assert str(parse_spec("swap(ssa(nests=[[0,a]],eta=2))")) == "swap(ssa(nests=[[0, a]], eta=2))"
    assert parse_spec("rm+") == Spec("rm+")
    assert parse_spec("my.module:Agent()").is_import


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected a value at character 1"),
        ("ssa(eta=1", r"a comma or \) at character 10"),
        ("ssa(eta=)", "expected a value"),
        ("ssa(eta=1, eta=2)", "each name once"),
        ("ssa(eta='a)", "quote that closes"),
        ("ssa(eta=1e999)", "finite"),
        ("ssa)", "expected the end"),
        ("3", "must be a name"),
        ("swap(" * 20, "8 levels"),
        ("a" * 200_000, "limited to 100,000"),
        ("__import__('os').system('x')", "expected the end"),
        ("oftlr", "Did you mean 'oftrl'"),
        ("oftrl(recncy=2)", "Did you mean 'recency'"),
        ("ssa(lam=0.3)", "with model=logit 'lam'"),
        ("ssa(model=nestd)", "Did you mean 'nested'"),
        ("ssa(model=nested)", "needs nests"),
        ("ssa(model=nested, nests=[[galup, ipsos]])", "Did you mean 'gallup'"),
        ("ssa(model=nested, nests=[[0, 5]])", "from 0 to 4"),
        ("ssa(model=nested, nests=[[0, 1]], lam=2)", r"lam must lie in \(0, 1\]"),
        ("ssa(model=gev)", "log_generator"),
        ("uniform(3)", "needs its name"),
        ("ssa(eta=1, logit)", "expected name=value"),
        ("swap(ssa, rm)", "learner must be a name"),
        ("swap(ucb)", "full-information"),
        ("swap(ppo)", "must be trained"),
        ("absent_module:Agent", "Cannot import"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_spec_is_explained(text, message):
    with pytest.raises(ValueError, match=message):
        rumgym.make_agent(text, make("Replay"))


@settings(max_examples=500)
@given(st.text() | st.text("ab1.e-_()[],='\" :"))
def test_any_text_gives_a_spec_or_our_error(text):
    try:
        outcome = isinstance(parse_spec(text), Spec)
    except ValueError as error:
        outcome = "spec" in str(error)
    assert outcome


KEYS = (
    "eta lam nests recency discount predictor alpha width weights attributes cov rho offsets spread q learner model n "
    "keep start members top"
)
values = st.recursive(
    st.sampled_from(["0", "1", "2", "-1", "0.5", "x", "true", "none", "ssa", "ssa()"]),
    lambda inner: st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]"),
    max_leaves=6,
)


@settings(max_examples=1500)
@given(
    st.sampled_from(list(AGENTS)) | st.just("oftrl"),
    st.sampled_from(["", *MODELS]),
    st.dictionaries(st.sampled_from(KEYS.split()), values, max_size=2),
)
def test_any_arguments_give_an_agent_or_our_error(agent, model, options):
    arguments = ", ".join(f"{key}={value}" for key, value in (({"model": model} if model else {}) | options).items())
    try:
        outcome = isinstance(rumgym.make_agent(f"{agent}({arguments})", make("Clustered", n=3)), ra.Agent)
    except ValueError as error:
        outcome = str(error).rstrip().endswith((".", "?"))
    assert outcome


@pytest.mark.parametrize("name", AGENTS)
def test_every_agent_runs_by_name(name):
    env = make("Gaussian", n=4, horizon=30, payoff_range=(1, 2))
    agent = rumgym.make_agent(with_nests(name), env)
    env = rumgym.BanditFeedback(env) if agent.feedback == "bandit" else env
    infos = loop(copy.deepcopy(agent), env)
    payoffs, actions = (np.array([info[key] for info in infos]) for key in ("payoff", "action"))
    assert_close(rumgym.run(agent, env, 0).regret, regret_of(payoffs, actions))


@pytest.mark.parametrize(
    "model",
    [
        *(name for name in MODELS if name != "gev"),
        "probit(rho=0.5, draws=128)",
        "gev(log_generator=test_specs:log_generator, gradient=test_specs:gradient, m=1)",
    ],
)
def test_every_model_runs_by_name_on_a_clustered_environments_groups(model):
    env = make("Clustered", n=6, horizon=5)
    learners = (
        ["ftrl"]
        if model in ("euclidean", "tsallis")
        else ["ssa", "oftrl", "ftrl", "recursive", "ftpl"][: 4 if "gev(" in model else 5]
    )
    for learner in learners:
        result = rumgym.run(rumgym.make_agent(f"{learner}(model={model}, eta=tuned)", env), env, 0)
        assert_in_order(result.certificate, result.bound)


def test_nests_come_from_names_or_from_groups():
    theta = np.arange(5) / 3
    by_name = rumgym.make_agent(
        "ssa(model=nested, nests=[[Gallup, you_gov], [1, rasmussen]], lam=[0.3, 0.6])", make("Replay")
    )
    assert_close(by_name.model.surplus(theta), ra.NestedLogit([[0, 4], [1, 3], [2]], [0.3, 0.6, 1]).surplus(theta))
    by_group = rumgym.make_agent("oftrl(nested(lam=0.2), recency=2)", make("Clustered", groups=[3, 2]))
    assert_close(by_group.model.surplus(theta), ra.NestedLogit([[0, 1, 2], [3, 4]], 0.2).surplus(theta))
    crossed = rumgym.make_agent("ssa(model=cnl, nests=[[0, 1, 2], [2, 3, 4]])", make("Replay"))
    assert_close(
        crossed.model.surplus(theta),
        ra.CrossNestedLogit([[1, 0], [1, 0], [0.5, 0.5], [0, 1], [0, 1]], 0.5).surplus(theta),
    )


def test_an_agent_is_told_the_environments_facts():
    agent = rumgym.make_agent("oftrl(eta=tuned)", make("Drifting", n=4, horizon=50, variation=0.1))
    assert agent.eta == ra.OFTRL(ra.Logit(4), eta="tuned", horizon=50, variation=0.1).eta


OWN_BLENDS = """
import typing
from collections.abc import Sequence
import numpy as np
import rumgym_agents as ra

class Blend(ra.MetaLearner):
    def __init__(self, n, members: {many}, top: {one} = None, label: str = "rm"):
        self.top, self.label = top, label
        super().__init__(n, members)
    def choose(self):
        return np.mean([part.act() for part in self.parts], axis=0)
    def teach(self, payoff):
        for part in self.parts:
            part.update(payoff)
"""


@pytest.mark.parametrize(
    ("many", "one"),
    [
        ("Sequence[ra.Agent]", "ra.Agent | None"),
        ("list[ra.Agent]", "typing.Optional[ra.Agent]"),
        ("'tuple[ra.Agent, ...]'", "'ra.Agent | None'"),
        ("'Iterable[Agent]'", "'Agent'"),  # names that are imported for a type checker alone
    ],
)
def test_a_parameter_annotated_as_agents_gets_agents(many, one, here, monkeypatch):
    (here / "own_agents.py").write_text(OWN_BLENDS.format(many=many, one=one))
    monkeypatch.syspath_prepend(here)
    env = make("Drifting", n=3, horizon=20)
    agent = rumgym.make_agent("own_agents:Blend(oftrl(eta=tuned), swap(rm), label=ssa)", env)
    parts = ra.OFTRL(ra.Logit(3), eta="tuned", horizon=20, variation=0.05), ra.BlumMansour(ra.RegretMatching(3))
    assert_close(rumgym.run(agent, env, 0).regret, np.mean([rumgym.run(part, env, 0).regret for part in parts]))
    assert (agent.top, agent.label) == (None, "ssa")
    agent = rumgym.make_agent("own_agents:Blend(members=uniform, top=ftl)", env)
    assert [type(part) for part in (*agent.parts, agent.top)] == [ra.Uniform, ra.FollowTheLeader]


def test_a_class_that_is_edited_in_place_is_read_again(here, monkeypatch):
    """As a notebook's autoreload edits it."""
    monkeypatch.syspath_prepend(here)
    env = make("Bernoulli", horizon=7)
    mine = type(rumgym.make_agent("own_agents:Last", env))
    mine.__init__ = lambda self, horizon: setattr(self, "horizon", horizon)
    assert rumgym.make_agent("own_agents:Last", env).horizon == 7

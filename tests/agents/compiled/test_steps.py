"""The steps that learners lend to compiled loops, and the models that they share."""

import copy
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

import rumgym_agents as ra
from rumgym_agents.compiled.steps import act_at, update_at
from support import FAMILY, MODELS, N, OwnLogit, assert_close, model, stepwise

PAYOFFS = np.random.default_rng(0).random((30, N))


def test_anyones_loop_can_drive_the_steps():
    @numba.njit
    def play_together(steps, payoffs, actions):
        for t in range(len(payoffs)):
            for k in range(len(steps)):
                act_at(steps, k, actions[k, t])
                update_at(steps, k, payoffs[t])

    agents, twins = ([ra.Uniform(N), ra.OFTRL(model("nested"), recency=2)] for _ in range(2))
    actions = np.empty((2, *PAYOFFS.shape))
    play_together(tuple(agent.lend_step() for agent in agents), PAYOFFS, actions)
    assert_close(actions, [stepwise(twin, PAYOFFS) for twin in twins])
    assert_close(agents[1].certificate, twins[1].certificate)


def test_no_step_is_lent_where_it_would_not_do_what_act_and_update_do():
    patched = ra.SSA(ra.Logit(N))
    patched.update = lambda payoff: None
    agents = [
        patched,
        *(type("Own", (ra.SSA,), {name: lambda self: None})(ra.Logit(N)) for name in ("act", "update", "reset")),
        *(learner(ra.Logit(N)) for learner in (ra.FTPL, ra.FTRL, ra.RecursiveSSA)),
        ra.SSA(OwnLogit()),
        ra.OFTRL(ra.Logit(N), predictor=len),
    ]
    assert [agent.lend_step() for agent in agents] == [None] * len(agents)
    assert type("Renamed", (ra.SSA,), {})(ra.Logit(N)).lend_step() is not None


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1e200])
def test_uniform_plays_step_refuses_what_its_update_refuses(bad):
    with pytest.raises(ValueError, match="Row 1: The payoff of alternative 1"):
        ra.Uniform(2).play([[0, 0], [0, bad]])


@pytest.mark.parametrize("name", FAMILY)
@pytest.mark.parametrize("are_copies", [False, True])
def test_learners_that_share_a_model_play_alike_on_two_threads(name, are_copies):
    tables = np.random.default_rng(0).random((2, 60_000, N))
    expected, start = [ra.SSA(model(name)).play(table) for table in tables], threading.Barrier(2)

    original = ra.SSA(model(name))

    def play(table):
        agent = copy.deepcopy(original) if are_copies else ra.SSA(model(name))
        start.wait()
        return agent.play(table)

    with ThreadPoolExecutor(2) as pool:
        assert_close(list(pool.map(play, tables)), expected, 0)


@pytest.mark.parametrize("name", [name for name in MODELS if name != "gev"])  # that one cannot be pickled
def test_play_leaves_no_trace_in_a_model(name):
    def use(payoffs):
        for learner in (ra.SSA, ra.RecursiveSSA, ra.FTPL):
            learner(model(name)).play(payoffs)
        return pickle.dumps(model(name))

    assert use(PAYOFFS[:3]) == use(PAYOFFS[3:6])

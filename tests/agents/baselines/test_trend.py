"""FollowTheTrend against a direct transcription of its rule."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import rumgym_agents as ra
from support import assert_close, stepwise


def transcription(payoffs):
    n, centred = payoffs.shape[1], payoffs - payoffs.mean(axis=1, keepdims=True)
    moments, targets, features, actions = np.zeros((8, 8)), np.zeros(8), np.zeros((8, n)), [np.full(n, 1 / n)]
    for t, u in enumerate(centred[:-1]):
        moments, targets = moments + features @ features.T, targets + features @ u
        decays = np.array([0, 1 / 2, 3 / 4, 7 / 8, 31 / 32, 127 / 128, 1])[:, None] ** np.arange(t, -1, -1)
        means = decays @ centred[: t + 1] / decays.sum(axis=1, keepdims=True)
        features = np.vstack([means, centred[t - 1] if t else np.zeros(n)])
        mu, w = 0.001 * moments.trace() / 8, np.append(np.full(7, 1 / 7), 0)
        forecast = (np.linalg.solve(moments + mu * np.eye(8), targets + mu * w) if mu else w) @ features
        leads = forecast >= forecast.max() - 1e-9 * np.abs(forecast).max()
        actions.append(leads / leads.sum())
    return np.array(actions)


@pytest.mark.parametrize("n", [1, 2, 5, 17])
@pytest.mark.parametrize("kind", ["coins", "walk", "growing"])
def test_the_rule_of_the_trend(kind, n):
    normals = np.random.default_rng(n).normal(size=(300, n))
    payoffs = {
        "coins": (normals > 0.5) * (np.arange(300)[:, None] > 2.0),
        "walk": normals.cumsum(axis=0),
        "growing": normals * 1.03 ** np.arange(300)[:, None],
    }[kind].astype(float)
    assert_close(ra.FollowTheTrend(n).play(payoffs), transcription(payoffs))
    assert_close(stepwise(ra.FollowTheTrend(n), payoffs), transcription(payoffs))


def test_the_trend_ignores_scales_whose_squares_fit_no_float():
    payoffs = np.random.default_rng(0).uniform(-1, 1, (2000, 4))
    for scale in (1e-200, 1e150):
        assert_close(ra.FollowTheTrend(4).play(scale * payoffs), ra.FollowTheTrend(4).play(payoffs), 0)


@given(arrays(float, (8, 3), elements=st.floats(-1, 1)), arrays(int, (8, 1), elements=st.integers(-320, 150)))
def test_the_trend_stays_on_the_simplex_across_any_jump_in_scale(payoffs, powers):
    assert_close(ra.FollowTheTrend(3).play(payoffs * 10.0**powers).sum(axis=1), 1)


def test_the_trend_undoes_a_table_with_a_bad_row():
    agent, payoffs = ra.FollowTheTrend(3), np.random.default_rng(0).random((30, 3))
    with pytest.raises(ValueError, match="Row 30: .*nan"):
        agent.play([*payoffs * 9, [0, np.nan, 0]])
    assert_close(agent.play(payoffs), transcription(payoffs))

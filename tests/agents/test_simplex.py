"""The small kernels that the learners share."""

import numpy as np
import pytest
from scipy.optimize import brentq

import rumgym_agents as ra
from rumgym_agents.simplex import rescale
from support import assert_close


@pytest.mark.parametrize("n", [1, 2, 7, 13, 40, 3000])
@pytest.mark.parametrize("scale", [0, 1e-3, 1, 1e6])
def test_the_projection_is_the_cut_that_sums_to_one(n, scale):
    v = np.random.default_rng(n).normal(size=n).round(2) * scale  # with ties
    behind = v - v.max()
    threshold = brentq(lambda t: np.maximum(behind - t, 0).sum() - 1, -2, 0, xtol=1e-16)
    assert_close(ra.Euclidean(n).maximize(v), np.maximum(behind - threshold, 0))


@pytest.mark.parametrize("n", [1, 7, 8, 9, 16, 23, 219])
def test_rescaling(n):
    rescale(found := (weights := np.random.default_rng(n).random(n)).copy())
    assert_close(found * weights.sum(), weights)

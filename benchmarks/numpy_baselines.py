"""Hedge in NumPy, as fast as we could write it. None of these checks its input or keeps a certificate."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def whole_table(payoffs: Array, eta: float) -> Array:
    """cumsum and softmax, in place, with the row sums left to BLAS."""
    x = np.empty_like(payoffs)
    x[0] = 0.0
    np.cumsum(payoffs[:-1], axis=0, out=x[1:])
    x -= x.max(axis=1, keepdims=True)
    x *= 1 / eta
    np.exp(x, out=x)
    x *= (1 / (x @ np.ones(x.shape[1])))[:, None]
    return x


def whole_table_by_columns(payoffs: Array, eta: float) -> Array:
    """The same with time along the fast axis, which suits few alternatives. The result is in Fortran order."""
    x = np.empty(payoffs.shape[::-1])
    x[:, 0] = 0.0
    np.cumsum(payoffs[:-1].T, axis=1, out=x[:, 1:])
    x -= x.max(axis=0)
    x *= 1 / eta
    np.exp(x, out=x)
    x *= 1 / x.sum(axis=0)
    return x.T


def loop(payoffs: Array, eta: float) -> Array:
    """One round at a time. argmax and dot cost less per call than max and sum."""
    theta, ones, actions = np.zeros(payoffs.shape[1]), np.ones(payoffs.shape[1]), np.empty_like(payoffs)
    for t, payoff in enumerate(payoffs):
        weights = np.exp((theta - theta[theta.argmax()]) / eta)
        actions[t] = weights / weights.dot(ones)
        theta += payoff
    return actions


def self_play(first: Array, second: Array, eta: float, rounds: int) -> tuple[Array, Array]:
    """Two Hedge players. Returns their regrets, and the first one's average strategy."""
    second = np.ascontiguousarray(second.T)
    (theta, total, ones), (psi, other_total, other_ones) = ([np.zeros(n), np.zeros(n), np.ones(n)] for n in first.shape)
    reward = other_reward = 0.0
    for _ in range(rounds):
        x = np.exp((theta - theta[theta.argmax()]) / eta)
        y = np.exp((psi - psi[psi.argmax()]) / eta)
        x /= x.dot(ones)
        y /= y.dot(other_ones)
        u, v = first.dot(y), second.dot(x)
        theta += u
        psi += v
        total += x
        other_total += y
        reward += u.dot(x)
        other_reward += v.dot(y)
    return np.array([theta.max() - reward, psi.max() - other_reward]), total / rounds

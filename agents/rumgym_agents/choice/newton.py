"""Newton's method, for the inverse of a choice model and for FTRL."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array

_MAX_STEPS = 200
_TOLERANCE = 1e-14  # on residuals, relative to the size of their terms
_ROUNDING_FLOOR = 1e-10  # enough, once a full step no longer helps


class ConvergenceError(ValueError):
    """A solver stopped short of its tolerance."""


class Jacobian(NamedTuple):
    """The matrix diag(diagonal) + left @ right.T. The factors are both dense or both sparse."""

    diagonal: Array
    left: Any
    right: Any

    @classmethod
    def of(cls, matrix: Array) -> "Jacobian":
        return cls(np.zeros(len(matrix)), matrix, np.eye(len(matrix)))

    def restricted(self, keep: Any) -> "Jacobian":
        """The rows and columns with the indices `keep`."""
        return Jacobian(self.diagonal[keep], self.left[keep], self.right[keep])

    def times(self, vector: Array) -> Array:
        return np.asarray(self.diagonal * vector + self.left @ (self.right.T @ vector))

    def dense(self) -> Array:
        product = self.left @ self.right.T
        return np.asarray(np.diag(self.diagonal) + product)

    def solve(self, vector: Array) -> Array:
        if isinstance(self.left, np.ndarray):
            return np.asarray(np.linalg.solve(self.dense(), vector), dtype=np.float64)
        from scipy.sparse.linalg import LinearOperator, gmres

        operator = LinearOperator((len(vector),) * 2, matvec=self.times, dtype=np.float64)
        return np.asarray(gmres(operator, vector, rtol=1e-10, restart=40, maxiter=50)[0])


Linearization = tuple[Array, Callable[[], Array]]
"""The residual at a point, and a function that gives the Newton step from there."""


def find_root(linearize: Callable[[Array], Linearization], start: Array, size: Array, failure: str) -> Array:
    """Return the point where the residual vanishes, relative to `size`, halving each step until it helps."""

    def attempt(point: Array) -> tuple[float, Callable[[], Array]]:
        try:
            residual, step = linearize(point)
        except ConvergenceError:  # an inner solver's: this trial point is too wild
            return np.inf, lambda: np.full_like(point, np.nan)
        return float(np.nan_to_num(np.abs(residual / size).max(), nan=np.inf, posinf=np.inf)), step

    point = start
    error, step = attempt(point)
    for _ in range(_MAX_STEPS):
        if error <= _TOLERANCE or error == np.inf:
            break
        try:
            direction = step()
        except np.linalg.LinAlgError:
            break
        if not np.isfinite(direction).all():
            break
        for halvings in range(1 if error <= _ROUNDING_FLOOR else 50):
            trial = point + direction / 2**halvings
            trial_error, trial_step = attempt(trial)
            if trial_error < error:
                break
        else:
            break
        point, error, step = trial, trial_error, trial_step
    if error > _ROUNDING_FLOOR:
        raise ConvergenceError(f"Newton's method did not converge (residual {error:.1e}) {failure}")
    return point

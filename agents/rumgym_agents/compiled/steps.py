"""A learner's round, in a form that any compiled loop can call. `Agent.lend_step` gives it.

A loop takes a tuple of steps, and calls `act(steps, k, out)` and `update(steps, k, payoff)` for the k-th. Numba
compiles it once for each combination of classes, with their methods inlined. `play` is the simplest such loop.
"""

from collections.abc import Callable
from typing import Any, Protocol

from numpy.typing import NDArray

from .._checks import Array
from .jit import dispatch, inline, loop


class Step(Protocol):
    """A named tuple of the learner's own arrays, so that what a loop does to it has happened to the learner."""

    def act(self, out: Array) -> None:
        """Write this round's action to `out`, which has n entries."""

    def update(self, payoff: Array) -> bool:
        """Learn from n payoffs. Or change nothing and return False: the learner's own `update` then says why."""

    def memory(self) -> tuple[NDArray[Any], ...]:
        """The arrays that `update` changes, by which Python undoes it."""


def _caller(method: str) -> Callable[[tuple[Step, ...], int, Array], Any]:
    def call(steps: tuple[Step, ...], k: int, array: Array) -> Any:
        return getattr(steps[k], method)(array)

    @dispatch(call)
    def compile_call(steps: Any, k: Any, array: Any) -> Any:
        first = inline(getattr(steps[0].instance_class, method))
        if len(set(steps)) == 1:
            return lambda steps, k, array: first(steps[k], array)
        # Numba can index a tuple of unlike things only by a constant.
        return lambda steps, k, array: first(steps[0], array) if k == 0 else call(steps[1:], k - 1, array)

    return call


act, update = _caller("act"), _caller("update")


@loop
def play(step: Step, payoffs: Array, actions: Array) -> int:
    """Play the rounds in `payoffs`, writing to `actions`. Return how many were accepted."""
    for t in range(len(payoffs)):
        act((step,), 0, actions[t])
        if not update((step,), 0, payoffs[t]):
            return t
    return len(payoffs)

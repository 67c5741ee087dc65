"""A learner's round, in a form that any compiled loop can call. `Agent.lend_step` gives it.

A loop calls `act(step, out)` and `update(step, payoff)`. Numba compiles it once for each class of step, with that
class's methods inlined. `play` is the simplest such loop. For the k-th of a tuple of steps, which may differ in class,
there are `act_at(steps, k, out)` and `update_at(steps, k, payoff)`.
"""

from collections.abc import Callable
from typing import Any, Protocol

from numpy.typing import NDArray

from .._checks import Array
from .jit import dispatch, loop


class Step(Protocol):
    """A named tuple of the learner's own arrays, so that what a loop does to it has happened to the learner."""

    def act(self, out: Array) -> None:
        """Write this round's action to `out`, which has n entries."""

    def update(self, payoff: Array) -> bool:
        """Learn from n payoffs. Or change nothing and return False: the learner's own `update` then says why."""

    def memory(self) -> tuple[NDArray[Any], ...]:
        """The arrays that `update` changes, by which Python undoes it."""


def _callers(method: str) -> tuple[Callable[[Step, Array], Any], Callable[[tuple[Step, ...], int, Array], Any]]:
    def call(step: Step, array: Array) -> Any:
        return getattr(step, method)(array)

    def call_at(steps: tuple[Step, ...], k: int, array: Array) -> Any:
        return call(steps[k], array)

    def first_or_later(steps: Any, k: int, array: Array) -> Any:
        """Numba can index a tuple of unlike things only by a constant."""
        return call(steps[0], array) if k == 0 else call_at(steps[1:], k - 1, array)

    dispatch(call)(lambda step, array: getattr(step.instance_class, method))
    dispatch(call_at)(lambda steps, k, array: call_at if len(set(steps)) == 1 else first_or_later)
    return call, call_at


(act, act_at), (update, update_at) = _callers("act"), _callers("update")


@loop
def play(step: Step, payoffs: Array, actions: Array) -> int:
    """Play the rounds in `payoffs`, writing to `actions`. Return how many were accepted."""
    for t in range(len(payoffs)):
        act(step, actions[t])
        if not update(step, payoffs[t]):
            return t
    return len(payoffs)

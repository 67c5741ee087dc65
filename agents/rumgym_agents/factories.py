"""Learners that are asked for by their number of alternatives, as the parts of another learner are."""

import copy
from collections.abc import Callable, Iterable
from typing import Any


class Built:
    """A function of a count that knows only these learners. Files and pickles hold it where they could hold no code."""

    def __init__(self, learners: Iterable[Any], counts: Iterable[int]) -> None:
        self.by_count = dict(zip(counts, learners, strict=True))

    def __call__(self, n: int) -> Any:
        return self.by_count[n]

    def __repr__(self) -> str:
        return " or ".join(map(repr, self.by_count.values()))


def build(name: str, factory: Callable[[int], Any], counts: Iterable[int], example: str) -> Built:
    """Call the argument `name` once for each count. `example` is a function that would do."""
    if not callable(factory):
        raise ValueError(f"{name} must take a count and return an agent, as `{example}` does, got {factory!r}.")
    learners = {}
    for n in dict.fromkeys(counts):
        try:
            learners[n] = copy.deepcopy(factory(n))
        except TypeError as error:
            raise ValueError(f"{name}({n}) failed: {error}. Pass a function such as `{example}`.") from error
        if (found := getattr(learners[n], "n", n)) != n:
            raise ValueError(f"{name}({n}) gave an agent for {found} alternatives. Use the count, as `{example}` does.")
    return Built(learners.values(), learners)

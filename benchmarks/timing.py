"""How the benchmarks take times. It needs only the standard library, as the peers' environment uses it too."""

import os
import time
from collections.abc import Callable
from typing import NamedTuple

SECONDS = 10**6  # as the number of rounds, this turns microseconds into seconds


class Row(NamedTuple):
    """Our figure, and perhaps another's."""

    work: str
    ours: float
    against: str = ""
    theirs: float | None = None

    def __str__(self) -> str:
        others = f"{self.theirs:.3g} | {self.theirs / self.ours:.3g}" if self.theirs else "|"
        return f"| {self.work} | {self.ours:.3g} | {self.against} | {others} |"


def use_one_thread() -> None:
    """Call this before NumPy is imported."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"


def best_times(rounds: int, *works: Callable[[], object], repeats: int = 9) -> list[float]:
    """The least microseconds per round of each work. They take turns, after one untimed call each."""
    best = [float("inf")] * len(works)
    for repeat in range(repeats + 1):
        for index, work in enumerate(works):
            start = time.perf_counter()
            work()
            if repeat:
                best[index] = min(best[index], time.perf_counter() - start)
    return [seconds * 1e6 / rounds for seconds in best]

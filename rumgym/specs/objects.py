"""An agent from Python in the place of a spec, so that workers can copy it and a change in it is noticed."""

import contextlib
import copy
import inspect
import io
import pickle
from dataclasses import dataclass, field, replace
from typing import Any

import cloudpickle
import numpy as np

from rumgym_agents import FixedStrategy

from .._checks import by_name
from .._seats import is_strategy, reset_agent, take_seat
from ..facts import Facts
from ..spaces import bandit_observation, sample_index
from .fingerprints import digest
from .grammar import Spec
from .user_code import is_library


@dataclass(frozen=True)
class Given(Spec):
    """An agent, a function from n to one, or a fixed mixed strategy. The options describe it."""

    content: bytes = field(default=b"", repr=False)

    @property
    def is_import(self) -> bool:
        return False

    def build(self, facts: Facts) -> Any:
        value = pickle.loads(self.content)
        if is_strategy(value):
            return FixedStrategy(facts.n, by_name(value, facts.names))
        is_maker = isinstance(value, type) or (callable(value) and not hasattr(value, "act"))
        return copy.deepcopy(value(facts.n)) if is_maker else value

    def fingerprinted(self, places: list[Facts]) -> "Given":
        """With its plain arguments and its play in these places. A pickle's own bytes differ from run to run."""
        trials = [_trial(self.build(facts), facts, self.name) for facts in places]
        return replace(self, options=self.options | {"fingerprint": digest(repr(trials).encode())})


class _Recorder(cloudpickle.Pickler):  # type: ignore[misc]
    """Notes the classes and functions that it meets."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.met: list[Any] = []

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, type) or inspect.isfunction(thing):
            self.met.append(thing)
        return super().reducer_override(thing)


def given(name: str, value: Any) -> Given:
    recorder = _Recorder(file := io.BytesIO())
    try:
        recorder.dump(value)
    except Exception as error:
        raise ValueError(
            f"{name} cannot be copied to a worker ({error}). Pass a function that takes n and builds it."
        ) from None
    tops = {str(thing.__module__).partition(".")[0] for thing in recorder.met} - {"builtins", "__main__"}
    sources = []
    for thing in (thing for thing in recorder.met if thing.__module__ == "__main__"):
        with contextlib.suppress(OSError, TypeError):
            sources.append(inspect.getsource(thing))
    modules = sorted(f"{top}:module" for top in tops if not is_library(top))
    return Given(name, {"from": modules, "source": digest(repr(sorted(set(sources))).encode())}, file.getvalue())


def _trial(agent: Any, facts: Facts, who: str) -> tuple[Any, ...]:
    """The agent's class, its plain arguments, and its actions on payoffs that are the same every time."""
    assert facts.payoff_range is not None
    is_bandit, rng, actions = getattr(agent, "feedback", "full") == "bandit", np.random.default_rng(0), []
    take_seat(agent, replace(facts, feedback="bandit" if is_bandit else "full"), who)
    reset_agent(agent, 0)
    held = {key.lstrip("_"): value for key, value in getattr(agent, "__dict__", {}).items()}
    held |= held["arguments"] if isinstance(held.get("arguments"), dict) else {}
    names = inspect.signature(type(agent)).parameters
    arguments = [(key, held[key]) for key in names if isinstance(held.get(key), int | float | str)]
    with contextlib.suppress(Exception):  # if it needs this very game's payoffs, its actions so far must do
        for _ in range(facts.horizon or 0):
            actions.append(action := np.array(agent.act(), dtype=float))
            payoff, arm = rng.uniform(*facts.payoff_range, facts.n), sample_index(action, rng)
            agent.update(bandit_observation(facts.n, arm, payoff[arm]) if is_bandit else payoff)
    return type(agent).__qualname__, arguments, digest(np.array(actions, dtype=np.float32))

"""Where an agent plays, described so that any worker can build it without the user's files."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import gymnasium

from .._checks import find_name
from .._seats import take_seat
from ..facts import Facts
from ..payoffs.weighing import Weighing
from ..play.checkpoints import Checkpoints
from .grammar import Spec, parse_spec
from .user_code import named_modules

Build = Callable[[int, Facts], Any]
"""Makes the agent for one seat of the lineup."""


class Outcome(NamedTuple):
    """A `RunResult` or a `SelfPlayResult`, the agent's number of alternatives, and the seats that it held in a game."""

    result: Any
    n: int
    seats: list[int] | None = None


@dataclass(frozen=True)
class Setting(ABC):
    """All that the sweep engine knows of an environment or a game.

    Attributes:
        name, options: A built-in name, a file's, or `module:attribute`, and its arguments.
        notes: What a reader of the results must know.
        swap, switches: The optional measures of `run`.
    """

    name: str
    options: dict[str, Any]
    notes: tuple[str, ...] = ()
    swap: bool = False
    switches: int | None = None

    @abstractmethod
    def seats(self, seed: int) -> list[Facts]:
        """All the places for agents. This also checks the setting."""

    @abstractmethod
    def player(self, build: Build, rounds: Callable[[int | None], Checkpoints]) -> Callable[[int], Outcome]:
        """A function that makes the run of a seed. `rounds` gives the checkpoints for a horizon.

        Its runs may share their agents and environment, which each run resets.
        """

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """What the numbers depend on, as plain data."""

    def lineup(self, spec: Spec, seats: int) -> list[Spec]:
        """Who is in each of that many seats, when this is the agent under test."""
        return [spec] * seats

    def held(self, seats: int) -> list[int]:
        """The seats of the agent under test."""
        return list(range(seats))

    def make(self) -> gymnasium.Env[Any, Any]:
        """The agent's place as an environment, where it is one."""
        raise NotImplementedError

    def admit(self, agent: Any, seat: Facts, who: str) -> None:
        """Raise if the agent cannot play in one of `seats`."""
        take_seat(agent, seat, who)

    @property
    def takes_policies(self) -> bool:
        """Whether an RL agent that is added to a whole sweep joins here: if it has one place to be trained for."""
        return True

    @property
    def is_random(self) -> bool:
        """Whether the seed may matter to anyone but the agents."""
        return True

    def split(self, fraction: float) -> tuple["Setting", "Setting"]:
        """The setting to train on, and the one in which all agents are then scored."""
        return self, self

    def weighing(self) -> Weighing | None:
        """The forecasts or prices, if the agent's actions weigh them."""
        return None

    def what_is_scored(self) -> str | None:
        """One line for a table without a loss, whose user may have had another question in mind."""
        return None

    def user_modules(self) -> set[str]:
        return named_modules(self.name)


def read_source(source: str | Spec, options: dict[str, Any], folder: Path, names: Any) -> tuple[Spec, Path | None]:
    """The spec with all its options, and the file that it names if it is none of `names`."""
    path = _as_file(source, folder, names) if isinstance(source, str) else None
    spec = Spec(path.name) if path else parse_spec(source) if isinstance(source, str) else source
    if "" in spec.options:
        raise ValueError(f"Each argument of {spec.name} needs its name, as in {spec.name}(n=5).")
    for key in spec.options.keys() & options.keys():
        raise ValueError(f"{key} is given twice: in {spec.name}(...) and beside it. Give it once.")
    return Spec(spec.name, spec.options | options), path


def _as_file(text: str, folder: Path, names: Any) -> Path | None:
    """The file that `text` names, if it is no built-in name and either exists or looks like a path."""
    head = text.partition("(")[0].strip()
    path = path_from(folder, text)
    if (find_name(head, names) or Spec(head).is_import) and (text == head or not exists(path)):
        return None
    return path if "." in head or "/" in head or "\\" in head or text.endswith(".nfg") or exists(path) else None


def path_from(folder: Path, text: str) -> Path:
    """The file that a spec names. `Path.expanduser` would raise on a name that merely starts with ~."""
    return folder / os.path.expanduser(text)


def exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # such as a name that is too long for a file
        return False

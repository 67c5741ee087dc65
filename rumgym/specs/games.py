"""A game as a setting: the agent holds every seat, or one against named opponents."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from .._checks import find_name, unknown_name, whole_number
from .._seats import OWN, take_seat
from ..envs.payoff_env import DEFAULT_HORIZON
from ..facts import Facts
from ..games import Game, duplicate_strategies, make_game
from ..games.catalogue import GAMES
from ..games.feedback import ANY_KIND, Feedback, plain_feedback
from ..games.game import table_of
from ..games.openspiel import PREFIX
from ..games.reading import OPTIONS, read_game
from ..games.seat import other_seats
from ..play.checkpoints import Checkpoints
from ..play.selfplay import self_play
from .binding import parameters
from .fingerprints import as_json, digest
from .grammar import Spec, as_spec, parse_spec
from .settings import Build, Outcome, Setting, exists, path_from, read_source
from .user_code import named_modules

_OF_PLAY = ["horizon", "opponents", "seat", "feedback", "noise"]


@dataclass(frozen=True)
class GameSetting(Setting):
    """A game of the catalogue with its arguments, or one `loaded` from elsewhere."""

    horizon: int = DEFAULT_HORIZON
    loaded: Game | None = None
    opponents: list[Spec] | None = None  # one for each other seat, or one for all
    seat: int = 0
    feedback: Any = "full"
    noise: float = 0.0

    def game(self, seed: int) -> Game:
        """A random game is drawn from the run's seed, unless its spec gives one."""
        return self.loaded or make_game(self.name, **self.options, **({"seed": seed} if self.is_drawn else {}))

    def seats(self, seed: int) -> list[Facts]:
        return Feedback.of(self.game(seed), self.feedback, self.noise, ANY_KIND).facts(self.horizon)

    def lineup(self, spec: Spec, seats: int) -> list[Spec]:
        others = self._others(seats)
        return [others.get(p, spec) for p in range(seats)]

    def held(self, seats: int) -> list[int]:
        return sorted({*range(seats)} - self._others(seats).keys())

    def seating(self, lineup: list[Spec], seat: int = 0) -> "GameSetting":
        """The same game, as the agent in one seat of a whole lineup meets it."""
        return replace(self, opponents=lineup[:seat] + lineup[seat + 1 :], seat=seat)

    def admit(self, agent: Any, seat: Facts, who: str) -> None:
        own = getattr(agent, "feedback", "full") if seat.feedback == OWN else seat.feedback
        take_seat(agent, replace(seat, feedback=own), who)

    def player(self, build: Build, rounds: Callable[[int | None], Checkpoints]) -> Callable[[int], Outcome]:
        return partial(self._play, build, rounds)

    def _play(self, build: Build, rounds: Callable[[int | None], Checkpoints], seed: int) -> Outcome:
        fixed = replace(self, loaded=(game := self.game(seed)))
        agents, seats = [build(p, own) for p, own in enumerate(fixed.seats(seed))], self.held(len(game.shape))
        shown: dict[str, Any] = {"feedback": self.feedback, "noise": self.noise, "checkpoints": rounds(self.horizon)}
        result = self_play(game, agents, self.horizon, seed=seed, joint=False, bounds=True, **shown)
        return Outcome(result, max(game.shape[p] for p in seats), seats)

    def describe(self) -> dict[str, Any]:
        payoffs = self.loaded and digest(table_of(self.loaded))
        found = {"game": self.name, "options": as_json(self.options), "horizon": self.horizon, "payoffs": payoffs}
        found |= {} if self.opponents is None else {"opponents": as_json(self.opponents), "seat": self.seat}
        if self.loaded:  # specs may name strategies, and take nests and the range from the game
            labels = self.loaded.strategies, self.loaded.groups, self.loaded.payoff_range
            found["labels"] = digest(repr(labels).encode())
        is_usual = self.feedback == "full" and not self.noise
        return found | ({} if is_usual else {"feedback": as_json(self.feedback), "noise": self.noise})

    @property
    def takes_policies(self) -> bool:
        return self.opponents is not None and not self.is_drawn

    @property
    def is_random(self) -> bool:
        kinds = [self.feedback] if isinstance(self.feedback, str) else self.feedback
        return self.is_drawn or bool(self.noise) or set(kinds) != {"full"}

    def user_modules(self) -> set[str]:
        return named_modules(self.opponents)

    @property
    def is_drawn(self) -> bool:
        """Whether each run has a game of its own."""
        return self.loaded is None and "seed" in parameters(GAMES[self.name]) and "seed" not in self.options

    def _others(self, seats: int) -> dict[int, Spec]:
        if self.opponents is None:
            return {}
        return other_seats(seats, self.seat, self.opponents * (seats - 1 if len(self.opponents) == 1 else 1))


def game_setting(source: str | Game, options: dict[str, Any], folder: Path = Path()) -> GameSetting:
    """The setting for a game, its spec or its file. The options are the game's, and those of `_OF_PLAY`."""
    spec, found = _named(source, options, folder)
    options = {key: value for key, value in spec.options.items() if key not in _OF_PLAY}
    own = _of_play(spec.options)
    if found is None:
        if not (name := find_name(spec.name, GAMES)):
            if find_name(spec.name, ["RoShamBo"]):
                raise ValueError("RoShamBo is a population of opponents. Run: rumgym tournament RoShamBo -a SPEC")
            raise ValueError(f"{unknown_name('game', spec.name, GAMES)} Or give the path of a .nfg file or a table.")
        return GameSetting(name, options, **own)
    for key in options.keys() - {"duplicates", *OPTIONS}:
        raise unknown_name("argument of a game file", key, ["duplicates", *_OF_PLAY, *OPTIONS])
    reading = dict(options)
    if "second" in reading:
        reading["second"] = path_from(folder, str(reading["second"]))
    copies = reading.pop("duplicates", None)
    try:
        game = found if isinstance(found, Game) else read_game(found, **reading)
    except ValueError as error:
        if advised := re.search(rf"\b({'|'.join(OPTIONS)})=", str(error)):
            error.add_note(f'An option goes in brackets after the name of the file: "{spec.name}({advised[1]}=...)"')
        raise
    own["notes"] = (*game.notes, *own.get("notes", ()))
    return GameSetting(spec.name, options, loaded=game if copies is None else duplicate_strategies(game, copies), **own)


def _named(source: str | Game, options: dict[str, Any], folder: Path) -> tuple[Spec, Game | Path | str | None]:
    """The spec with all its options, and what holds the game unless the catalogue does."""
    if isinstance(source, Game):
        return Spec(source.title or "game", options), source
    if source.startswith(PREFIX):
        return Spec(source, options), source
    parts = re.fullmatch(r"(.+?\.\w+)(\(.*\))", source, re.DOTALL)
    if parts and exists(path := path_from(folder, parts[1])) and not exists(folder / source):
        return read_source(Spec(path.name, parse_spec(f"file{parts[2]}").options), options, folder, GAMES)[0], path
    return read_source(source, options, folder, GAMES)


def _of_play(options: dict[str, Any]) -> dict[str, Any]:
    own: dict[str, Any] = {"horizon": whole_number("horizon", options.get("horizon", DEFAULT_HORIZON))}
    own["feedback"], own["noise"] = plain_feedback(options.get("feedback", "full"), options.get("noise", 0.0))
    if "opponents" in options:
        given, seat = options["opponents"], whole_number("seat", options.get("seat", 0), 0)
        listed = given if isinstance(given, list) else [given]
        specs = [parse_spec(item) if isinstance(item, str) else as_spec(item, "An opponent") for item in listed]
        note = f"The agent holds seat {seat}, against {', '.join(map(str, specs))}."
        own |= {"opponents": specs, "seat": seat, "notes": (note,)}
    elif "seat" in options:
        raise ValueError('Without opponents the agent holds every seat. Add opponents = ["ssa"], or leave seat out.')
    return own

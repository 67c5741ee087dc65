"""A game as a setting: the agent holds every seat, or one against named opponents."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._checks import find_name, unknown_name, whole_number
from .._seats import take_seat
from ..envs.payoff_env import DEFAULT_HORIZON
from ..facts import Facts
from ..games import Game, SeatEnv, duplicate_strategies, make_game
from ..games.catalogue import GAMES
from ..games.game import seat_facts
from ..games.nfg import read_nfg
from ..games.seat import other_seats
from ..play.checkpoints import Checkpoints
from ..play.selfplay import self_play
from .agents import prepare_agent
from .binding import parameters
from .fingerprints import as_json, digest
from .grammar import Spec, as_spec, parse_spec
from .settings import Build, Outcome, Setting, read_source
from .user_code import named_modules


@dataclass(frozen=True)
class GameSetting(Setting):
    """A game of the catalogue with its arguments, or one `loaded` from a file."""

    horizon: int = DEFAULT_HORIZON
    loaded: Game | None = None
    opponents: list[Spec] | None = None  # one for each other seat, or one for all
    seat: int = 0

    def game(self, seed: int) -> Game:
        """A random game is drawn from the run's seed, unless its spec gives one."""
        return self.loaded or make_game(self.name, **self.options, **({"seed": seed} if self.is_drawn else {}))

    def seats(self, seed: int) -> list[Facts]:
        facts = seat_facts(self.game(seed), self.horizon)
        others = self._others(facts)
        for p, opponent in others.items():
            take_seat(opponent, facts[p], f"The opponent in seat {p}")
        return [own for p, own in enumerate(facts) if p not in others]

    def play(self, build: Build, seed: int, rounds: Callable[[int | None], Checkpoints]) -> Outcome:
        facts = seat_facts(game := self.game(seed), self.horizon)
        others = self._others(facts)
        agents = [others[p] if p in others else build(own) for p, own in enumerate(facts)]
        kept, seats = rounds(self.horizon), [p for p in range(len(facts)) if p not in others]
        result = self_play(game, agents, self.horizon, seed=seed, checkpoints=kept, joint=False, bounds=True)
        return Outcome(result, max(game.shape[p] for p in seats), seats)

    def make(self) -> SeatEnv:
        others = self._others(seat_facts(game := self.game(0), self.horizon))
        return SeatEnv(game, others.values(), seat=self.seat, horizon=self.horizon)

    def describe(self) -> dict[str, Any]:
        payoffs = self.loaded and digest(self.loaded.payoffs)
        seating = {} if self.opponents is None else {"opponents": as_json(self.opponents), "seat": self.seat}
        return {
            "game": self.name,
            "options": as_json(self.options),
            "horizon": self.horizon,
            "payoffs": payoffs,
        } | seating

    @property
    def takes_policies(self) -> bool:
        return self.opponents is not None and not self.is_drawn

    def user_modules(self) -> set[str]:
        return named_modules(self.opponents)

    @property
    def is_drawn(self) -> bool:
        """Whether each run has a game of its own."""
        return self.loaded is None and "seed" in parameters(GAMES[self.name]) and "seed" not in self.options

    def _others(self, facts: list[Facts]) -> dict[int, Any]:
        if self.opponents is None:
            return {}
        specs = self.opponents * (len(facts) - 1) if len(self.opponents) == 1 else self.opponents
        return {p: prepare_agent(spec, facts[p])() for p, spec in other_seats(len(facts), self.seat, specs).items()}


def game_setting(source: str, options: dict[str, Any], folder: Path = Path()) -> GameSetting:
    """The setting for a game's spec or the path of a .nfg file. `horizon`, `opponents` and `seat` are options too."""
    spec, path = read_source(source, options, folder, GAMES)
    options = dict(spec.options)
    own: dict[str, Any] = {"horizon": whole_number("horizon", options.pop("horizon", DEFAULT_HORIZON))}
    if "opponents" in options:
        given, seat = options.pop("opponents"), whole_number("seat", options.pop("seat", 0), 0)
        listed = given if isinstance(given, list) else [given]
        specs = [parse_spec(item) if isinstance(item, str) else as_spec(item, "An opponent") for item in listed]
        note = f"The agent holds seat {seat}, against {', '.join(map(str, specs))}."
        own |= {"opponents": specs, "seat": seat, "notes": (note,)}
    elif "seat" in options:
        raise ValueError('Without opponents the agent holds every seat. Add opponents = ["ssa"], or leave seat out.')
    if path is None:
        if not (name := find_name(spec.name, GAMES)):
            raise ValueError(f"{unknown_name('game', spec.name, GAMES)} Or give the path of a .nfg file.")
        return GameSetting(name, options, **own)
    for key in options.keys() - {"duplicates"}:
        raise unknown_name("argument of a game file", key, ["horizon", "duplicates", "opponents", "seat"])
    game: Game = read_nfg(path)
    game = duplicate_strategies(game, options["duplicates"]) if options else game
    return GameSetting(spec.name, options, loaded=game, **own)

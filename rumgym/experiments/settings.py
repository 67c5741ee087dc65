"""An environment or a game, described so that any worker can build it without the user's files."""

import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

from .._checks import find_name, unknown_name, whole_number
from ..envs import PayoffEnv
from ..envs.catalogue import ENVIRONMENTS
from ..envs.payoff_env import DEFAULT_HORIZON
from ..files import POLLS, Table, read_table
from ..files.nfg import read_nfg
from ..games import Game, duplicate_strategies, make_game
from ..games.catalogue import GAMES
from ..payoffs import PayoffSource
from ..wrappers import BanditFeedback
from .model_specs import Facts
from .specs import Spec, bind, import_object, parameters, parse_spec

_POLL_OPTIONS = {"kind": "forecasts", "target": "five_thirty_eight"}
_TELLING_ROUNDS = 50  # so many do not agree by chance
POLLS_CREDIT = "Data: FiveThirtyEight (CC BY 4.0), as reshaped by the river project (BSD-3)."


@dataclass(frozen=True)
class Setting:
    """A registered environment's name, or `module:attribute`, with its arguments. A table is held by value."""

    name: str
    options: dict[str, Any]
    bandit: bool = False
    notes: tuple[str, ...] = ()
    reading: dict[str, Any] = field(default_factory=dict)  # how the table was read

    @property
    def table(self) -> Table | None:
        return self.options.get("payoffs") if self.name == "Replay" else None

    def make(self) -> gymnasium.Env[Any, Any]:
        env: Any
        if self.name in ENVIRONMENTS:
            env = ENVIRONMENTS[self.name](**self.options)
        else:
            build, options = import_object(self.name), dict(self.options)
            outer = {"horizon": options.pop("horizon")} if "horizon" in options.keys() - parameters(build) else {}
            env = build(**bind(build, Spec(self.name, options), {}))
            if isinstance(env, PayoffSource):
                env = PayoffEnv(env, **outer)
            elif outer or not isinstance(env, gymnasium.Env):
                raise ValueError(f"{self.name} must give a PayoffSource, or an environment that takes these arguments.")
        return BanditFeedback(env) if self.bandit else env

    def split(self, fraction: float) -> tuple["Setting", "Setting"]:
        """A table's earlier rows for training, and its later ones for scoring. Each declares its own range."""
        assert self.table is not None
        values = self.table.values[: self.options.get("horizon")]
        cut = int(len(values) * fraction + 1e-9)
        if not 0 < cut < len(values):
            raise ValueError(
                f"A train fraction of {fraction} of {len(values)} rounds leaves one part empty. Change it."
            )
        note = (
            f"Agents that train get rounds 1 to {cut}. Every agent starts fresh on rounds {cut + 1} to {len(values)}, "
            "and is scored on those alone."
        )
        options = {key: value for key, value in self.options.items() if key != "horizon"}
        early, late = (options | {"payoffs": replace(self.table, values=part)} for part in (values[:cut], values[cut:]))
        return replace(self, options=early), replace(self, options=late, notes=(*self.notes, note))

    def overlaps(self, other: "Setting") -> bool:
        """Whether both are tables, and the first rounds of one stand somewhere in the other."""
        if self.table is None or other.table is None:
            return False
        a, b = (setting.table.values[: setting.options.get("horizon")] for setting in (self, other) if setting.table)
        return a[:_TELLING_ROUNDS].tobytes() in b.tobytes() or b[:_TELLING_ROUNDS].tobytes() in a.tobytes()

    def describe(self) -> dict[str, Any]:
        return {"env": self.name, "options": as_json(self.options), "bandit": self.bandit}


@dataclass(frozen=True)
class GameSetting:
    """A game of the catalogue with its arguments, or one read from a file."""

    name: str
    options: dict[str, Any]
    horizon: int
    game: Game | None = None
    notes: tuple[str, ...] = ()

    def make(self, seed: int) -> Game:
        """The game. A random one is drawn from the run's seed, unless its spec gives one."""
        if self.game is not None:
            return self.game
        drawn = {"seed": seed} if "seed" in parameters(GAMES[self.name]) else {}
        return make_game(self.name, **(drawn | self.options))

    def facts(self, game: Game) -> list[Facts]:
        groups: Any = game.groups or [None] * len(game.shape)
        return [
            Facts(n, self.horizon, game.payoff_range, groups=own, names=names)
            for n, own, names in zip(game.shape, groups, game.strategies, strict=True)
        ]

    def describe(self) -> dict[str, Any]:
        payoffs = None if self.game is None else digest(self.game.payoffs)
        return {"game": self.name, "options": as_json(self.options), "horizon": self.horizon, "payoffs": payoffs}


def _as_file(text: str, folder: Path, names: Any) -> Path | None:
    """The file that `text` names, if it is no built-in name and either exists or looks like a path."""
    head = text.partition("(")[0].strip()
    path = folder / Path(text).expanduser()
    if (find_name(head, names) or Spec(head).is_import) and (text == head or not _exists(path)):
        return None
    return path if "." in head or "/" in head or "\\" in head or text.endswith(".nfg") or _exists(path) else None


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # such as a name that is too long for a file
        return False


def _merged(spec: Spec, options: dict[str, Any]) -> dict[str, Any]:
    if "" in spec.options:
        raise ValueError(f"Each argument of {spec.name} needs its name, as in {spec.name}(n=5).")
    for key in spec.options.keys() & options.keys():
        raise ValueError(f"{key} is given twice: in {spec.name}(...) and beside it. Give it once.")
    return spec.options | options


def env_setting(
    source: str | Spec,
    options: dict[str, Any],
    bandit: bool = False,
    folder: Path = Path(),
    usual: dict[str, Any] | None = None,
) -> Setting:
    """The setting for an environment's spec, "polls", or the path of a table.

    Files are read now: with the `usual` options, apart from `rows`, if they come with none of their own.
    """
    names = [*ENVIRONMENTS, "polls"]
    if isinstance(source, str) and (path := _as_file(source, folder, names)):
        source = Spec("Replay", {"payoffs": path})
    spec = parse_spec(source) if isinstance(source, str) else source
    options = _merged(spec, options)
    if spec.is_import:
        return Setting(spec.name, options, bandit)
    name = find_name(spec.name, names)
    if name is None:
        hint = " It is a game: use rumgym game, or game = in a sweep." if find_name(spec.name, GAMES) else ""
        raise ValueError(f"{unknown_name('environment', spec.name, names)} Or give the path of a table.{hint}")
    if "seed" in options:
        raise ValueError("Each run seeds the environment itself. Leave seed out, and choose the runs' seeds instead.")
    if name not in ("Replay", "polls"):
        return Setting(name, options, bandit)
    reading = {key: options.pop(key) for key in parameters(read_table)[1:] if key in options}
    payoffs = options.pop("payoffs", POLLS)
    if payoffs is not POLLS and not reading.keys() - {"rows"}:
        reading = {key: value for key, value in (usual or {}).items() if key != "rows"} | reading
    if payoffs is POLLS and reading.get("kind", "forecasts") == "forecasts":
        reading = _POLL_OPTIONS | reading
    table = read_table(folder / Path(payoffs).expanduser() if isinstance(payoffs, str) else payoffs, **reading)
    notes = (*table.notes, *([POLLS_CREDIT] if payoffs is POLLS else []))
    return Setting("Replay", options | {"payoffs": table}, bandit, notes, reading)


def game_setting(source: str, options: dict[str, Any], folder: Path = Path()) -> GameSetting:
    """The setting for a game's spec or the path of a .nfg file. `horizon` is among the options."""
    path = _as_file(source, folder, GAMES)
    spec = Spec(path.name) if path else parse_spec(source)
    options = _merged(spec, options)
    horizon = whole_number("horizon", options.pop("horizon", DEFAULT_HORIZON))
    if path is None:
        name = find_name(spec.name, GAMES)
        if name is None:
            raise ValueError(f"{unknown_name('game', spec.name, GAMES)} Or give the path of a .nfg file.")
        return GameSetting(name, options, horizon)
    for key in options.keys() - {"duplicates"}:
        raise unknown_name("argument of a game file", key, ["horizon", "duplicates"])
    game = read_nfg(path)
    return GameSetting(
        spec.name, options, horizon, duplicate_strategies(game, options["duplicates"]) if options else game
    )


def digest(data: Any) -> str:
    """A short fingerprint of bytes or of an array."""
    if isinstance(data, np.ndarray):
        data = repr(data.shape).encode() + data.tobytes()
    return hashlib.sha256(data).hexdigest()[:16]


def as_json(value: Any) -> Any:
    """Options as plain data, with a fingerprint in place of a table."""
    if isinstance(value, Table):
        return {"columns": list(value.names), "rows": len(value.values), "sha256": digest(value.values)}
    if isinstance(value, Spec):
        return {value.name: as_json(value.options)}
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    return [as_json(item) for item in value] if isinstance(value, list | tuple) else value

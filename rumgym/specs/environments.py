"""An environment or a table as a setting."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import gymnasium

from .._checks import find_name, unknown_name, whole_number
from ..envs import PayoffEnv
from ..envs.catalogue import ENVIRONMENTS
from ..facts import Facts, facts_of
from ..files import Sheet, Table
from ..games.catalogue import GAMES
from ..payoffs import PayoffSource
from ..payoffs.weighing import Weighing
from ..play.checkpoints import Checkpoints
from ..play.episode import brings_wrappers, run
from ..regret import require_linear, require_room
from ..wrappers import BanditFeedback
from .binding import bind, import_object, parameters
from .fingerprints import as_json
from .grammar import Spec, as_spec
from .settings import Build, Outcome, Setting, read_source
from .tables import SCORED, TABLE_ARGUMENTS, loss_of, read_table_setting
from .user_code import named_modules

_TELLING_ROUNDS = 50  # so many do not agree by chance


@dataclass(frozen=True)
class EnvSetting(Setting):
    """A registered environment, or the user's. A table is held by value."""

    bandit: bool = False
    reading: dict[str, Any] = field(default_factory=dict)  # how the table was read

    @property
    def table(self) -> Table | Sheet | None:
        """All its rounds up to the horizon."""
        table: Table | Sheet | None = self.options.get(TABLE_ARGUMENTS.get(self.name, ""))
        return table and table.part(0, whole_number("horizon", self.options.get("horizon") or table.length))

    def make(self) -> gymnasium.Env[Any, Any]:
        env: Any
        if self.name in ENVIRONMENTS:
            losses: dict[str, Any] = {"loss": loss_of(self.options["loss"])} if self.name == "Combine" else {}
            env = ENVIRONMENTS[self.name](**self.options | losses)
        else:
            build, options = import_object(self.name), dict(self.options)
            outer = {"horizon": options.pop("horizon")} if "horizon" in options.keys() - parameters(build) else {}
            env = build(**bind(build, Spec(self.name, options), {}))
            if isinstance(env, PayoffSource):
                env = PayoffEnv(env, **outer)
            elif outer or not isinstance(env, gymnasium.Env):
                raise ValueError(f"{self.name} must give a PayoffSource, or an environment that takes these arguments.")
        return BanditFeedback(env) if self.bandit else env

    def seats(self, seed: int) -> list[Facts]:
        env = self.make()
        env.reset(seed=seed)
        require_room((facts := facts_of(env)).n, self.swap, self.switches)
        require_linear(facts.pays_gradients and (self.swap or self.switches is not None))
        return [facts]

    @property
    def is_random(self) -> bool:
        """A source's class must itself say that it is not, as a subclass or a wrapper may draw."""
        env: Any = self.make()
        is_ours = type(env) in (PayoffEnv, *ENVIRONMENTS.values()) and not named_modules(list(self.options.values()))
        return not (is_ours and vars(type(env.source)).get("is_random") is False)

    def weighing(self) -> Weighing | None:
        return source if isinstance(source := self._source(), Weighing) else None

    def _source(self) -> Any:
        return getattr(self.make().unwrapped, "source", None)

    def what_is_scored(self) -> str | None:
        return f"Scored: {SCORED[self.reading.get('kind', 'payoffs')]}" if self.name == "Replay" else None

    def user_modules(self) -> set[str]:
        return super().user_modules() | named_modules(self.options.get("loss") if self.name == "Combine" else None)

    def admit(self, agent: Any, seat: Facts, who: str) -> None:
        if hasattr(agent, "wrap") and brings_wrappers(agent, env := self.make()):
            agent.wrap(env)
        else:
            super().admit(agent, seat, who)

    def player(self, build: Build, rounds: Callable[[int | None], Checkpoints]) -> Callable[[int], Outcome]:
        facts = facts_of(env := self.make())
        options: dict[str, Any] = {"checkpoints": rounds(facts.horizon), "swap": self.swap, "switches": self.switches}
        agent = build(0, facts)
        return lambda seed: Outcome(run(agent, env, seed, bounds=True, **options), facts.n)

    def measuring(self, swap: bool, switches: int | bool | None) -> "EnvSetting":
        """With these optional measures. True stands for the environment's own number of switches."""
        if switches is True:
            switches = getattr(self._source(), "switches", None)
            if switches is None:
                raise ValueError("switches = true takes the number from a Switching environment. Give a number here.")
        count = None if switches is None or switches is False else whole_number("switches", switches, 0)
        return replace(self, swap=swap, switches=count)

    def split(self, fraction: float) -> tuple[Setting, Setting]:
        """A table's earlier rows for training, and its later ones for scoring. Each declares its own range."""
        if (table := self.table) is None:
            return self, self
        self.make()  # checks the horizon against the whole table
        cut = int(table.length * fraction + 1e-9)
        if not 0 < cut < table.length:
            raise ValueError(
                f"A train fraction of {fraction} of {table.length} rounds leaves one part empty. Change it."
            )
        note = (
            f"Agents that train get rounds 1 to {cut}. Every agent starts fresh on rounds {cut + 1} to {table.length}, "
            "and is scored on those alone."
        )
        options = {key: value for key, value in self.options.items() if key != "horizon"}
        parts = table.part(0, cut), table.part(cut, table.length)
        early, late = (options | {TABLE_ARGUMENTS[self.name]: part} for part in parts)
        return replace(self, options=early), replace(self, options=late, notes=(*self.notes, note))

    def overlaps(self, other: "EnvSetting") -> bool:
        """Whether both are tables, and the first rounds of one stand somewhere in the other."""
        if self.table is None or other.table is None:
            return False
        a, b = (own.in_order() if isinstance(own, Sheet) else own.values for own in (self.table, other.table))
        return a[:_TELLING_ROUNDS].tobytes() in b.tobytes() or b[:_TELLING_ROUNDS].tobytes() in a.tobytes()

    def describe(self) -> dict[str, Any]:
        return {"env": self.name, "options": as_json(self.options), "bandit": self.bandit}


def env_setting(
    source: str | Spec,
    options: dict[str, Any],
    bandit: bool = False,
    folder: Path = Path(),
    usual: dict[str, Any] | None = None,
) -> EnvSetting:
    """The setting for an environment's spec, "polls", or the path of a table.

    Files are read now: with the `usual` options, apart from `rows`, if they come with none of their own.
    """
    names = [*ENVIRONMENTS, "polls"]
    spec, path = read_source(source, options, folder, names)
    if path is not None and "payoffs" in spec.options:
        raise ValueError("payoffs is given twice: as the file and beside it. Give it once.")
    spec = spec if path is None else Spec("Replay", spec.options | {"payoffs": path})
    options = dict(spec.options)
    if spec.is_import:
        return EnvSetting(spec.name, options, bandit=bandit)
    name = find_name(spec.name, names)
    if name is None:
        if game := find_name(spec.name, GAMES):
            raise ValueError(f'{game} is a game. In a sweep, write game = "{game}". Otherwise run: rumgym game {game}')
        raise ValueError(f"{unknown_name('environment', spec.name, names)} Or give the path of a table.")
    if "seed" in options:
        raise ValueError("Each run seeds the environment itself. Leave seed out, and choose the runs' seeds instead.")
    if name not in (*TABLE_ARGUMENTS, "polls"):
        for key in options.keys() & {"loss", "cost", "target_file"}:
            raise ValueError(f"{key} is for a table of forecasts or prices, and {name} is none. Give a file, or polls.")
        return EnvSetting(name, options, bandit=bandit)
    read = read_table_setting(name, options, folder, usual or {})
    return EnvSetting(read.name, read.options, read.notes, bandit=bandit, reading=read.reading)


def elsewhere(source: Any, scored: Setting, folder: Path, who: str) -> EnvSetting:
    """Another environment to train on, with the feedback of the scored one. A table is read as that one's was."""
    like = scored if isinstance(scored, EnvSetting) else EnvSetting("", {})
    source = source if isinstance(source, str) else as_spec(source, "train_on")
    setting = env_setting(source, {}, like.bandit, folder, like.reading)
    if setting.table and like.table and setting.name != like.name:
        raise ValueError(f"{who} would train under another question than it is scored by. Give train_on a table alone.")
    if setting.overlaps(like):
        raise ValueError(
            f"{who} would train on rows that it is scored on. Leave train_on out, and it gets the earlier rows alone."
        )
    return setting

"""What the answers of `combine` and `invest` share."""

from dataclasses import dataclass
from typing import Any

from .._text import printable
from ..envs import PayoffEnv
from ..facts import Facts
from ..payoffs.weighing import Weighing
from ..play.tracks import Tracked, run_tracked
from ..reports.layout import plain_text
from ..reports.weighing import reference_rows, score_table
from ..specs.agents import prepare_agent
from ..specs.grammar import parse_spec
from .frames import Kind


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Answer:
    """Frames come for a frame, and arrays for arrays or a file. It prints as a short summary.

    Attributes:
        weights: For each row, the weights that were used. Those asleep have 0.
        next_weights: The weights after the last update, with everyone awake.
        best_weights: The best fixed weights in hindsight, before costs. None if anyone sleeps.
        names: The experts or assets.
        dates: Each row's time, or None.
        regret: The total loss, or the loss of log wealth before costs, above the best expert's or asset's. Each is
            compared over the rounds in which it is awake.
        weights_regret: The same against `best_weights`.
        certificate, bound, in_expectation, withheld: As in `RunResult`. The limits hold for both regrets.
        references: The same measures for equal weights, the best column and `best_weights`, by name.
        notes: How the table was read.
    """

    weights: Any
    next_weights: Any
    best_weights: Any
    names: list[str]
    dates: Any
    regret: float
    weights_regret: float | None
    certificate: float | None
    bound: float | None
    in_expectation: bool
    withheld: str | None
    references: dict[str, dict[str, float]]
    notes: tuple[str, ...]
    _summary: str

    def __repr__(self) -> str:
        return self._summary


def agent_for(agent: Any, n: int, names: list[str] | None, horizon: int | None = None) -> Any:
    """The agent itself, or the one that a spec names. It is told no payoff range, as only later rows could give one."""
    if agent is not None and not isinstance(agent, str):
        return agent
    facts = Facts(n, horizon, names=names, reactive=True, sees_current=True, pays_gradients=True)
    return prepare_agent(parse_spec(agent or "ssa"), facts)()


def answer(source: Weighing, given: Any, seed: int | None, kind: Kind) -> tuple[Any, Tracked, dict[str, Any]]:
    """Play the table. Return the agent, its run, and the fields of `Answer`."""
    agent = agent_for(given, source.n, source.names, source.length)
    result, track, next_action = tracked = run_tracked(agent, PayoffEnv(source), seed)
    limits = {name: getattr(result, name) for name in ("certificate", "bound", "in_expectation", "withheld")}
    name = given if isinstance(given, str) else type(agent).__name__
    references, best = reference_rows(source), source.best_weights()
    table = score_table([{"agent": name, **track.measures, **limits}], references, source)
    lines = [source.headline, "", *plain_text(table), *source.sheet.notes]
    fields = {
        "weights": kind.table(track.weights),
        "next_weights": kind.by_name(next_action),
        "best_weights": None if best is None else kind.by_name(best),
        "names": list(source.names),
        "dates": source.sheet.dates,
        "regret": result.regret,
        "weights_regret": result.weights_regret,
        "references": {row["agent"]: {k: v for k, v in row.items() if k != "agent"} for row in references},
        "notes": source.sheet.notes,
        "_summary": "\n".join(map(printable, lines)),
    }
    return agent, tracked, fields | limits

"""Comparing the dates of two columns, such as when a forecast was made and when its outcome falls due."""

import re
from typing import Any

import numpy as np

from .columns import Column
from .grid import option, quoted
from .index import Index
from .keys import Positions

_ZONE = re.compile(r":\d\d(?:\.\d+)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)$")


def has_zone(column: Column) -> bool:
    return column.in_utc or _ZONE.search(column.shown(0).lower()) is not None


def has_hours(column: Column) -> bool | None:
    """Whether some of its dates are not at midnight. None if it holds no dates."""
    return None if column.moments is None else bool((column.moments % 86400).any())


def issue_and_due(index: Index) -> tuple[Column, Column]:
    """Return the labels that say when a forecast was made and when it falls due: the earliest dates and the latest."""
    dated = [index.clocks[0], *index.other_dates] if index.other_dates else []
    means = [(float(np.floor(own.moments / 86400).mean()), own) for own in dated if own.moments is not None]
    if len({mean for mean, _ in means}) < 2:  # such as a day beside its hours
        return index.clocks[0], index.clocks[0]
    return min(means, key=lambda pair: pair[0])[1], max(means, key=lambda pair: pair[0])[1]


def check_no_look_ahead(index: Index, rows: Positions, ranks: Positions, is_known: Any, is_named: bool) -> list[str]:
    """Stop where a forecast was made before the outcome of an earlier round fell due. If the user chose so, note it."""
    if not index.clocks or (labels := issue_and_due(index))[0] is labels[1]:
        return []
    issue, due = (np.asarray(label.moments)[rows] for label in labels)

    def looks_ahead(rounds: Any) -> bool:
        rounds = np.unique(rounds, return_inverse=True)[1]
        latest = np.full(rounds.max() + 2, -np.inf)
        np.maximum.at(latest, rounds[is_known] + 1, due[is_known])
        return bool((np.maximum.accumulate(latest)[rounds] > issue).any())

    if not looks_ahead(ranks):
        return []
    names = [label.name for label in labels]
    cause = (
        f"Some forecasts were made ({quoted(names[0])}) before earlier rounds' outcomes fell due ({quoted(names[1])})"
    )
    if is_named:
        return [f"{cause}, so their weights look ahead, and the scores are too good."]
    cure = "Pass {} to make those of one date a round."
    if looks_ahead(issue):
        cure = "Use a Combiner, whose outcomes may come late, or pass {} to accept that."
    raise ValueError(f"{cause}, so their weights would look ahead. {cure.format(option('label', names[0]))}")

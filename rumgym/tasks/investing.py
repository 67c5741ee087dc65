"""Wealth from a table of prices."""

from dataclasses import dataclass
from typing import Any

from ..payoffs import Portfolio
from .answers import Answer, answer
from .frames import Kind


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InvestResult(Answer):
    """The outcome of `invest`, with the fields of `Answer` too. A row has the date of the prices that end its round.

    Attributes:
        wealth: At the end, from 1 and after costs.
        wealth_curve: After each round.
    """

    wealth: float
    wealth_curve: Any


def invest(
    prices: Any, agent: Any = None, *, cost: float = 0.0, seed: int | None = None, **options: Any
) -> InvestResult:
    """Rebalance a wealth of 1 among assets at each row of prices, with weights that are learned from earlier rows.

    Args:
        prices: An array, a pandas or polars frame, or a path, with a column for each asset. NaN is an asset asleep.
        agent: An agent, which is reset, or a spec such as "ssa(eta=20)". By default, adaptive SSA.
        cost: The share of its value that a purchase and a sale together cost. The agent does not see it.
        seed: For an agent that draws at random.
        **options: Those of `read_table`, such as `columns`. With kind="payoffs" the cells are simple returns.

    >>> round(invest([[1, 1], [1, 2], [1, 1]], "uniform").wealth, 3)
    1.125
    """
    if prices is None:
        raise ValueError("invest needs prices: an array, a frame or a path.")
    source = Portfolio(prices, cost, **options)
    _, (_, track, _), fields = answer(source, agent, seed, kind := Kind(prices, source.sheet))
    return InvestResult(**fields, wealth=track.measures["wealth"], wealth_curve=kind.column(track.values, "wealth"))

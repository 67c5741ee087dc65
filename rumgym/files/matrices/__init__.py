"""Payoff matrices as people save them. Unlike a table of rounds, a matrix has no dates, no gaps and no spare columns.

`sources` gives the raw cells, `blocks` finds the matrices among them and their names, and `entries` reads the payoffs.
"""

from .blocks import Matrix
from .sources import read_matrices

__all__ = ["Matrix", "read_matrices"]

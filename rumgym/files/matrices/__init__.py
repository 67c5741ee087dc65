"""Payoff matrices as people save them. Unlike a table of rounds, a matrix has no dates, no gaps and no spare columns.

`sources` gives the raw cells, and `blocks` finds the matrices among them. `names` tells which of a block's cells are
names, and `entries` reads the others as payoffs. `players` makes one or two matrices into both players' payoffs.
"""

from .players import both_payoffs
from .sources import read_matrices

__all__ = ["both_payoffs", "read_matrices"]

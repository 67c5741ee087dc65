"""Readers of users' files."""

from .tables import KINDS, POLLS, Table, read_polls, read_table
from .tables.forecasts import read_forecasts
from .tables.prices import read_prices
from .tables.reader import OPTIONS, POLL_TARGET
from .tables.sheets import Sheet

__all__ = [
    "KINDS",
    "OPTIONS",
    "POLLS",
    "POLL_TARGET",
    "Sheet",
    "Table",
    "read_forecasts",
    "read_polls",
    "read_prices",
    "read_table",
]

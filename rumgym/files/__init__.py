"""Readers of users' files."""

from .tables import (
    KINDS,
    OPTIONS,
    POLL_TARGET,
    POLLS,
    Sheet,
    Table,
    read_forecasts,
    read_polls,
    read_prices,
    read_table,
)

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

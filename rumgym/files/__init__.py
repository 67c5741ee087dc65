"""Readers of users' files."""

from .tables import KINDS, POLLS, Table, read_polls, read_table

__all__ = ["KINDS", "POLLS", "Table", "read_polls", "read_table"]

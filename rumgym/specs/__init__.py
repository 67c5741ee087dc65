"""Agents, models and settings by name."""

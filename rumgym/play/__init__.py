"""Agents at play: one episode, or a repeated game."""

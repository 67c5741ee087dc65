"""RL policies as agents, and their training."""

"""How often Python collects garbage, in the processes that are all ours: commands and their workers."""

import gc


def collect_seldom() -> None:
    """Numba and Matplotlib make so many objects that the usual rate slows them much."""
    gc.set_threshold(100_000, 10, 10)

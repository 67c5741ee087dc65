"""One round as text or as a picture, for environments and games alike."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ._checks import Array, unknown_name
from ._text import printable

RENDER_MODES = ["ansi", "rgb_array"]
_MOST_LINES = 40
_WIDTH, _PANEL_HEIGHT = 480, 80
_ACTION_COLOUR, _PAYOFF_COLOUR = (0, 114, 178), (230, 159, 0)


def check_render_mode(mode: str | None) -> str | None:
    if mode is not None and mode not in RENDER_MODES:
        raise unknown_name("render_mode", mode, RENDER_MODES)
    return mode


def as_text(title: str, names: Sequence[str] | None, action: Array, payoff: Array) -> str:
    """A line for each alternative, with its share of the action and its payoff."""
    labels = [printable(name) for name in (names or range(len(action)))[:_MOST_LINES]]
    width = max(map(len, labels))
    lines = [printable(title), f"{'':<{width}}  action  {'payoff':>10}"]
    for label, share, value in zip(labels, action, payoff, strict=False):
        lines.append(f"{label:<{width}}  {share:6.3f}  {value:10.4g}  {'#' * round(20 * share)}".rstrip())
    if len(action) > _MOST_LINES:
        lines.append(f"... and {len(action) - _MOST_LINES} more")
    return "\n".join(lines) + "\n"


def as_picture(action: Array, payoff: Array, payoff_range: tuple[float, float]) -> NDArray[np.uint8]:
    """Bars for the action (blue, from 0 to 1) above bars for the payoffs (orange, across their range)."""
    low, high = payoff_range
    return np.vstack([_bars(action, _ACTION_COLOUR), _bars((payoff - low) / (high - low or 1.0), _PAYOFF_COLOUR)])


def _bars(heights: Array, colour: tuple[int, int, int]) -> NDArray[np.uint8]:
    n = len(heights)
    position = np.arange(_WIDTH) * n / _WIDTH
    columns = np.maximum.reduceat(heights, position.astype(int))  # where bars share a column, the tallest shows
    if n <= _WIDTH // 8:
        columns = np.where((position % 1 > 0.1) & (position % 1 < 0.9), columns, 0.0)
    panel = np.full((_PANEL_HEIGHT, _WIDTH, 3), 255, dtype=np.uint8)
    panel[np.linspace(1.1, 0, _PANEL_HEIGHT)[:, None] < columns] = colour
    panel[-1] = 90
    return panel

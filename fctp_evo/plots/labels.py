"""Labels beside points, placed so that they cover neither each other nor a point."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from fctp_evo.model.checks import Floats
from fctp_evo.plots.canvas import literal

_DIRECTIONS = (1, 1), (1, -1), (-1, 1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)
_DISTANCES = 4, 10  # in points
_MARKER = 7  # its width in points


def add_labels(ax: Axes, labels: Sequence[tuple[str, Floats]], points: Floats) -> None:
    """Earlier labels choose first, and one that finds no room is left out.

    Call it last, since it measures the picture as it is.
    """
    ax.figure.figure.draw_without_rendering()
    side = _MARKER * ax.figure.figure.dpi / 72
    corners = ax.transData.transform(points) - side / 2
    taken = [Bbox.from_bounds(x, y, side, side) for x, y in corners]
    box = {"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.7}
    for name, point in labels:
        text = ax.annotate(
            literal(name, 24), tuple(point), (0, 0), textcoords="offset points", size=8, bbox=box
        )
        text.set_in_layout(False)
        for distance in _DISTANCES:
            if any(_fits(text, way, distance, taken) for way in _DIRECTIONS):
                taken.append(text.get_window_extent().padded(2))
                break
        else:
            text.remove()


def _fits(text: Any, direction: tuple[int, int], distance: float, taken: list[Bbox]) -> bool:
    """Move the text there, and say whether that place is free."""
    x, y = direction
    text.set_position(np.multiply(direction, distance if x and y else 1.5 * distance))
    text.set(ha=("center", "left", "right")[x], va=("center", "bottom", "top")[y])
    extent = text.get_window_extent()
    is_inside = text.axes.bbox.count_contains(extent.corners()) == 4
    return is_inside and not extent.count_overlaps(taken)

"""A picture of one round's cascade."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import TYPE_CHECKING, Any

from mrim.harness import _figures as figures

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

MOST_DRAWN = 3_000
_MOST_NAMED = 8
_LEAST_NAMED_SHARE = 0.04
"""Of the circle. The names of seeds with less would run into each other."""


def draw_cascade(cascade: pl.DataFrame, axes: Axes) -> None:
    """A radial tree: each step is a ring, and each person gets an angle in proportion to those they led to."""
    from matplotlib.collections import LineCollection

    rows = cascade.sort("step", maintain_order=True).head(MOST_DRAWN).select("node", "source", "step").rows()
    width: dict[Any, float] = defaultdict(float)
    for node, source, _ in reversed(rows):
        width[node] = max(width[node], 1)
        width[source] += width[node]
    free: dict[Any, float] = {None: 0.0}
    place, lines = {}, []
    for node, source, step in rows:
        free[node] = free[source]
        free[source] += width[node]
        angle = math.tau * (free[node] + width[node] / 2) / width[None]
        radius = math.sqrt(step + 1)
        place[node] = (radius * math.cos(angle), radius * math.sin(angle))
        lines += [] if source is None else [(place[source], place[node])]
    axes.add_collection(LineCollection(lines, colors="0.75", linewidths=0.5, zorder=1))
    across, up = zip(*place.values(), strict=True)
    sizes, colours = zip(*((6, figures.BLUE) if step else (40, figures.ORANGE) for *_, step in rows), strict=True)
    axes.scatter(across, up, s=sizes, c=colours, linewidths=0)
    seeds = sorted((node for node, _, step in rows if not step), key=width.__getitem__, reverse=True)
    heights: list[tuple[bool, float]] = []
    line_height = 0.09 * math.sqrt(rows[-1][2] + 1)
    for node in seeds[:_MOST_NAMED]:
        is_right, height = place[node][0] >= 0, place[node][1]
        is_clear = all(side != is_right or abs(other - height) > line_height for side, other in heights)
        if is_clear and width[node] >= _LEAST_NAMED_SHARE * width[None]:
            heights.append((is_right, height))
            axes.annotate(
                figures.short(node),
                place[node],
                (6 if is_right else -6, 0),
                textcoords="offset points",
                fontsize=8,
                ha="left" if is_right else "right",
                va="center",
                bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
            )
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()

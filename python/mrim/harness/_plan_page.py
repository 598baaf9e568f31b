"""The page about one plan, for its owner to hand to a colleague."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import mrim
from mrim.harness import _plots as plots
from mrim.harness._page import image, render

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

_CANDIDATES, _MOST_DRAWN, _MOST_NAMED = 9, 3_000, 12


def _typical_cascade(plan: mrim.Plan, graph: mrim.Graph) -> pl.DataFrame | None:
    """The first round that has seeds, in the simulated campaign where it is of median size."""
    seeds = next((seeds for seeds in plan.seeds if seeds), None)
    if seeds is None or plan.model == "table":
        return None
    acceptance = 1.0 if plan.acceptance is None else plan.acceptance
    rows = mrim.trace(graph, [seeds], campaigns=_CANDIDATES, model=plan.model, acceptance=acceptance, seed=plan.seed)
    cascades = sorted(rows.partition_by("campaign"), key=len)
    return cascades[len(cascades) // 2] if cascades else None


def _draw_cascade(axes: Axes, cascade: pl.DataFrame) -> None:
    """A radial tree: each step is a ring, and each person gets an angle in proportion to those they led to."""
    from matplotlib.collections import LineCollection

    rows = cascade.sort("step", maintain_order=True).head(_MOST_DRAWN).select("node", "source", "step").rows()
    width: dict[Any, float] = defaultdict(float)
    for node, source, _ in reversed(rows):
        width[node] = max(width[node], 1)
        width[source] += width[node]
    free, place, lines = {None: 0.0}, {}, []
    for node, source, step in rows:
        free[node] = free[source]
        free[source] += width[node]
        angle = math.tau * (free[node] + width[node] / 2) / width[None]
        radius = math.sqrt(step + 1)
        place[node] = (radius * math.cos(angle), radius * math.sin(angle))
        lines += [] if source is None else [(place[source], place[node])]
    axes.add_collection(LineCollection(lines, colors="0.7", linewidths=0.5, zorder=1))
    across, up = zip(*place.values(), strict=True)
    sizes, colours = zip(*((5, "C0") if step else (40, "C3") for *_, step in rows), strict=True)
    axes.scatter(across, up, s=sizes, c=colours, linewidths=0)
    seeds = sorted((node for node, _, step in rows if not step), key=width.__getitem__, reverse=True)
    for node in seeds[:_MOST_NAMED]:
        axes.annotate(plots.short(node), place[node], (3, 3), textcoords="offset points", fontsize=8)
    axes.set_aspect("equal")
    axes.set_axis_off()


def plan_page(plan: mrim.Plan, graph: mrim.Graph | None) -> str:
    fees = plan.fees or [[1.0] * len(seeds) for seeds in plan.seeds]
    totals = list(accumulate(map(sum, plan.gains)))
    rounds = [
        {"seeds": list(zip(seeds, own_fees, gains, strict=True)), "fees": sum(own_fees), "adds": sum(gains)}
        for seeds, own_fees, gains in zip(plan.seeds, fees, plan.gains, strict=True)
    ]

    def draw_reach(axes: Axes) -> None:
        axes.bar(range(1, len(totals) + 1), totals)
        axes.set(xlabel="round", ylabel="value reached so far" if plan.has_values else "people reached so far")
        plots.whole_ticks(axes)

    cascade = None if graph is None else _typical_cascade(plan, graph)
    return render(
        "plan",
        plan=plan,
        rounds=rounds,
        people=len({seed for seeds in plan.seeds for seed in seeds}),
        reach=image(plots.single(draw_reach)),
        cascade=cascade is not None and image(plots.single(lambda axes: _draw_cascade(axes, cascade), (5.5, 5))),
        cascade_size=0 if cascade is None else cascade.height,
        most_drawn=_MOST_DRAWN,
    )

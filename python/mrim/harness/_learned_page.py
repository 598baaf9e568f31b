"""The page about learned probabilities."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import mrim
from mrim.harness._figures import name_rows, single
from mrim.harness._page import image, render
from mrim.harness._words import sentence

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

_MOST_PEOPLE = 20


def _comparison(checks: pl.DataFrame, axes: Axes) -> None:
    errors = [checks["loss"] - checks["ci_low"], checks["ci_high"] - checks["loss"]]
    colours = ["C0" if method == "mrim" else "0.75" for method in checks["method"]]
    axes.barh(range(checks.height), checks["loss"], 0.6, xerr=errors, color=colours, capsize=3)
    name_rows(axes, checks["method"])
    axes.grid(axis="x")
    axes.set(xlabel="log loss")


def _calibration(bins: pl.DataFrame, axes: Axes) -> None:
    predicted, observed, cases = (bins[name].to_numpy() for name in ("predicted", "observed", "cases"))
    seen, floor = observed > 0, max(predicted.min() / 2, 1e-7)
    errors = 1.96 * (observed * (1 - observed) / cases) ** 0.5
    axes.plot([floor, 1], [floor, 1], color="0.6", linewidth=0.8)
    axes.errorbar(predicted[seen], observed[seen], errors[seen], fmt="o", markersize=4, capsize=2)
    axes.set(
        xscale="log", yscale="log", xlabel="predicted chance of adopting", ylabel="share who adopted", ylim=(floor, 1.2)
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    axes.grid()


def learned_page(learned: mrim.Learned, title: str | None) -> str:
    import polars as pl

    checks, people = learned.checks, learned.nodes.filter(pl.col("persuasiveness") > 1)
    return render(
        "learned",
        title or "Influence, learned from a log",
        [f"Influence explains {learned.social_share:.0%} of {learned.report.events:,} adoptions."],
        doubts=map(sentence, learned.report.warnings),
        learned=learned,
        report=learned.report,
        counts=[line for line in str(learned.report).splitlines() if not line.startswith("warning")],
        comparison=checks.height and image(single(partial(_comparison, checks))),
        calibration=checks.height and image(single(partial(_calibration, learned.calibration))),
        persuasive=people.sort("persuasiveness", descending=True).head(_MOST_PEOPLE).rows(),
    )

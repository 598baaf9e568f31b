"""The page about a live campaign."""

from __future__ import annotations

from typing import TYPE_CHECKING

import mrim
from mrim.harness import _figures as figures
from mrim.harness._page import image, render
from mrim.harness._words import count, people

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def campaign_page(status: mrim.Status, title: str | None) -> str:
    def draw(axes: Axes) -> None:
        numbered = list(enumerate(status.history, 1))
        ranges = [(number, each.forecast.low, each.forecast.high) for number, each in numbered if each.forecast]
        outcomes = [(number, each.new) for number, each in numbered if each.new is not None]
        if ranges:
            numbers, lows, highs = zip(*ranges, strict=True)
            heights = [high - low for low, high in zip(lows, highs, strict=True)]
            axes.bar(numbers, heights, 0.4, lows, color="#c6dbef", edgecolor="#9ecae1", label="forecast")
        if outcomes:
            axes.plot(*zip(*outcomes, strict=True), "o", label="outcome", clip_on=False)
        axes.set(
            xlabel="round", ylabel="people reached for the first time", xlim=(0.5, len(status.budgets) + 0.5), ylim=0
        )
        axes.legend()
        figures.whole_ticks(axes)

    verdict = [
        f"After {status.observed} of {count(len(status.budgets), 'round')} it has reached {people(status.reached)}."
    ]
    has_figures = any(each.forecast or each.new is not None for each in status.history)
    return render(
        "campaign",
        title or "A live campaign",
        verdict,
        doubts=status.remarks,
        status=status,
        plot=has_figures and image(figures.single(draw, (7, 3.6))),
    )

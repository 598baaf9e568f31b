"""The page about learned probabilities."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import mrim
from mrim.harness import _figures as figures
from mrim.harness._frames import Z_95
from mrim.harness._page import Fact, image, render
from mrim.harness._words import amount, count, percent, sentence

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

_MOST_PEOPLE = 20


def _draw_intervals(names: pl.Series, middles: pl.Series, lows: pl.Series, highs: pl.Series, axes: Axes) -> None:
    axes.hlines(range(len(names)), lows.fill_null(middles), highs.fill_null(middles), color=figures.BLUE, alpha=0.5)
    axes.plot(middles, range(len(names)), "o", color=figures.BLUE, markersize=5)
    figures.name_rows(axes, names)
    figures.plain_numbers(axes.xaxis)
    axes.locator_params(axis="x", nbins=5)
    axes.grid(alpha=figures.FAINT, axis="x")


def _draw_people(people: pl.DataFrame, axes: Axes) -> None:
    _draw_intervals(people["node"], people["influence"], people["influence_low"], people["influence_high"], axes)
    axes.set(xlabel="people won over directly", xlim=0)


def _draw_rivals(rivals: pl.DataFrame, axes: Axes) -> None:
    axes.axvline(0, color="0.4", linewidth=0.8)
    _draw_intervals(rivals["method"], rivals["difference"], rivals["difference_low"], rivals["difference_high"], axes)
    axes.set(xlabel="log loss minus that of mrim")


def _draw_calibration(bins: pl.DataFrame, axes: Axes) -> None:
    predicted, observed, cases = (bins[name].to_numpy() for name in ("predicted", "observed", "cases"))
    seen = observed > 0
    floor = max(predicted.min() / 2, 1e-7)
    errors = Z_95 * (observed * (1 - observed) / cases) ** 0.5
    axes.plot([floor, 1], [floor, 1], color="0.6", linewidth=0.8)
    axes.errorbar(predicted[seen], observed[seen], errors[seen], fmt="o", color=figures.BLUE, markersize=4)
    axes.set(xscale="log", yscale="log", ylim=(floor, 1.2))
    axes.set(xlabel="predicted chance of adopting", ylabel="share who adopted")
    figures.plain_numbers(axes.xaxis)
    figures.plain_numbers(axes.yaxis)
    axes.grid(alpha=figures.FAINT)


def _verdict(learned: mrim.Learned, rivals: pl.DataFrame) -> list[str]:
    share = f"{percent(learned.social_share)} of the {count(learned.report.events, 'adoption')}"
    if learned.report.warnings:
        verdict = [f"Influence seems to explain {share}, but there is reason to doubt it."]
    else:
        verdict = [f"Influence explains {share}."]
    if rivals.is_empty():
        return [*verdict, "The probabilities were not checked on held-out items."]
    if rivals["difference_low"].null_count():
        return verdict
    clearly_worse = rivals.filter(rivals["difference_low"] > 0).height
    clearly_better = rivals.filter(rivals["difference_high"] < 0).height
    beaten = f", and clearly worse than {clearly_better}" if clearly_better else ""
    how_many = "all" if clearly_worse == rivals.height else f"{clearly_worse} of"
    return [
        *verdict,
        f"On held-out items, the learned probabilities predict clearly better than {how_many}"
        f" {count(rivals.height, 'simpler method')}{beaten}.",
    ]


def learned_page(learned: mrim.Learned, title: str | None) -> str:
    report, graph = learned.report, learned.graph
    people = learned.nodes.sort("influence", descending=True, maintain_order=True).head(_MOST_PEOPLE)
    rivals = learned.checks.filter(learned.checks["method"] != "mrim")
    checks = []
    if rivals.height:
        figure = figures.single(partial(_draw_rivals, rivals))
        checks.append(
            ("Against simpler methods", image(figure), "Paired by item. Right of zero, mrim predicts better.")
        )
    if learned.calibration.height:
        figure = figures.single(partial(_draw_calibration, learned.calibration))
        caption = "Predictions of about the same size, against the share who adopted. On the line, they are right."
        checks.append(("Calibration", image(figure), caption))
    facts = [
        Fact("Adoptions used", amount(report.events), f"of {count(report.items, 'item')}"),
        Fact("People", amount(graph.num_nodes), f"joined by {count(graph.num_edges, 'edge')}"),
        Fact("Chances to influence", amount(report.trials), "when someone adopted before a follower"),
    ]
    return render(
        "learned",
        title or "Influence, learned from a log",
        _verdict(learned, rivals),
        facts,
        map(sentence, report.warnings),
        report=report,
        details=[sentence(line) for line in str(report).splitlines() if not line.startswith("warning")],
        people=people.to_dicts(),
        ranking=image(figures.single(partial(_draw_people, people), (5, 0.9 + 0.32 * people.height))),
        checks=checks,
        methods=learned.checks.to_dicts(),
    )

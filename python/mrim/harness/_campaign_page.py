"""The page about a live campaign."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import mrim
from mrim.harness import _figures as figures
from mrim.harness._page import Fact, image, render
from mrim.harness._words import amount, count, listed, money, people

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _has_fees(status: mrim.Status) -> bool:
    return status.spend is not None or any(each.cost not in (None, len(each.seeds)) for each in status.history)


def _facts(status: mrim.Status) -> list[Fact]:
    facts = []
    if lift := status.lift:
        low, high = (round(end) for end in lift.adopters_interval)
        facts.append(
            Fact("Adopted because of the seeds", f"{lift.adopters:,.0f}", f"95% interval: {low:,} to {high:,}")
        )
        if lift.cost_per_adopter and _has_fees(status):
            dearest = f"to {amount(status.spent / low)}" if low else "or more"
            note = f"95% interval: {amount(status.spent / max(high, 1))} {dearest}"
            facts.append(Fact("Cost for each of them", amount(lift.cost_per_adopter), note))
    if status.observed:
        worth = f", worth {amount(status.spread)}" if status.spread != status.reached else ""
        facts.append(Fact("Reached in all", people(status.reached), f"seeds and adopters of any cause{worth}"))
    if _has_fees(status):
        facts.append(
            Fact("Fees paid", money(status.spent), "" if status.spend is None else f"of {money(status.spend)}")
        )
    return facts


def _surprises(status: mrim.Status) -> list[str]:
    """One warning, however many rounds missed their forecasts."""
    clauses = []
    for side, word in (("above", "more"), ("below", "fewer")):
        if rounds := [str(number) for number, each in enumerate(status.history, 1) if each.surprise == side]:
            clauses.append(f"{word} people than forecast in round{'s' * (len(rounds) > 1)} {listed(rounds)}")
    if not clauses:
        return []
    advice = (
        "The campaign corrects its probabilities after each round."
        if status.algorithm == "ada-learn"
        else "If more do, the probabilities are wrong: revise the campaign with better ones."
    )
    return [f"The campaign reached {', and '.join(clauses)}. One round in twenty misses by chance. {advice}"]


def _draw_rounds(status: mrim.Status, axes: Axes) -> None:
    numbered = list(enumerate(status.history, 1))
    ranges = [(number, each.forecast.low, each.forecast.high) for number, each in numbered if each.forecast]
    outcomes = [(number, each.new) for number, each in numbered if each.new is not None]
    if ranges:
        numbers, lows, highs = zip(*ranges, strict=True)
        heights = [high - low for low, high in zip(lows, highs, strict=True)]
        axes.bar(numbers, heights, 0.4, lows, color=figures.PALE, edgecolor=figures.PALE, label="forecast")
    if outcomes:
        axes.plot(*zip(*outcomes, strict=True), "o", color=figures.BLUE, label="outcome", clip_on=False)
    axes.set(xlabel="round", ylabel="people reached for the first time", xlim=(0.5, len(status.budgets) + 0.5), ylim=0)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    axes.grid(alpha=figures.FAINT, axis="y")
    figures.whole_ticks(axes)
    figures.plain_numbers(axes.yaxis)


def _draw_causes(status: mrim.Status, lift: mrim.Lift, axes: Axes) -> None:
    seeds = min(len({seed for each in status.history if each.new is not None for seed in each.seeds}), status.reached)
    others = status.reached - seeds
    low, high = lift.adopters_interval
    sizes = [lift.adopters, max(others - lift.adopters, 0), seeds]
    axes.barh(range(3), sizes, 0.55, color=[figures.BLUE, "0.75", figures.ORANGE])
    axes.hlines([0, 1], [low, max(others - high, 0)], [high, max(others - low, 0)], color="0.15", linewidth=1.2)
    figures.name_rows(axes, ["because of the seeds", "for other reasons", "the seeds themselves"])
    figures.whole_ticks(axes)
    axes.locator_params(axis="x", nbins=5)
    figures.plain_numbers(axes.xaxis)
    axes.grid(alpha=figures.FAINT, axis="x")
    axes.set(xlabel="people")


def campaign_page(status: mrim.Status, title: str | None) -> str:
    plots = []
    if any(each.forecast or each.new is not None for each in status.history):
        caption = "If the probabilities are right, 19 rounds in 20 land within their forecast."
        plots.append(("Forecast and outcome", image(figures.single(partial(_draw_rounds, status))), caption))
    if status.lift:
        causes = figures.single(partial(_draw_causes, status, status.lift))
        plots.append(("Why people adopted", image(causes), "Estimates, with their 95% intervals."))
    progress = f"{status.observed:,} of {count(len(status.budgets), 'round')} observed"
    assumptions = status.lift.assumptions if status.lift else []
    return render(
        "campaign",
        title or "A live campaign",
        [status.verdict, f"The campaign is {'finished' if status.finished else 'under way'}, with {progress}."],
        _facts(status),
        [" ".join(assumptions), *_surprises(status)] if assumptions else _surprises(status),
        status=status,
        plots=plots,
        has_fees=_has_fees(status),
        has_values=status.spread != status.reached,
    )

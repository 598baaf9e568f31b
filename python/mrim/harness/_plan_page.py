"""The page about one plan, for its owner to hand to a colleague."""

from __future__ import annotations

import math
import warnings
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import mrim
from mrim.harness import _figures as figures
from mrim.harness._cascade import MOST_DRAWN, draw_cascade
from mrim.harness._frames import Z_95
from mrim.harness._outlook import Outlook
from mrim.harness._page import Fact, image, render
from mrim.harness._words import amount, count, money, people, percent, proven

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RANGE = (0.025, 0.975)
"""The quantiles between which 19 campaigns in 20 end."""


def _mean_and_error(samples: Any) -> tuple[float, float]:
    return float(samples.mean()), float(samples.std(ddof=1) / math.sqrt(len(samples)))


def _is_as_promised(plan: mrim.Plan, outlook: Outlook) -> bool:
    """Whether the simulations bear out the plan's own figure, as they do unless the graph is another."""
    mean, error = _mean_and_error(outlook.spreads[:, -1])
    # The planner's own estimate is good to a few percent.
    return plan.has_values != outlook.has_values or abs(mean - plan.spread) <= 4 * error + 0.05 * plan.spread


def _expected(plan: mrim.Plan, outlook: Outlook | None) -> tuple[float | None, float]:
    """How many people it reaches, if that is known, and its spread."""
    is_own = outlook is None or _is_as_promised(plan, outlook)
    spread = plan.spread if outlook is None or is_own else float(outlook.spreads[:, -1].mean())
    if not plan.has_values:
        return spread, spread
    return None if outlook is None else float(outlook.people[:, -1].mean()), spread


def _verdict(plan: mrim.Plan, outlook: Outlook | None) -> list[str]:
    heads, spread = _expected(plan, outlook)
    if heads is None:
        reach = f"people worth about {amount(spread)} in all"
    else:
        reach = f"about {people(heads)}" + (f", worth {amount(spread)} in all" if plan.has_values else "")
    invited = people(len({seed for seeds in plan.seeds for seed in seeds}))
    cost = f", at a cost of {money(plan.cost)}" if plan.fees else ""
    sentences = [
        f"This plan should reach {reach}.",
        f"It invites {invited} in {count(len(plan.seeds), 'round')}{cost}.",
    ]
    if "target" in plan.problem:
        sentences.append(f"It is the cheapest that was found for the target of {amount(plan.problem['target'])}.")
    if fairness := plan.fairness:
        sentences.append(
            f"It should reach about {percent(fairness.least_share)} of its worst-off group, where a plain plan"
            f" would reach {percent(fairness.plain_least_share)}."
        )
    return sentences


def _over_degree(outlook: Outlook, by_degree: Any) -> Fact:
    lift, error = _mean_and_error(outlook.spreads[:, -1] - by_degree[:, -1])
    base, label = by_degree[:, -1].mean(), "Against seeding by degree"
    note = f"degree would reach {f'a value of {amount(base)}' if outlook.has_values else people(base)}"
    if abs(lift) <= Z_95 * error:
        return Fact(label, "about the same", note)
    size = percent(abs(lift) / base) if base else amount(lift)
    return Fact(label, f"{size} {'more' if lift > 0 else 'less'}", note)


def _facts(plan: mrim.Plan, outlook: Outlook | None) -> list[Fact]:
    import numpy as np

    facts = []
    heads, spread = _expected(plan, outlook)
    if outlook is not None:
        low, high = np.quantile(outlook.people[:, -1], _RANGE, method="nearest")
        facts.append(Fact("One campaign reaches", f"{amount(low)} to {amount(high)}", "people, 19 times in 20"))
    if plan.fees and heads:
        facts.append(Fact("Cost for each person reached", amount(plan.cost / heads), f"{money(plan.cost)} in all"))
    elif plan.fees and spread:
        facts.append(Fact("Cost for each unit of value", amount(plan.cost / spread), f"{money(plan.cost)} in all"))
    elif heads and plan.cost:
        facts.append(Fact("People for each seed", amount(heads / plan.cost), f"from {count(plan.cost, 'seed')}"))
    if outlook is not None and outlook.by_degree is not None:
        facts.append(_over_degree(outlook, outlook.by_degree))
    if plan.fairness and plan.fairness.plain_spread:
        price = percent(max(1 - plan.spread / plan.fairness.plain_spread, 0))
        facts.append(Fact("The price of fairness", price, f"of a spread of {amount(plan.fairness.plain_spread)}"))
    if outlook is not None and not _is_as_promised(plan, outlook):
        return facts  # The certificate is for another graph.
    if plan.certificate and plan.certificate.least_spend is not None:
        facts.append(
            Fact(
                "No plan gets there under",
                money(plan.certificate.least_spend),
                f"in {'fees' if plan.fees else 'seeds'}; this one takes {money(plan.cost)}",
            )
        )
    elif plan.certificate:
        measure = "the best least share" if plan.certificate.fair else "what the best plan would"
        facts.append(Fact("Proven to get", proven(plan.certificate.ratio), f"of {measure}"))
    return facts


def _proof(plan: mrim.Plan) -> list[str]:
    proof = plan.certificate
    if proof is None:
        return [
            f"The algorithm {plan.algorithm} gives no certificate. The command mrim certify gives one for any plan."
        ]
    odds = amount(round(1 / max(1 - proof.confidence, 1e-12)))
    measure, shown = ("least share of a group", percent) if proof.fair else ("spread", amount)
    rivals = "under the same terms" if proof.least_spend is None else "at no more cost"
    floor = (
        ""
        if proof.least_spend is None
        else f" No plan that costs less than {money(proof.least_spend)} reaches the target."
    )
    return [
        f"The plan's {measure} is at least {shown(proof.lower)}, and that of any plan made ahead of time {rivals} is"
        f" at most {shown(proof.upper)}. So it gets at least {math.floor(100 * proof.ratio)}% of the best possible."
        f"{floor} The chance that sampling has made any of this wrong is at most 1 in {odds}.",
        "That is a statement about the average campaign, and it takes the network and its probabilities as true.",
    ]


def _draw_rounds(plan: mrim.Plan, outlook: Outlook | None, axes: Axes) -> None:
    import numpy as np

    rounds = range(len(plan.seeds) + 1)
    means = list(accumulate(map(sum, plan.gains))) if outlook is None else outlook.spreads.mean(axis=0)
    axes.plot(
        rounds,
        [0, *means],
        "o-",
        color=figures.BLUE,
        markersize=4,
        markevery=max(len(rounds) // 12, 1),
        label="this plan",
    )
    if outlook is not None:
        low, high = np.quantile(outlook.spreads, _RANGE, axis=0)
        axes.fill_between(rounds, [0, *low], [0, *high], color=figures.PALE, linewidth=0, label="19 campaigns in 20")
        if outlook.by_degree is not None:
            axes.plot(rounds, [0, *outlook.by_degree.mean(axis=0)], "--", color=figures.GREY, label="by degree")
        axes.legend(loc="lower left", bbox_to_anchor=(-0.12, 1), ncols=3, columnspacing=1, handlelength=1.5)
    has_values = plan.has_values if outlook is None else outlook.has_values
    axes.set(xlabel="round", ylabel=f"{'value' if has_values else 'people'} reached so far", xlim=0, ylim=0)
    axes.grid(alpha=figures.FAINT)
    figures.whole_ticks(axes)
    figures.plain_numbers(axes.yaxis)


def _draw_outcomes(outlook: Outlook, axes: Axes) -> None:
    import numpy as np

    finals = outlook.people[:, -1]
    # Bins of whole people, or some would hold more possible outcomes than their neighbours.
    width = math.ceil((np.ptp(finals) + 1) / 35)
    edges = np.arange(finals.min() - 0.5, finals.max() + width, width).tolist()
    axes.hist(finals, edges, weights=np.full(len(finals), 100 / len(finals)), color="#7fb8d8", rwidth=0.9)
    axes.axvline(finals.mean(), color=figures.BLUE, label="the mean")
    axes.set(xlabel="people reached by the end", ylabel="% of campaigns")
    axes.legend()
    figures.whole_ticks(axes)
    axes.locator_params(axis="x", nbins=5)
    figures.plain_numbers(axes.xaxis)


def _cascade(outlook: Outlook) -> tuple[str, str, str] | None:
    cascade = outlook.typical_cascade()
    if cascade.is_empty():
        return None
    drawn = f", of whom the first {MOST_DRAWN:,} are drawn" if cascade.height > MOST_DRAWN else ""
    caption = (
        f"A simulated round of median size, with {people(cascade.height)}{drawn}."
        " Seeds are orange, and each ring is one step further from them."
    )
    return "A typical first round", image(figures.single(partial(draw_cascade, cascade), (5, 4.2))), caption


def _groups(plan: mrim.Plan, outlook: Outlook | None) -> list[dict[str, Any]]:
    if outlook is None or "groups" not in outlook.terms:
        return []
    judged = mrim.evaluate(outlook.graph, plan, simulations=len(outlook.people), seed=plan.seed)
    return judged.by_group.fill_nan(None).drop_nulls("share").sort("share", maintain_order=True).to_dicts()


def plan_page(plan: mrim.Plan, graph: mrim.Graph | None, title: str | None) -> str:
    outlook, omissions = None, []

    def omit(what: str, error: Exception) -> None:
        reason = "there was too little memory" if isinstance(error, MemoryError) else str(error)
        warnings.warn(f"the page has no {what}: {reason}", stacklevel=4)
        omissions.append(f"This page has no {what}, since it was made without the graph or the memory for that.")

    try:
        if any(plan.seeds):
            outlook = Outlook.of(plan, plan.read_graph() if graph is None else graph)
    except (mrim.MrimError, MemoryError) as error:
        if graph is not None and not isinstance(error, MemoryError):
            raise
        omit("range of outcomes, comparison with degree or picture of a cascade", error)

    plots = []
    cascade = None
    if len(plan.seeds) > 1:
        caption = "Someone who is reached in several rounds counts once."
        plots.append(("Spread by round", image(figures.single(partial(_draw_rounds, plan, outlook))), caption))
    doubts = list(plan.caveats)
    if outlook is not None:
        caption = f"{len(outlook.people):,} simulated campaigns, which differ only by chance."
        plots.append(("How one campaign can end", image(figures.single(partial(_draw_outcomes, outlook))), caption))
        try:
            cascade = _cascade(outlook)
        except MemoryError as error:
            omit("picture of a cascade", error)
        if not _is_as_promised(plan, outlook):
            doubts = [
                f"The plan promised a spread of {amount(plan.spread)}, so it was made on another graph than this"
                " page's, or under terms that its file lacks. Its certificate and gains are from then.",
                *outlook.graph.caveats,
            ]
        doubts = doubts or outlook.graph.caveats

    fees = plan.fees or [[1.0] * len(seeds) for seeds in plan.seeds]
    rounds = [
        {"seeds": list(zip(seeds, own_fees, gains, strict=True)), "cost": sum(own_fees), "gain": sum(gains)}
        for seeds, own_fees, gains in zip(plan.seeds, fees, plan.gains, strict=True)
    ]
    return render(
        "plan",
        title or "A campaign plan",
        _verdict(plan, outlook),
        _facts(plan, outlook),
        doubts,
        plan=plan,
        terms=str(plan.problem),
        plots=plots,
        cascade=cascade,
        omissions=omissions,
        groups=_groups(plan, outlook),
        proof=_proof(plan),
        rounds=rounds,
        largest_gain=max((gain for gains in plan.gains for gain in gains), default=0),
    )

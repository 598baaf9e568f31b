"""The page about a comparison or a study."""

from __future__ import annotations

import json
from typing import Any

from mrim.harness import _plots as plots
from mrim.harness import _standings as standings
from mrim.harness._figures import Panel, draw_panels
from mrim.harness._frames import SCENARIO, split
from mrim.harness._manifest import FRAMES, kinds_of, migrated, without_lists
from mrim.harness._page import image, render
from mrim.harness._results import Results, table_of, terms_in_words
from mrim.harness._strategies import is_adaptive

_MOST_PLOTTED = 24
"""Scenarios. Each takes about a second to draw, and nobody opens a hundred."""


def _images(panels: list[Panel]) -> list[str]:
    """An image for each panel, so that a narrow screen can stack them."""
    return [image(draw_panels([panel])) for panel in panels[:_MOST_PLOTTED]]


def _plots_of(scenario: Results) -> list[tuple[str, str, str]]:
    """Those that have something to show, each with its title and caption."""
    has_rounds, kinds = scenario.summary["rounds"][0] > 1, kinds_of(scenario.manifest)
    names = scenario.summary["algorithm"].unique().to_list()
    shown = []
    if has_rounds:
        caption = "The mean over the campaigns, with its 95% interval."
        shown.append(("Spread by round", plots.plot_spread(scenario), caption))
    if has_rounds and len(names) > 1 and any(is_adaptive(kinds[name]) for name in names):
        caption = "Paired differences. An adaptive strategy above zero gains from seeing who was reached."
        shown.append(("What adapting is worth", draw_panels(plots.gap_panels(scenario)), caption))
    for baseline, lifts in split(scenario.lifts, ["baseline"]):
        caption = "The mean paired difference after the last round, with its 95% interval."
        shown.append((f"Lift over {baseline}", plots.plot_lift(lifts), caption))
    if len(names) > 1:
        caption = "An adaptive strategy's time is that of all its rounds together."
        shown.append(("Time to choose", plots.plot_time(scenario), caption))
    return [(title, image(figure), caption) for title, figure, caption in shown]


def _scenarios(results: Results) -> dict[str, Results]:
    """The results of each, by its title, which their frames leave to the heading."""
    parts = {name: dict(split(getattr(results, name))) for name in FRAMES}

    def only(title: str) -> Results:
        frames = {name: parts[name].get(title, getattr(results, name).clear()) for name in FRAMES}
        return Results(
            **{name: frame.drop(SCENARIO, strict=False) for name, frame in frames.items()}, manifest=results.manifest
        )

    return {title: only(title) for title in parts["summary"]}


def comparison_page(results: Results, title: str | None) -> str:
    manifest, scenarios = migrated(results.manifest), _scenarios(results)
    is_study = len(scenarios) > 1

    def section(place: int, name: str, scenario: Results) -> dict[str, Any]:
        stored = [each for each in manifest["scenarios"] if not is_study or ", ".join(map(each.get, SCENARIO)) == name]
        is_plotted = place < _MOST_PLOTTED
        seeds = split(scenario.seeds, ["algorithm"]) if is_plotted and not is_study else []
        return {
            "title": name,
            "terms": list(map(terms_in_words, stored)),
            "table": table_of(scenario).to_html(),
            "plots": _plots_of(scenario) if is_plotted else [],
            "seeds": [image(plots.plot_seeds(part)) for _, part in seeds],
        }

    names = list(manifest["strategies"])
    budgets = [(name, part) for name, part in plots.by_budget(results.summary) if part["level"].n_unique() > 1]
    fewest, most = results.summary["campaigns"].sort().gather([0, -1])
    return render(
        "comparison",
        title or ("A study of strategies" if is_study else "Strategies compared"),
        standings.verdict(results.to_frame(), kinds_of(manifest)),
        doubts=results.caveats,
        overall=is_study and table_of(results, overall=True).to_html(),
        budget_plots=_images(plots.budget_panels(budgets, names, ("spread", "time"))),
        total_plots=_images(plots.total_panels(results.summary)),
        scenarios=[section(place, name, scenario) for place, (name, scenario) in enumerate(scenarios.items())],
        campaigns=f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}",
        latex=results.to_latex(),
        markdown=results.to_markdown(),
        manifest=manifest,
        record=json.dumps(without_lists(manifest), indent=2, ensure_ascii=False),
    )

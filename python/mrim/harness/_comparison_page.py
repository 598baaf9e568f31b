"""The page about a comparison or a study."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from mrim.harness import _plots as plots
from mrim.harness._frames import SCENARIO
from mrim.harness._page import image, render
from mrim.harness._results import Results

if TYPE_CHECKING:
    import polars as pl

_STRATEGIES = {
    "certified": "mrim's planner: all rounds chosen together, ahead of time, with a proof of quality.",
    "cr-imm": "All rounds chosen together, ahead of time, by the paper's sampling rule.",
    "wr-imm": "One round after another, ahead of time, by the paper's sampling rule.",
    "cr-greedy": "All rounds chosen together, ahead of time, by simulation.",
    "wr-greedy": "One round after another, ahead of time, by simulation.",
    "sg": "The best seeds for one large round, dealt out over the rounds.",
    "sg-r": "The best seeds for one round, used again in every round.",
    "sg-greedy": "As sg, but chosen by simulation.",
    "sg-r-greedy": "As sg-r, but chosen by simulation.",
    "degree": "The best-connected people, dealt out over the rounds.",
    "random": "People drawn at random.",
    "ada-imm": "Adaptive: each round is chosen by sampling, knowing who has been reached.",
    "ada-greedy": "Adaptive: each round is chosen by simulation, knowing who has been reached.",
}


def _strategies(settings: dict[str, Any]) -> dict[str, str]:
    """A line about each strategy, by the name that it has in the frames."""
    algorithms = settings.get("algorithms") or {cell["name"]: cell["strategy"] for cell in settings["cells"]}
    return {
        name: _STRATEGIES.get(algorithm, "A plan or a policy of your own.") for name, algorithm in algorithms.items()
    }


def _scenario(title: str, summary: pl.DataFrame, seeds: pl.DataFrame, lifts: pl.DataFrame | None) -> dict[str, Any]:
    """What the page shows of one scenario. The figures leave its name to the heading."""
    summary, seeds = (frame.drop(SCENARIO, strict=False) for frame in (summary, seeds))
    final_lifts = [] if lifts is None else plots.final_round(lifts).to_dicts()
    return {
        "title": title,
        "budgets": plots.split(summary, ["algorithm"])[0][1]["budget"].drop_nulls().to_list(),
        "rows": plots.final_round(summary).sort("spread", descending=True, maintain_order=True).to_dicts(),
        "baselines": list(dict.fromkeys(row["baseline"] for row in final_lifts)),
        "lifts": {(row["algorithm"], row["baseline"]): row for row in final_lifts},
        "spread": image(plots.plot_spread(summary)),
        "time": image(plots.plot_time(summary)),
        "lift": lifts is not None and image(plots.plot_lift(lifts.drop(SCENARIO, strict=False))),
        "seeds": seeds.height and image(plots.plot_seeds(seeds)),
    }


def comparison_page(results: Results) -> str:
    seeds, lifts = (dict(plots.split(frame)) for frame in (results.seeds, results.lifts))
    scenarios = [
        _scenario(
            title, summary, seeds.get(title, results.seeds.clear()), lifts.get(title) if results.lifts.height else None
        )
        for title, summary in plots.split(results.summary)
    ]
    return render(
        "comparison",
        scenarios=scenarios,
        strategies=_strategies(results.manifest["settings"]),
        adaptivity=image(plots.plot_adaptivity(results)),
        varies_rounds=bool(plots.by_total_budget(results.summary)),
        manifest=results.manifest,
        record=json.dumps(results.manifest, indent=2, ensure_ascii=False),
    )

"""What a plan's page adds to the plan: simulated campaigns, beside those of seeding by degree."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mrim

if TYPE_CHECKING:
    import numpy as np
    import polars as pl
    from numpy.typing import NDArray

    Outcomes = NDArray[np.float64]
    """A row for each campaign, with its spread by the end of each round."""

_FEWEST_CAMPAIGNS, _MOST_CAMPAIGNS = 200, 4_000
_MOST_ADOPTIONS = 20_000_000
"""Simulated for one set of outcomes, which then takes a few seconds."""
_RUNNING = ("model", "acceptance", "steps")
"""The terms that decide who is reached."""


@dataclass(frozen=True)
class Outlook:
    """A plan in the same worlds as its rival, under the plan's own terms."""

    plan: mrim.Plan
    graph: mrim.Graph
    terms: dict[str, Any]
    people: Outcomes
    spreads: Outcomes
    """In value if the terms have values, and else the same as `people`."""
    by_degree: Outcomes | None

    @classmethod
    def of(cls, plan: mrim.Plan, graph: mrim.Graph) -> Outlook:
        # The plan may have been made on another graph, which had more people.
        terms = dict(mrim.Problem(graph, unknown="skip", **plan.problem))
        running = {name: terms[name] for name in _RUNNING if name in terms}
        worth: dict[str, Any] = {name: terms[name] for name in ("values", "default_value") if name in terms}

        def outcomes(seeds: list[list[Any]], campaigns: int, counting: dict[str, Any]) -> Outcomes:
            run = mrim.simulate(graph, seeds, campaigns=campaigns, seed=plan.seed, **running, **counting)
            return run.campaigns["spread"].to_numpy().reshape(campaigns, -1)

        people = outcomes(plan.seeds, _FEWEST_CAMPAIGNS, {})
        campaigns = int(min(_MOST_ADOPTIONS / max(people[:, -1].mean(), 1), _MOST_CAMPAIGNS))
        people = outcomes(plan.seeds, campaigns, {}) if campaigns > _FEWEST_CAMPAIGNS else people
        spreads = outcomes(plan.seeds, len(people), worth) if worth else people
        rival = _by_degree(plan, graph, terms)
        return cls(plan, graph, terms, people, spreads, outcomes(rival, len(people), worth) if rival else None)

    @property
    def has_values(self) -> bool:
        return "values" in self.terms

    def typical_cascade(self) -> pl.DataFrame:
        """The first round that has seeds, in the campaign where it is of median size."""
        first = next(number for number, seeds in enumerate(self.plan.seeds) if seeds)
        median = int(self.people[:, first].argsort(kind="stable")[len(self.people) // 2])
        running = {name: self.terms[name] for name in _RUNNING if name in self.terms}
        seeds = self.plan.seeds[: first + 1]
        return mrim.trace(self.graph, seeds, campaigns=range(median, median + 1), seed=self.plan.seed, **running)


def _by_degree(plan: mrim.Plan, graph: mrim.Graph, terms: dict[str, Any]) -> list[list[Any]] | None:
    """The best-connected people that the same terms allow."""
    if plan.algorithm == "degree":
        return None
    allowed = {name: value for name, value in terms.items() if name not in ("target", "fair", "groups")}
    if "target" in terms:
        allowed["spend"] = plan.cost
    elif "rounds" not in terms:  # An older file has no budgets.
        allowed["budget"] = [len(seeds) for seeds in plan.seeds]
    return mrim.plan(graph, algorithm="degree", seed=plan.seed, **allowed).seeds

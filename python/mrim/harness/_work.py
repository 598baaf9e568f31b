"""Units of work, which run the same in this process and on a Dask worker."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NamedTuple

import mrim
from mrim.options import Audience
from mrim.support.checks import UNLIMITED
from mrim.support.declare import declared

Part = dict[str, Any]
"""The result of a unit of work, as JSON can hold it."""


@dataclass(frozen=True)
class Subject:
    """A graph, with the `mrim.options.Audience` that goes with it."""

    graph: mrim.Graph
    audience: dict[str, Any]

    @classmethod
    def read(cls, graph: mrim.Graph, audience: dict[str, Any]) -> Subject:
        """Reads the tables once: a generator or standard input could not be read again for the next strategy."""

        def read(name: str, given: Any) -> Any:
            kind = declared(Audience)[name].table
            if kind is None or isinstance(given, Real):
                return given
            return mrim.read_labels(given, graph) if kind == "labels" else mrim.read_values(given, graph, option=name)

        return cls(graph, {name: read(name, given) for name, given in audience.items()})

    def record(self) -> dict[str, Any]:
        """What tells this from any other, whatever files it came from."""
        record = {"fingerprint": self.graph.fingerprint, "nodes": self.graph.num_nodes, "edges": self.graph.num_edges}
        for name, given in sorted(self.audience.items()):
            if not isinstance(given, dict | list):
                record[name] = given
                continue
            entries = sorted(map(repr, given.items() if isinstance(given, dict) else given))
            record[name] = {"count": len(entries), "sha256": hashlib.sha256("\n".join(entries).encode()).hexdigest()}
        return record


@dataclass(frozen=True)
class Cell:
    """One strategy in one scenario."""

    graph: str
    model: str | mrim.Triggering
    budgets: tuple[int, ...]
    name: str
    strategy: Any
    """The name of an algorithm, a plan, or a policy."""
    campaigns: int
    seed: int
    options: dict[str, Any] = field(default_factory=dict)
    """Any of `mrim.options.Sampling` and `mrim.options.Terms`."""

    @property
    def schedule(self) -> str:
        """The rounds and their terms, in a few words."""
        rounds, first, spend = len(self.budgets), self.budgets[0], self.options.get("spend")
        heads = "+".join(map(str, self.budgets)) if len(set(self.budgets)) > 1 else f"{rounds}x{first}"
        words = [f"{rounds} rounds" if first == UNLIMITED else heads]
        if spend is not None:
            words.append("spend " + "+".join(f"{each:g}" for each in (spend if isinstance(spend, list) else [spend])))
        if "max_uses" in self.options:
            words.append(f"max_uses {self.options['max_uses']}")
        return ", ".join(words)

    @property
    def needs_plan(self) -> bool:
        return isinstance(self.strategy, str) and self.strategy in mrim.PLANNING_ALGORITHMS

    def starts(self, batch: int) -> range:
        """Where each unit's campaigns start. A policy that works hard for each round gets fewer than `batch`."""
        is_fresh = self.strategy == "ada-imm" and self.options.get("reuse") is False
        effort = 500 if self.strategy == "ada-greedy" else 25 if is_fresh else 1
        return range(0, self.campaigns, max(batch // effort, 1))

    def run(self, subject: Subject, campaigns: range | None, plan: Part | None, **how: Any) -> Part:
        """Makes the plan if there are no `campaigns`, and else simulates them."""
        arguments: dict[str, Any] = (
            {"budget": self.budgets, "model": self.model, "seed": self.seed} | subject.audience | self.options | how
        )
        if campaigns is None:
            made = mrim.plan(subject.graph, algorithm=self.strategy, **arguments)
            return {"seeds": made.seeds, "planning_seconds": made.seconds}
        run = mrim.simulate(subject.graph, plan["seeds"] if plan else self.strategy, campaigns=campaigns, **arguments)
        return {
            "spreads": run.campaigns["spread"].to_list(),
            "seeded": run.seeds.rows(),
            "planning_seconds": run.planning_seconds,
            "simulation_seconds": run.simulation_seconds,
        }


class Unit(NamedTuple):
    """A range of a cell's campaigns, or the making of its plan."""

    cell: int
    campaigns: range | None

    @property
    def plan(self) -> Unit:
        return Unit(self.cell, None)

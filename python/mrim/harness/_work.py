"""Units of work, which run the same in this process and on a Dask worker."""

from __future__ import annotations

import hashlib
import math
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, NamedTuple

import mrim
from mrim.harness._strategies import INFORMED, is_adaptive, kind_of, terms_overridden
from mrim.harness._words import count
from mrim.options import Audience, Running, Sampling, SimulateOptions, Terms
from mrim.support import checks
from mrim.support.declare import declared

Part = dict[str, Any]
"""The result of a unit of work, as JSON can hold it."""

TERMS = {
    name: option
    for name, option in declared(SimulateOptions).items()
    if name not in ("seed", "unknown", *declared(Sampling), *declared(Running))
}
GRID_TERMS = tuple(name for name in TERMS if name not in ("model", *declared(Audience)))
"""The terms that tell a study's scenarios on one graph apart, beside the model and the budgets."""

CERTIFICATE = ("lower", "upper", "ratio")

_JUDGING = ("estimating the spread", "validating", "bounding the optimum")
"""The phases of a plan that come after its seeds are chosen."""


def graph_of(given: mrim.Graph | mrim.Learned) -> mrim.Graph:
    mrim.Problem(given)  # Refuses anything else, and names its converter.
    return given if isinstance(given, mrim.Graph) else given.graph


@dataclass(frozen=True)
class Subject:
    """What the strategies see, and what the worlds run on if that is another graph."""

    seen: mrim.Graph | mrim.Learned
    truth: mrim.Graph | mrim.Learned | None = None

    @property
    def graph(self) -> mrim.Graph:
        return graph_of(self.seen)

    @property
    def world(self) -> mrim.Graph:
        return self.graph if self.truth is None else graph_of(self.truth)


@dataclass(frozen=True)
class Cell:
    """One strategy in one scenario."""

    graph: str
    problem: mrim.Problem
    name: str
    strategy: Any
    """The name of an algorithm, a `Planner`, a policy, or a plan's seeds."""
    campaigns: int
    seed: int
    sampling: dict[str, Any] = field(default_factory=dict)
    """Any of `mrim.options.Sampling`."""
    organic: float = 0.0
    certify: bool = True
    allowance: float | None = None
    """Under a `target`, for a strategy that cannot aim at one: what the default planner spends to reach it."""

    @property
    def kind(self) -> str:
        return kind_of(self.strategy)

    @property
    def model(self) -> str:
        model = self.problem.get("model", "ic")
        return model if isinstance(model, str) else "table"

    @property
    def budgets(self) -> list[int | None]:
        """None where only money limits a round."""
        budgets = self.problem.get("budget", [None] * self.problem["rounds"])
        return [None if budget == checks.UNLIMITED else budget for budget in budgets]

    @property
    def spend(self) -> float | None:
        """The most that the whole campaign may pay."""
        spend: float | list[float] | None = self.problem.get("spend")
        return sum(spend) if isinstance(spend, list) else spend

    @property
    def schedule(self) -> str:
        """The rounds and their terms, in a few words."""
        budgets = self.budgets
        if len(set(budgets)) > 1:
            words = ["+".join(map(str, budgets))]
        else:
            # Even for one round, since stored results are keyed by this text.
            words = [f"{len(budgets)} rounds" if budgets[0] is None else f"{len(budgets)}x{budgets[0]}"]
        for name in dict.fromkeys([*declared(Terms), *GRID_TERMS]):
            match self.problem.get(name):
                case True:
                    words.append(name)
                case int() | float() as amount:
                    words.append(f"{name} {amount:.10g}")
                case list() as amounts:
                    words.append(f"{name} " + "+".join(f"{amount:.10g}" for amount in amounts))
        return ", ".join([*words, *([f"organic {self.organic:g}"] if self.organic else [])])

    @property
    def options(self) -> dict[str, Any]:
        """What the results depend on, beside the graph, its people, the model and the budgets."""
        terms = {name: self.problem[name] for name in GRID_TERMS if name in self.problem}
        reality = {"organic": self.organic} if self.organic else {}
        return self.sampling | terms | reality | ({} if self.certify else {"certify": False})

    @property
    def needs_plan(self) -> bool:
        return not is_adaptive(self.kind)

    @property
    def needs_allowance(self) -> bool:
        takes_target = self.strategy.takes("target") if self.kind == "planner" else self.kind in ("certified", "plan")
        return "target" in self.problem and not takes_target

    def _terms(self, *without: str) -> dict[str, Any]:
        """The problem as keywords, with any allowance in the place of its target."""
        terms = {name: value for name, value in self.problem.items() if name not in ("rounds", *without)}
        terms.setdefault("budget", [checks.UNLIMITED] * len(self.budgets))
        if self.allowance is not None:
            terms.pop("target", None)
            terms["spend"] = self.allowance
        return terms

    def check(self, subject: Subject) -> None:
        """Refuses now what would otherwise fail only after other strategies have run."""
        checks.flag(self.certify, "certify")
        if not 0 <= self.organic < math.inf:
            raise mrim.InputError(f"`organic` must be a finite number of at least 0, not {self.organic}")
        if self.kind == INFORMED and subject.truth is None:
            raise mrim.InputError(f"{INFORMED!r} is ada-imm with sight of the true graph: give that as `truth`")

    def starts(self, batch: int) -> range:
        """Where each unit's campaigns start. A policy that works hard for each round gets fewer than `batch`."""
        is_fresh = self.kind in ("ada-imm", INFORMED) and self.sampling.get("reuse") is False
        effort = 500 if self.kind in ("ada-greedy", "ada-learn") else 25 if is_fresh else 1
        return range(0, self.campaigns, max(batch // effort, 1))

    def run(self, subject: Subject, campaigns: range | None, plan: Part | None, **running: Any) -> Part:
        """Makes and certifies the plan if there are no `campaigns`, and else simulates them."""
        # The first use of a graph loads polars and lists the edges by source, which no strategy should be charged for.
        if campaigns is None or not self.needs_plan:
            subject.graph.nodes()
        with _blaming(self.name):
            return self._plan(subject, running) if campaigns is None else self._play(subject, campaigns, plan, running)

    def _plan(self, subject: Subject, running: dict[str, Any]) -> Part:
        seconds, certificate = None, None
        if self.kind == "plan":
            seeds = self.strategy
        elif self.kind == "planner":
            seeds, seconds = self._ask_planner(subject.graph, running.get("threads"))
        else:
            options = (self._terms() if self.kind == "certified" else self._terms("fair")) | self.sampling | running
            made = mrim.plan(subject.seen, algorithm=self.strategy, seed=self.seed, **options)
            seeds, seconds = made.seeds, made.seconds - _seconds_judging(made)
            certificate = made.certificate if subject.truth is None else None
        part: Part = {
            "seeds": [[_storable(label) for label in labels] for labels in seeds],
            "choosing_seconds": None if seconds is None else max(seconds, 0.0),
            "planning_seconds": max(seconds or 0.0, 0.0),
        }
        if "target" in self.problem:
            fees = self.problem.get("costs", {})
            usual_fee = self.problem.get("default_cost", 1.0)
            part["cost"] = sum(fees.get(seed, usual_fee) for labels in part["seeds"] for seed in set(labels))
        # Organic adopters count in the spread, and neither a certificate nor an evaluation knows of them.
        if self.organic:
            return part
        if "groups" in self.problem:
            options = self._terms("target", "fair") | running
            part |= _least_share(subject.world, seeds, options | {"simulations": self.campaigns, "seed": self.seed})
        if not self.certify:
            return part
        try:
            proof = certificate or mrim.certify(
                subject.world, seeds, seed=self._seed_for("certificate"), **self._terms(), **running
            )
        except (mrim.InputError, mrim.TooLargeError) as error:
            # If the plan itself is at fault, simulating it will say so.
            return part | {"uncertified": str(error)}
        return part | {name: getattr(proof, name) for name in (*CERTIFICATE, "least_spend")}

    def _ask_planner(self, graph: mrim.Graph, threads: int | None) -> tuple[list[list[Any]], float]:
        """Its seeds, and the seconds that it took to choose them."""
        own = self._terms()
        terms = {name: own.get(name, option.default) for name, option in TERMS.items()}
        # A problem knows a label such as a tuple only by its text.
        for name, given in terms.items():
            if TERMS[name].table == "labels" and given:
                terms[name] = mrim.read_labels(given, graph)
            elif TERMS[name].table == "numbers" and isinstance(given, dict):
                terms[name] = mrim.read_values(terms[name], graph)
        most = len(terms["candidates"] or ()) or graph.num_nodes
        if terms["costs"] is None and terms["default_cost"] and isinstance(terms["spend"], float):
            most = min(most, int(terms["spend"] / terms["default_cost"]))
        budgets = [most if budget is None else budget for budget in self.budgets]

        for name in terms_overridden(self.strategy, {name: own[name] for name in TERMS if name in own}):
            message = f"{self.name!r} has its own default for `{name}`, and so was not told the comparison's"
            warnings.warn(f"{message}: remove that default, or make it None", stacklevel=1)
        terms |= {} if threads is None else {"threads": threads}

        started = time.perf_counter()
        chosen: Any = self.strategy(graph, budgets, seed=self._seed_for("planner"), **terms)
        if isinstance(chosen, Iterator):  # A generator does its work only now.
            chosen = list(chosen)
        seconds = time.perf_counter() - started - (_seconds_judging(chosen) if isinstance(chosen, mrim.Plan) else 0)

        if chosen is None:
            raise mrim.InputError("it returned nothing: return a list of labels for each round")
        is_one_round = isinstance(chosen, list | set) and all(label in graph for label in chosen)
        seeds = mrim.read_seeds([chosen] if is_one_round else chosen, graph)
        if len(seeds) != len(self.budgets):
            raise mrim.InputError(
                f"it returned seeds for {count(len(seeds), 'round')}, and the campaign has {len(self.budgets)}:"
                " return a list of labels for each round, even if it is empty"
            )
        return seeds, seconds

    def _play(self, subject: Subject, campaigns: range, plan: Part | None, running: dict[str, Any]) -> Part:
        options = self._terms("target", "fair") | self.sampling | running
        options |= {"organic": self.organic} if self.organic else {}
        graph = subject.seen
        strategy = plan["seeds"] if plan else self.strategy
        if self.kind == INFORMED:
            graph = subject.world
            strategy = "ada-imm"
        else:
            options |= {} if subject.truth is None else {"truth": subject.truth}
        run = mrim.simulate(graph, strategy, campaigns=campaigns, seed=self.seed, **options)
        return {
            "spreads": run.campaigns["spread"].to_list(),
            "seeded": run.seeds.rows(),
            "planning_seconds": run.planning_seconds,
            "preparation_seconds": run.preparation_seconds,
            "simulation_seconds": run.simulation_seconds,
        }

    def _seed_for(self, purpose: str) -> int:
        """A planner that knew the cell's seed could train on the worlds, or on the samples, that judge it."""
        return int.from_bytes(hashlib.sha256(f"{self.seed} {purpose}".encode()).digest()[:4])


def with_allowances(cells: list[Cell], subjects: Mapping[str, Subject], **running: Any) -> list[Cell]:
    costs: dict[int, float] = {}
    for cell in cells:
        if cell.needs_allowance and id(cell.problem) not in costs:
            costs[id(cell.problem)] = mrim.plan(
                subjects[cell.graph].seen, seed=cell.seed, **cell.problem, **running
            ).cost
    return [replace(cell, allowance=costs[id(cell.problem)]) if cell.needs_allowance else cell for cell in cells]


def _least_share(graph: mrim.Graph, seeds: list[list[Any]], options: dict[str, Any]) -> Part:
    """The share of the worst-off group, and half the width of its 95% interval."""
    groups = mrim.evaluate(graph, seeds, **options).by_group.drop_nulls().drop_nans()
    if groups.is_empty():
        return {}
    name, size, _, share = groups.sort("share").row(0)
    worth = options.get("values")
    members = options["groups"][name]
    values = {each: 1.0 if worth is None else worth.get(each, options.get("default_value", 0.0)) for each in members}
    options |= {"values": values, "default_value": 0.0, "groups": None}
    own = mrim.evaluate(graph, seeds, **options)
    return {"least_share": share, "least_share_margin": (own.interval[1] - own.spread) / size}


def _seconds_judging(plan: mrim.Plan) -> float:
    return sum(seconds for phase, seconds in (plan.phases or {}).items() if phase in _JUDGING)


def _storable(label: Any) -> int | str:
    """A graph knows any other kind of label by its text."""
    is_integer = isinstance(label, Integral) or (isinstance(label, float) and label.is_integer())
    return int(label) if is_integer else str(label)


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    """Says which of several strategies failed."""
    try:
        yield
    except mrim.InputError as error:
        error.args = (f"{name!r}: {error}", *error.args[1:])
        raise
    except Exception as error:
        error.add_note(f"while running the strategy {name!r}")
        raise


class Unit(NamedTuple):
    """A range of a cell's campaigns, or the making of its plan."""

    cell: int
    campaigns: range | None

    @property
    def plan(self) -> Unit:
        return Unit(self.cell, None)

"""Making a plan, and judging one."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Unpack

from mrim import _native
from mrim._errors import InputError, warn
from mrim._graph.graph import GraphLike, as_graph
from mrim._labels import Key
from mrim._planning.results import Certificate, Evaluation, Plan
from mrim._planning.seeds import Seeds, seeds_and_terms
from mrim._planning.settings import ALGORITHMS, Budget, Settings
from mrim._planning.spreading import spread_over
from mrim.options import CertifyOptions, CurveOptions, EvaluateOptions, PlanOptions, TraceOptions
from mrim.support import checks
from mrim.support.declare import declared, takes
from mrim.support.forks import ensure_polars_works

if TYPE_CHECKING:
    import polars as pl

PLANNING_ALGORITHMS = tuple(name for name, is_adaptive in ALGORITHMS.items() if not is_adaptive)
ADAPTIVE_ALGORITHMS = tuple(name for name, is_adaptive in ALGORITHMS.items() if is_adaptive)
ALGORITHM_DESCRIPTIONS = MappingProxyType({name: line for name, _, line in _native.algorithms()})


@takes(PlanOptions)
def plan(
    graph: GraphLike,
    rounds: int | None = None,
    budget: Budget | None = None,
    *,
    algorithm: str = "certified",
    scheduler: Any = None,
    **options: Unpack[PlanOptions],
) -> Plan:
    """Chooses seeds for every round ahead of time.

    >>> from mrim import datasets
    >>> [len(seeds) for seeds in plan(datasets.scale_free(500), budget=[3, 1], seed=1).seeds]
    [3, 1]

    Args:
        rounds: The number of rounds; not needed if `budget` is a list.
        budget: Seeds per round, or a list with a number for each round; not needed if there is a `spend`.
        algorithm: One of `mrim.PLANNING_ALGORITHMS`.
        scheduler: A Dask scheduler's address, or a `distributed.Client`, whose workers draw the default planner's
            samples. The plan is the same.
    """
    if scheduler is not None and algorithm != "certified":
        raise InputError(f"`scheduler` is for the default planner: leave it out for {algorithm}")
    graph = as_graph(graph)
    settings = Settings(graph, checks.budgets(rounds, budget, options.get("spend")), options, PlanOptions, algorithm)
    with spread_over(scheduler, graph, settings), settings.task() as task:
        result = json.loads(_native.plan(graph._native, settings, task))
    used = {name: option.default for name, option in declared(PlanOptions).items()} | settings.given
    _warn_if_unproven(result["certificate"], options.get("prove"))
    made = Plan._from_dict(
        result
        | {
            "seeds": [graph._labels(keys) for keys in result["seeds"]],
            "model": used["model"] if isinstance(used["model"], str) else "table",
            "epsilon": used["epsilon"],
            "fees": result["fees"] if "costs" in settings.tables or used["default_cost"] != 1 else None,
            "phases": dict(result["phases"]),
            "acceptance": None if "acceptance" in settings.tables else used["acceptance"],
            "source": graph.source,
            "has_values": options.get("values") is not None,
        }
    )
    return dataclasses.replace(made, problem=settings.problem)


def _warn_if_unproven(certificate: dict[str, Any] | None, goal: float | None) -> None:
    if certificate and certificate["provable"] is not None:
        most = certificate["provable"]
        warn(
            [f"a ratio of {goal} cannot be proven for this problem: ask `prove` for less than {most:.3f}"], UserWarning
        )


def judged(
    graph: GraphLike,
    seeds: Seeds,
    budget: Budget | None,
    options: Mapping[str, Any],
    group: type,
    rounds: int | None = None,
) -> tuple[list[list[Key]], Settings]:
    """Given seeds, and the settings to judge them under: a plan's own terms, but for those that are passed."""
    keys, problem = seeds_and_terms(seeds, as_graph(graph))
    if rounds is None and budget is None:
        budgets = []
    elif budget is None:
        budgets = checks.budgets(rounds, None, spend=math.inf)
    else:
        budgets = checks.budgets(len(keys) if rounds is None and not isinstance(budget, Iterable) else rounds, budget)
    # Only a certificate depends on what else was allowed. Elsewhere, new fees should not break an old spend.
    if problem is not None and group is not CertifyOptions:
        problem = problem._limitless()
    return keys, Settings(graph, budgets, options, group, inherited=problem)


@takes(CertifyOptions)
def certify(
    graph: GraphLike,
    seeds: Seeds,
    *,
    rounds: int | None = None,
    budget: Budget | None = None,
    scheduler: Any = None,
    **options: Unpack[CertifyOptions],
) -> Certificate:
    """Bounds how close any plan is to the best one under the same terms; by default, the plan's own sizes.

    `seeds` is one list of labels for each round, a `Plan`, a frame or a file. `scheduler` is as in `plan`.
    """
    graph = as_graph(graph)
    keys, settings = judged(graph, seeds, budget, options, CertifyOptions, rounds)
    with spread_over(scheduler, graph, settings), settings.task() as task:
        result = json.loads(_native.certify(graph._native, keys, settings, task))
    _warn_if_unproven(result, options.get("prove"))
    return Certificate(**result)


@takes(EvaluateOptions)
def evaluate(
    graph: GraphLike,
    seeds: Seeds,
    *,
    rounds: int | None = None,
    budget: Budget | None = None,
    **options: Unpack[EvaluateOptions],
) -> Evaluation:
    """Simulates a plan, made by anything, in fresh worlds.

    `seeds` is one list of labels for each round, a `Plan`, a frame or a file. A plan that breaks a term that is
    given, such as `budget` or `spend`, is an error.

    >>> from mrim import Graph
    >>> evaluate(Graph.from_edges([2, 1], [1, 0], probability=1), [[2]]).spread
    3.0
    """
    graph = as_graph(graph)
    keys, settings = judged(graph, seeds, budget, options, EvaluateOptions, rounds)
    with settings.task() as task:
        document, chances = _native.evaluate(graph._native, keys, settings, task)
    result = json.loads(document)
    # JSON has no infinity, which is the interval of a single simulation.
    rounds = [
        (each["spread"], *(each["interval"] if result["simulations"] > 1 else (-math.inf, math.inf)))
        for each in result["by_round"]
    ]
    return Evaluation(
        rounds,
        result["simulations"],
        result["seed"],
        result["cost"],
        None if chances is None else (graph._keys(), chances),
    )


@takes(TraceOptions)
def trace(
    graph: GraphLike, seeds: Seeds, *, campaigns: int | range = 1, **options: Unpack[TraceOptions]
) -> pl.DataFrame:
    """Simulates a plan, and returns who reached whom: campaign, round, step, node, source.

    Seeds are at step 0 and have no source. Someone who is reached in several rounds is listed in each. Under one
    `seed`, these are the campaigns that `evaluate` averages over.

    >>> from mrim import Graph
    >>> trace(Graph.from_edges(["a"], ["b"], probability=1), [["a"]]).rows()
    [(0, 1, 0, 'a', None), (0, 1, 1, 'b', 'a')]
    """
    import numpy as np
    import polars as pl

    ensure_polars_works()
    graph = as_graph(graph)
    (keys, settings), numbers = judged(graph, seeds, None, options, TraceOptions), checks.campaigns(campaigns)
    with settings.task() as task:
        rows = _native.trace(graph._native, keys, (numbers.start, numbers.stop), settings, task)
    frame = pl.DataFrame(
        np.frombuffer(rows, np.int64).reshape(-1, 5), ["campaign", "round", "step", "node", "source"], orient="row"
    )
    labels = graph._label_series()
    return frame.with_columns(
        node=labels.gather(frame["node"]), source=labels.gather(frame["source"].replace(-1, None))
    )


@takes(CurveOptions)
def reach_curve(
    graph: GraphLike, rounds: int | None = None, budget: Budget | None = None, **options: Unpack[CurveOptions]
) -> pl.DataFrame:
    """What each level of budget would reach, up to `budget`: budget, spread, lower, upper.

    With a `spend`, the levels are of that, and the first column is named for it. The plan found at a level reaches
    at least `lower`, and no plan more than `upper`. `mrim.harness.plot_curve` draws it.
    """
    import polars as pl

    ensure_polars_works()
    graph = as_graph(graph)
    settings = Settings(graph, checks.budgets(rounds, budget, options.get("spend")), options, CurveOptions)
    with settings.task() as task:
        frame = pl.DataFrame(json.loads(_native.reach_curve(graph._native, settings, task)))
    if options.get("spend") is not None:
        return frame.rename({"level": "spend"})
    return frame.cast({"level": pl.Int64}).rename({"level": "budget"})

"""Planning ahead of time, and judging a plan."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from typing import Any, TypeAlias

from mrim import _native
from mrim._graph import Graph, native_graph
from mrim._input.lists import seed_keys
from mrim._labels import Key, Label
from mrim._results import Certificate, Evaluation, Plan
from mrim._settings import ALGORITHMS, Budget, Labels, Model, Values, settings_of
from mrim._support import checks
from mrim._support.progress import task
from mrim._support.storage import PathLike

Seeds: TypeAlias = Iterable[Iterable[Label]] | Plan | PathLike | Any
"""One list of labels for each round, a plan, or a frame or file with the columns round and node."""

PLANNING_ALGORITHMS = tuple(name for name, is_adaptive in ALGORITHMS.items() if not is_adaptive)
ADAPTIVE_ALGORITHMS = tuple(name for name, is_adaptive in ALGORITHMS.items() if is_adaptive)


def plan(
    graph: Graph,
    rounds: int | None = None,
    budget: Budget | None = None,
    *,
    algorithm: str = "certified",
    model: Model = "ic",
    values: Values | None = None,
    default_value: float = 0.0,
    candidates: Labels | None = None,
    epsilon: float = 0.1,
    simulations: int = 10_000,
    reuse: bool | None = None,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Plan:
    """Chooses seeds for every round ahead of time.

    Args:
        rounds: The number of rounds; not needed if `budget` is a list.
        budget: Seeds per round, or a list with a number for each round.
        algorithm: One of `mrim.PLANNING_ALGORITHMS`.
        model: "ic" (independent cascade), "lt" (linear threshold), or an `mrim.Triggering` table.
        values: What each node is worth, as a mapping, a frame or a file. Spread is then measured in value.
        default_value: What the nodes that `values` leaves out are worth.
        candidates: Who may be a seed, as a collection, a frame or a file.
        epsilon: The accuracy of sampling, between 0 and 1. Work grows with 1/epsilon².
        simulations: Simulations for each estimate of the greedy algorithms.
        reuse: Lets "wr-imm" reuse the last round's roots: faster, but with no guarantee.
        time_limit, memory_limit: Seconds, and bytes or a size such as "2GB". The default planner then returns
            its best so far, and `certificate.limit` says which limit it met.
        seed: Makes the result repeatable, on any number of threads. By default one is drawn and recorded.
        threads: By default, one for each core.
        progress: Whether long work shows a progress bar. By default it does on a terminal.

    >>> from mrim import datasets
    >>> [len(seeds) for seeds in plan(datasets.scale_free(500), budget=[3, 1], seed=1).seeds]
    [3, 1]
    """
    settings = settings_of(
        graph,
        checks.budgets(rounds, budget),
        model,
        values,
        default_value,
        candidates,
        seed,
        algorithm=algorithm,
        epsilon=epsilon,
        simulations=simulations,
        reuse=reuse,
        time_limit=time_limit,
        memory_limit=memory_limit,
    )
    with task(threads, progress) as native_task:
        result = json.loads(_native.plan(graph._native, settings, native_task))
    result["seeds"] = [graph._labels(keys) for keys in result["seeds"]]
    return Plan._from_dict(
        result | {"model": settings.model, "epsilon": settings.epsilon, "has_values": values is not None}
    )


def _keys_and_budgets(graph: Graph, seeds: Seeds, budget: Budget | None) -> tuple[list[list[Key]], list[int]]:
    native_graph(graph)
    keys = seed_keys(seeds, graph)
    return keys, [] if budget is None else checks.budgets(None if isinstance(budget, Iterable) else len(keys), budget)


def certify(
    graph: Graph,
    seeds: Seeds,
    *,
    budget: Budget | None = None,
    model: Model = "ic",
    values: Values | None = None,
    default_value: float = 0.0,
    candidates: Labels | None = None,
    epsilon: float = 0.1,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Certificate:
    """Bounds how close any plan is to the best one with the same budgets, by default the plan's own sizes.

    `seeds` is one list of labels for each round, a `Plan`, a frame or a file. The other arguments are those
    of `mrim.plan`.
    """
    keys, budgets = _keys_and_budgets(graph, seeds, budget)
    settings = settings_of(
        graph,
        budgets,
        model,
        values,
        default_value,
        candidates,
        seed,
        epsilon=epsilon,
        time_limit=time_limit,
        memory_limit=memory_limit,
    )
    with task(threads, progress) as native_task:
        return Certificate(**json.loads(_native.certify(graph._native, keys, settings, native_task)))


def evaluate(
    graph: Graph,
    seeds: Seeds,
    *,
    simulations: int = 10_000,
    model: Model = "ic",
    values: Values | None = None,
    default_value: float = 0.0,
    budget: Budget | None = None,
    candidates: Labels | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Evaluation:
    """Simulates a plan, made by anything, in fresh worlds.

    `seeds` is one list of labels for each round, a `Plan`, a frame or a file. If `budget` or `candidates` is
    given, a plan that breaks it is an error. The other arguments are those of `mrim.plan`.

    >>> evaluate(Graph.from_edges([2, 1], [1, 0], probability=1), [[2]]).spread
    3.0
    """
    keys, budgets = _keys_and_budgets(graph, seeds, budget)
    settings = settings_of(graph, budgets, model, values, default_value, candidates, seed, simulations=simulations)
    with task(threads, progress) as native_task:
        result = json.loads(_native.evaluate(graph._native, keys, settings, native_task))
    # JSON has no infinity, which is the interval of a single simulation.
    rounds = [
        (each["spread"], *(each["interval"] if simulations > 1 else (-math.inf, math.inf)))
        for each in result["by_round"]
    ]
    return Evaluation(rounds, result["simulations"], result["seed"])

"""Judging seeds, made by anything. A plan is judged under its own terms."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

from mrim import _native
from mrim._errors import warn
from mrim._graph.graph import GraphLike, as_graph
from mrim._labels import Groups, Key
from mrim._planning.results import Certificate, Evaluation, rounded, warn_if_unproven
from mrim._planning.seeds import Seeds, seeds_and_terms
from mrim._planning.settings import Budget, Settings
from mrim._planning.spreading import spread_over
from mrim._triggering import Triggering
from mrim.options import CertifyOptions, EvaluateOptions, Labels, Numbers, TraceOptions
from mrim.support import checks
from mrim.support.declare import _passed, takes
from mrim.support.forks import ensure_polars_works

if TYPE_CHECKING:
    import polars as pl


def judged(
    graph: GraphLike,
    seeds: Seeds,
    budget: Budget | None,
    options: Mapping[str, Any],
    group: type,
    rounds: int | None = None,
) -> tuple[list[list[Key]], Settings]:
    """Given seeds, and the settings to judge them under: a plan's own terms, but for those that are passed."""
    keys, problem = seeds_and_terms(seeds, as_graph(graph), options.get("unknown", "error"))
    if rounds is None and budget is None:
        budgets = []
    elif budget is None:
        budgets = checks.budgets(rounds, None, spend=math.inf)
    else:
        budgets = checks.budgets(len(keys) if rounds is None and not isinstance(budget, Iterable) else rounds, budget)
    if group is CertifyOptions:
        return keys, Settings(graph, budgets, options, group, inherited=problem)
    # Only a certificate depends on what else was allowed. Elsewhere, new fees should not break an old spend.
    inherited = None if problem is None else problem._limitless()
    return keys, Settings(graph, budgets, options, group, inherited=inherited, hired=keys)


@takes(CertifyOptions)
def certify(
    graph: GraphLike,
    seeds: Seeds,
    *,
    rounds: int | None = None,
    budget: Budget | None = None,
    scheduler: Any = None,
    model: Literal["ic", "lt"] | Triggering = "ic",
    steps: int | None = None,
    acceptance: float | Numbers = 1.0,
    values: Numbers | None = None,
    default_value: float = 0.0,
    groups: Groups | None = None,
    fair: bool = False,
    candidates: Labels | None = None,
    costs: Numbers | None = None,
    default_cost: float = 1.0,
    spend: float | Iterable[float] | None = None,
    target: float | None = None,
    max_uses: int | None = None,
    unknown: Literal["error", "skip"] = "error",
    epsilon: float = 0.1,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    prove: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Certificate:
    """Bounds how close any plan is to the best one under the same terms.

    A `Plan`, or its JSON or Parquet file, brings the terms that it was made under, and each argument overrides one
    of them. Bare seeds bring none, and their own sizes are the budget unless there is a `budget` or a `spend`.

    >>> import mrim
    >>> graph = mrim.datasets.scale_free(500)
    >>> certify(graph, mrim.plan(graph, 3, 2, algorithm="random", seed=1), seed=2).ratio < 0.5
    True

    Args:
        graph: A `Graph`, or a `Learned`.
        seeds: A `Plan`, a list of labels for each round, one flat list for a single round, a frame or a file.
        rounds: The number of rounds that a rival plan may use.
        budget: The seeds that it may have in each round: one number, or a list.
        scheduler: As in `plan`.
        model: "ic" (independent cascade), "lt" (linear threshold), or an mrim.Triggering table. Learned probabilities
            bring their own.
        steps: A round's influence stops after this many steps.
        acceptance: The chance that an invited person agrees, afresh in each round: one number, or one for each person
            (1 for those left out).
        values: What each node is worth. Spread is then measured in value.
        default_value: What the nodes that `values` leaves out are worth.
        groups: Each person's group, to see or to even out what each group gets.
        fair: Seek the greatest share for the worst-off of the `groups`.
        candidates: Who may be a seed.
        costs: The fee for each use of a person.
        default_cost: The fee of those whom `costs` leaves out. With inf, they cannot be hired.
        spend: The most to pay in fees: a total, which the planner divides among the rounds, or a sum for each round.
        target: Seek the least spend, or the fewest seeds, whose spread is at least this.
        max_uses: The most rounds that one person may be seeded in.
        unknown: Whether a label in any list that names no node is an "error", or is left out with a count: "skip".
        epsilon: The accuracy of sampling, between 0 and 1. Work grows with 1/epsilon².
        time_limit: Seconds after which to return the best so far.
        memory_limit: Bytes, or a size such as "2GB", to keep the samples within.
        prove: Sample until the certificate reaches this ratio, or say what can be proven.
        seed: Makes the result repeatable, on any number of threads. By default one is drawn and recorded.
        threads: By default, one for each core.
        progress: Whether long work shows a progress bar. By default it does on a terminal.

    Returns:
        Bounds on the spread of these seeds and of the best plan, and their ratio.

    Raises:
        InputError: An argument is out of range, or the seeds break a term.
        UnknownLabelError: A label names no node.
    """
    options = _passed(locals(), CertifyOptions)
    graph = as_graph(graph)
    keys, settings = judged(graph, seeds, budget, options, CertifyOptions, rounds)
    with spread_over(scheduler, graph, settings), settings.task() as task:
        result = json.loads(_native.certify(graph._native, keys, settings, task))
    certificate = Certificate(**result, terms=str(settings.problem))
    warn_if_unproven(certificate, options.get("prove"))
    if certificate.spread < (target := settings.problem.get("target", 0)):
        reach = rounded(certificate.spread)
        warn([f"these seeds reach about {reach}, and so fall short of the `target` of {rounded(target)}"], UserWarning)
    return certificate


@takes(EvaluateOptions)
def evaluate(
    graph: GraphLike,
    seeds: Seeds,
    *,
    rounds: int | None = None,
    budget: Budget | None = None,
    model: Literal["ic", "lt"] | Triggering = "ic",
    steps: int | None = None,
    acceptance: float | Numbers = 1.0,
    values: Numbers | None = None,
    default_value: float = 0.0,
    groups: Groups | None = None,
    fair: bool = False,
    candidates: Labels | None = None,
    costs: Numbers | None = None,
    default_cost: float = 1.0,
    spend: float | Iterable[float] | None = None,
    target: float | None = None,
    max_uses: int | None = None,
    unknown: Literal["error", "skip"] = "error",
    simulations: int = 10_000,
    by_node: bool = False,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Evaluation:
    """Simulates a plan, made by anything, in fresh worlds.

    A `Plan`, or its JSON or Parquet file, brings the terms that it was made under, and each argument overrides one
    of them. Bare seeds bring none. A limit that is passed, such as `budget` or `spend`, is checked.

    >>> import mrim
    >>> evaluate(mrim.Graph.from_edges([2, 1], [1, 0], probability=1), [2]).spread
    3.0

    Args:
        graph: A `Graph`, or a `Learned`.
        seeds: A `Plan`, a list of labels for each round, one flat list for a single round, a frame or a file.
        rounds: The most rounds that the seeds may use.
        budget: The most seeds in each round: one number, or a list.
        model: "ic" (independent cascade), "lt" (linear threshold), or an mrim.Triggering table. Learned probabilities
            bring their own.
        steps: A round's influence stops after this many steps.
        acceptance: The chance that an invited person agrees, afresh in each round: one number, or one for each person
            (1 for those left out).
        values: What each node is worth. Spread is then measured in value.
        default_value: What the nodes that `values` leaves out are worth.
        groups: Each person's group, to see or to even out what each group gets.
        fair: Seek the greatest share for the worst-off of the `groups`.
        candidates: Who may be a seed.
        costs: The fee for each use of a person.
        default_cost: The fee of those whom `costs` leaves out. With inf, they cannot be hired.
        spend: The most to pay in fees: a total, which the planner divides among the rounds, or a sum for each round.
        target: Seek the least spend, or the fewest seeds, whose spread is at least this.
        max_uses: The most rounds that one person may be seeded in.
        unknown: Whether a label in any list that names no node is an "error", or is left out with a count: "skip".
        simulations: Simulations for each estimate of `evaluate` and the greedy algorithms.
        by_node: Also give each node's chance of being reached.
        seed: Makes the result repeatable, on any number of threads. By default one is drawn and recorded.
        threads: By default, one for each core.
        progress: Whether long work shows a progress bar. By default it does on a terminal.

    Returns:
        The mean spread with its interval, and the same by round, by group and by node.

    Raises:
        InputError: An argument is out of range, or the seeds break a term that is passed.
        UnknownLabelError: A label names no node.
    """
    options = _passed(locals(), EvaluateOptions)
    graph = as_graph(graph)
    keys, settings = judged(graph, seeds, budget, options, EvaluateOptions, rounds)
    with settings.task() as task:
        document, chances = _native.evaluate(graph._native, keys, settings, task)
    result = json.loads(document)
    # JSON has no infinity, which is the interval of a single simulation.
    by_round = [
        (each["spread"], *(each["interval"] if result["simulations"] > 1 else (-math.inf, math.inf)))
        for each in result["by_round"]
    ]
    return Evaluation(
        by_round,
        result["simulations"],
        result["seed"],
        result["cost"],
        _by_node=None if chances is None else (graph._keys(), chances),
        _by_group=result["by_group"] or None,
        terms=str(settings.problem),
        caveats=tuple(graph.caveats),
    )


@takes(TraceOptions)
def trace(
    graph: GraphLike,
    seeds: Seeds,
    *,
    campaigns: int | range = 1,
    model: Literal["ic", "lt"] | Triggering = "ic",
    steps: int | None = None,
    acceptance: float | Numbers = 1.0,
    values: Numbers | None = None,
    default_value: float = 0.0,
    groups: Groups | None = None,
    candidates: Labels | None = None,
    costs: Numbers | None = None,
    default_cost: float = 1.0,
    spend: float | Iterable[float] | None = None,
    max_uses: int | None = None,
    unknown: Literal["error", "skip"] = "error",
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> pl.DataFrame:
    """Simulates a plan under its own terms, as `evaluate` does, and lists who reached whom.

    >>> import mrim
    >>> trace(mrim.Graph.from_edges(["a"], ["b"], probability=1), ["a"]).rows()
    [(0, 1, 0, 'a', None), (0, 1, 1, 'b', 'a')]

    Args:
        graph: A `Graph`, or a `Learned`.
        seeds: As in `evaluate`.
        campaigns: How many, or the range of their numbers. Under one `seed`, they are those that `evaluate` averages.
        model: "ic" (independent cascade), "lt" (linear threshold), or an mrim.Triggering table. Learned probabilities
            bring their own.
        steps: A round's influence stops after this many steps.
        acceptance: The chance that an invited person agrees, afresh in each round: one number, or one for each person
            (1 for those left out).
        values: What each node is worth. Spread is then measured in value.
        default_value: What the nodes that `values` leaves out are worth.
        groups: Each person's group, to see or to even out what each group gets.
        candidates: Who may be a seed.
        costs: The fee for each use of a person.
        default_cost: The fee of those whom `costs` leaves out. With inf, they cannot be hired.
        spend: The most to pay in fees: a total, which the planner divides among the rounds, or a sum for each round.
        max_uses: The most rounds that one person may be seeded in.
        unknown: Whether a label in any list that names no node is an "error", or is left out with a count: "skip".
        seed: Makes the result repeatable, on any number of threads. By default one is drawn and recorded.
        threads: By default, one for each core.
        progress: Whether long work shows a progress bar. By default it does on a terminal.

    Returns:
        The columns campaign, round, step, node and source. Seeds are at step 0 and have no source. Someone who is
        reached in several rounds is listed in each.

    Raises:
        InputError: As in `evaluate`.
        TooLargeError: The frame would not fit in memory.
    """
    options = _passed(locals(), TraceOptions)
    import numpy as np
    import polars as pl

    ensure_polars_works()
    graph = as_graph(graph)
    keys, settings = judged(graph, seeds, None, options, TraceOptions)
    numbers = checks.campaigns(campaigns)
    with settings.task() as task:
        rows = _native.trace(graph._native, keys, (numbers.start, numbers.stop), settings, task)
    frame = pl.DataFrame(
        np.frombuffer(rows, np.int64).reshape(-1, 5), ["campaign", "round", "step", "node", "source"], orient="row"
    )
    labels = graph._label_series()
    return frame.with_columns(
        node=labels.gather(frame["node"]), source=labels.gather(frame["source"].replace(-1, None))
    )

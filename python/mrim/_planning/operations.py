"""Making a plan, and finding what to spend on it."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Iterable
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from mrim import _native
from mrim._errors import InputError
from mrim._graph.graph import GraphLike, as_graph
from mrim._labels import Groups
from mrim._planning.judging import judged as judged
from mrim._planning.results import Plan, rounded, warn_if_unproven
from mrim._planning.settings import ALGORITHMS, Budget, Settings
from mrim._planning.spreading import spread_over
from mrim._triggering import Triggering
from mrim.options import CurveOptions, Labels, Numbers, PlanOptions
from mrim.support import checks
from mrim.support.declare import _passed, takes
from mrim.support.forks import ensure_polars_works

if TYPE_CHECKING:
    import polars as pl

PLANNING_ALGORITHMS = tuple(name for name, is_adaptive in ALGORITHMS.items() if not is_adaptive)
ADAPTIVE_ALGORITHMS = tuple(name for name, is_adaptive in ALGORITHMS.items() if is_adaptive)
ALGORITHM_DESCRIPTIONS = MappingProxyType({name: line for name, _, line in _native.algorithms()})

PlanningAlgorithm: TypeAlias = Literal[
    "certified", "cr-imm", "wr-imm", "cr-greedy", "wr-greedy", "imm", "celf", "sg", "sg-r", "sg-greedy", "sg-r-greedy",
    "degree", "degree-discount", "pagerank", "random",
]  # fmt: skip

_FORECAST_SIMULATIONS = 2_000
"""The doubt about learned probabilities is far wider than the error of this many."""


@takes(PlanOptions)
def plan(
    graph: GraphLike,
    rounds: int | None = None,
    budget: Budget | None = None,
    *,
    algorithm: PlanningAlgorithm | str = "certified",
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
    simulations: int = 10_000,
    reuse: bool | None = None,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    prove: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Plan:
    """Chooses seeds for every round ahead of time.

    >>> import mrim
    >>> [len(seeds) for seeds in plan(mrim.datasets.scale_free(500), budget=[3, 1], seed=1).seeds]
    [3, 1]

    Args:
        graph: A `Graph`, or a `Learned`, which brings its model and the doubt about its probabilities.
        rounds: The number of rounds. By default one, or as many as `budget` or `spend` lists.
        budget: Seeds per round, or a list with a number for each round. Not needed with a `spend` or a `target`.
        algorithm: One of `mrim.PLANNING_ALGORITHMS`. Only the default gives a certificate.
        scheduler: A Dask scheduler's address, or a `distributed.Client`, whose workers draw the default planner's
            samples. The plan is the same.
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
        simulations: Simulations for each estimate of `evaluate` and the greedy algorithms.
        reuse: Whether wr-imm and ada-imm reuse earlier samples: faster, but with no guarantee.
        time_limit: Seconds after which to return the best so far.
        memory_limit: Bytes, or a size such as "2GB", to keep the samples within.
        prove: Sample until the certificate reaches this ratio, or say what can be proven.
        seed: Makes the result repeatable, on any number of threads. By default one is drawn and recorded.
        threads: By default, one for each core.
        progress: Whether long work shows a progress bar. By default it does on a terminal.

    Returns:
        The seeds with their spread and certificate, the terms that they were chosen under, and the caveats.

    Raises:
        InputError: An argument is out of range or contradicts another, or the `target` is out of reach.
        UnknownLabelError: A label in a list names no node.
        TooLargeError: The samples would not fit in memory, and no limit is set.
    """
    options = _passed(locals(), PlanOptions)
    if scheduler is not None and algorithm != "certified":
        raise InputError(f"`scheduler` is for the default planner: leave it out for {algorithm}")
    network = as_graph(graph)
    budgets = checks.budgets(rounds, budget, options.get("spend"), options.get("target"))
    settings = Settings(network, budgets, options, PlanOptions, algorithm)
    with spread_over(scheduler, network, settings), settings.task() as task:
        result = json.loads(_native.plan(network._native, settings, task))
    seeds = [network._labels(keys) for keys in result["seeds"]]
    made = Plan._from_dict(result | {"seeds": seeds, "source": network.source}, settings.problem)
    warn_if_unproven(made.certificate, options.get("prove"))
    made = dataclasses.replace(made, caveats=[*made.caveats, *_doubts(graph, made, options)])
    made._remember(network)
    return made


def _doubts(graph: GraphLike, made: Plan, options: dict[str, Any]) -> list[str]:
    """What learned probabilities add to a plan's caveats."""
    learned_under = as_graph(graph).origin.model
    if learned_under not in (None, made.model):
        return [f'They were learned under the model "{learned_under}", and this plan uses another.']
    forecast = getattr(graph, "forecast", None)
    if forecast is None or options.get("time_limit") is not None:
        return []
    running = {name: options.get(name) for name in ("threads", "progress")}
    low, high = forecast(made, simulations=_FORECAST_SIMULATIONS, seed=made.seed, **running).interval
    return [f"Given the doubt about them, the spread is from {rounded(low)} to {rounded(high)} (95% interval)."]


@takes(CurveOptions)
def reach_curve(
    graph: GraphLike,
    rounds: int | None = None,
    budget: Budget | None = None,
    *,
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
    epsilon: float = 0.1,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> pl.DataFrame:
    """What each level of budget would reach, up to `budget`; or each level of spend, if there is a `spend`.

    `mrim.harness.plot_curve` draws it.

    >>> import mrim
    >>> reach_curve(mrim.datasets.scale_free(500), 2, 3, seed=1)["budget"].to_list()
    [1, 2, 3]

    Args:
        graph: A `Graph`, or a `Learned`.
        rounds: As in `plan`.
        budget: As in `plan`.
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
        epsilon: The accuracy of sampling, between 0 and 1. Work grows with 1/epsilon².
        time_limit: Seconds after which to return the best so far.
        memory_limit: Bytes, or a size such as "2GB", to keep the samples within.
        seed: Makes the result repeatable, on any number of threads. By default one is drawn and recorded.
        threads: By default, one for each core.
        progress: Whether long work shows a progress bar. By default it does on a terminal.

    Returns:
        A row for each level, whose first column is `budget` or `spend`. The plan found at that level has the given
        `spread` and reaches at least `lower`, and no plan reaches more than `upper`. `marginal_return` is the spread
        that each unit has added since the level before.

    Raises:
        InputError: As in `plan`.
    """
    options = _passed(locals(), CurveOptions)
    import polars as pl

    ensure_polars_works()
    graph = as_graph(graph)
    settings = Settings(graph, checks.budgets(rounds, budget, options.get("spend")), options, CurveOptions)
    with settings.task() as task:
        frame = pl.DataFrame(json.loads(_native.reach_curve(graph._native, settings, task)))
    if options.get("spend") is not None:
        return frame.rename({"level": "spend"})
    return frame.cast({"level": pl.Int64}).rename({"level": "budget"})

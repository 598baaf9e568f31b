"""Several strategies on one graph."""

from __future__ import annotations

import secrets
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import mrim
from mrim import Triggering
from mrim.harness._frames import SCENARIO, build_frames
from mrim.harness._manifest import graph_record, new_manifest
from mrim.harness._results import Results
from mrim.harness._strategies import BUILT_IN, Strategies, kind_of, named
from mrim.harness._words import listed
from mrim.harness._work import TERMS, Cell, Subject, with_allowances
from mrim.options import Groups, Labels, Numbers, Running, Sampling, SimulateOptions  # type: ignore[attr-defined]
from mrim.support import checks
from mrim.support.declare import _passed, checked, declared, takes
from mrim.support.forks import ensure_polars_works

if TYPE_CHECKING:
    import polars as pl


def _opened(strategy: Any, graph: mrim.Graph) -> tuple[list[list[Any]], dict[str, Any]]:
    """A given plan's seeds, and the terms that it carries. Bare seeds, in whatever file, carry none."""
    seeds = mrim.read_seeds(strategy, graph)
    if isinstance(strategy, str | Path):
        try:
            strategy = mrim.Plan.load(strategy)
        except mrim.FormatError:
            return seeds, {}
    if not isinstance(strategy, mrim.Plan):
        return seeds, {}
    # It may have been made for another graph, which had more people.
    known = mrim.Problem(graph, unknown="skip", **strategy.problem)
    return seeds, {name: known[name] for name in strategy.problem if name in known}


def _overridden(own: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """A plan's terms, but for those that are given and those that only made sense beside them."""
    dropped = {"rounds"} if isinstance(given.get("budget"), list) else set()
    dropped |= {"default_cost"} if "costs" in given and given["costs"] is None else set()
    dropped |= {"default_value"} if "values" in given and given["values"] is None else set()
    terms = {name: value for name, value in own.items() if name not in dropped}
    if "rounds" in given and len(set(terms.get("budget", ()))) == 1:
        terms["budget"] = terms["budget"][0]
    return terms | given


def _implied_schedule(
    given: dict[str, Any], carried: dict[str, dict[str, Any]], plans: list[list[list[Any]]]
) -> dict[str, Any]:
    """Where no term says, the budgets are the sizes of the largest plan, and there is one round."""
    known = [_overridden(terms, given) for terms in carried.values()] or [given]
    stated = {name for terms in known for name, value in terms.items() if value is not None}
    largest = max(plans, key=lambda seeds: sum(map(len, seeds)), default=[])
    if not stated & {"budget", "spend", "target"}:
        return {"budget": [len(labels) for labels in largest] or checks.budgets(given.get("rounds"), None)}
    if stated & {"rounds", "budget"} or isinstance(given.get("spend"), list):
        return {}
    return {"rounds": len(largest) or 1}


def _problems(
    graph: mrim.Graph, given: dict[str, Any], carried: dict[str, dict[str, Any]]
) -> tuple[mrim.Problem, dict[str, mrim.Problem]]:
    """The problem of the comparison, and that of each plan whose own terms differ from it.

    The comparison takes the terms that are `given`, and then those that the plans agree on.
    """
    unknown = {"unknown": given.pop("unknown")} if "unknown" in given else {}
    if not carried:
        return mrim.Problem(graph, **given, **unknown), {}
    # A generator, or standard input, could not be read again for the next plan.
    read = mrim.Problem(graph, **{name: given[name] for name in given.keys() & TERMS.keys()}, **unknown)
    given |= {name: read[name] for name in given.keys() & read.keys() - {"rounds", "budget"}}
    own = {name: mrim.Problem(graph, **_overridden(terms, given)) for name, terms in carried.items()}
    first = next(iter(own.values()))
    stored = [_by_keyword(problem) for problem in own.values()]
    disputed = {name for terms in stored for name in terms if any(each.get(name) != terms[name] for each in stored)}
    if not disputed:
        return first, {}
    if disputed & {"rounds", "budget"}:
        raise mrim.InputError("the plans were made for different budgets: give `rounds` and `budget`")
    disputed |= {"default_value"} if "values" in disputed else set()
    warnings.warn(
        f"the plans differ in {listed([f'`{name}`' for name in sorted(disputed)])}, and each is judged under its own:"
        " give that as an argument to judge all alike",
        stacklevel=4,
    )
    shared = mrim.Problem(graph, **{name: first[name] for name in first if name not in disputed})
    return shared, {name: problem for name, problem in own.items() if problem != shared}


def _by_keyword(problem: mrim.Problem) -> dict[str, Any]:
    """In a form that can be compared, which a triggering table itself cannot."""
    return dict(problem) | {"model": problem.to_dict().get("model", "ic")}


@takes(SimulateOptions)
def run_comparison(
    graph: mrim.Graph | mrim.Learned,
    algorithms: Strategies,
    rounds: int | None = None,
    budget: int | Iterable[int] | None = None,
    *,
    campaigns: int = 10_000,
    baseline: str | None = None,
    certify: bool = True,
    truth: mrim.Graph | mrim.Learned | None = None,
    organic: float = 0.0,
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
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Results:
    """Simulates whole campaigns of each strategy in the same worlds.

    An `mrim.Plan`, or its file, brings its terms to the comparison, and an argument overrides one term.

    Args:
        graph: What the strategies see.
        algorithms: Names of algorithms, planners, policies (functions from an `mrim.PolicyState` to a round's
            seeds), and plans or their files. A dict gives them names.
        rounds: The number of rounds, as for `mrim.plan`.
        budget: Seeds per round, or a list with a number for each round.
        campaigns: How many are simulated for each strategy.
        baseline: The strategy that lifts are over. By default, those of sg, sg-r and imm that are run.
        certify: Whether each plan gets a certificate, which takes about as long as the default planner does.
        truth: The graph that the worlds run on, if its probabilities are not those that the strategies see. The
            strategy "informed" is then ada-imm with sight of it.
        organic: The mean number of people who adopt by themselves in each round. They count in the spread.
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
        seed: Makes the result repeatable, on any number of threads. By default one is drawn and recorded.
        threads: By default, one for each core.
        progress: Whether long work shows a progress bar. By default it does on a terminal.

    Returns:
        The summary, each campaign, the seeds and the lifts.

    Raises:
        InputError: If an argument is wrong, or a strategy breaks a term. The message names the strategy.

    Example:
        >>> results = run_comparison(mrim.datasets.scale_free(500), ["sg", "certified"], 2, 3, campaigns=100, seed=1)
        >>> results.lifts.select("algorithm", "baseline", "round").rows()
        [('certified', 'sg', 1), ('certified', 'sg', 2)]
    """
    arguments = _passed(locals(), SimulateOptions)
    ensure_polars_works()
    # Checking reads a generator of sums, which could not be read again.
    spend = checked(arguments, SimulateOptions).get("spend")
    arguments |= {} if spend is None else {"spend": spend}
    sampling, running = (
        {name: arguments[name] for name in declared(group) if arguments.get(name) is not None}
        for group in (Sampling, Running)
    )
    subject, strategies = Subject(graph, truth), named(algorithms)
    checks.known([] if baseline is None else [baseline], strategies, "`baseline`")
    campaigns = checks.integer(campaigns, "campaigns", 1)
    seed = secrets.randbits(32) if arguments.get("seed") is None else int(arguments["seed"])

    given = {name: value for name, value in arguments.items() if name in (*TERMS, "unknown")}
    given |= {} if rounds is None else {"rounds": rounds}
    given |= {} if budget is None else {"budget": list(budget) if isinstance(budget, Iterable) else budget}
    plans = {name: _opened(each, subject.graph) for name, each in strategies.items() if kind_of(each) == "plan"}
    carried = {name: terms for name, (_, terms) in plans.items() if terms}
    given |= _implied_schedule(given, carried, [seeds for seeds, _ in plans.values()])
    problem, own_problems = _problems(subject.graph, given, carried)

    scenario = Cell("", problem, "", None, campaigns, seed, sampling, checks.number(organic, "organic"), certify)
    cells = [
        replace(
            scenario,
            name=name,
            strategy=plans[name][0] if name in plans else strategy,
            problem=own_problems.get(name, problem),
        )
        for name, strategy in strategies.items()
    ]
    for cell in cells:
        cell.check(subject)
    cells = with_allowances(cells, {"": subject}, **running)
    finished = []
    for cell in cells:
        plan = [cell.run(subject, None, None, **running)] if cell.needs_plan else []
        finished.append((cell, [*plan, cell.run(subject, range(campaigns), next(iter(plan), None), **running)]))

    settings = {
        "seed": seed,
        "graphs": {"graph": graph_record(subject, problem)},
        "algorithms": {cell.name: cell.kind if cell.kind in BUILT_IN else "the caller's own" for cell in cells},
        "budgets": scenario.budgets,
        "model": scenario.model,
        "campaigns": campaigns,
        **scenario.options,
        **({"baseline": baseline} if baseline else {}),
    }
    scenarios = [scenario, *(cell for cell in cells if cell.name in own_problems)]
    manifest = new_manifest(settings, {"graph": subject}, cells, scenarios)
    source = subject.graph.source or {}
    manifest["graph_name"] = source.get("name") or Path(source.get("path", "graph")).name
    return Results(**build_frames(finished, baseline, without=SCENARIO), manifest=manifest)


@takes(SimulateOptions)
def compare(
    graph: mrim.Graph | mrim.Learned,
    algorithms: Strategies,
    rounds: int | None = None,
    budget: int | Iterable[int] | None = None,
    *,
    campaigns: int = 10_000,
    certify: bool = True,
    truth: mrim.Graph | mrim.Learned | None = None,
    organic: float = 0.0,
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
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> pl.DataFrame:
    """Runs `run_comparison`, whose errors these are too, and returns only the summary by round.

    Args:
        graph: What the strategies see.
        algorithms: Names of algorithms, planners, policies, and plans or their files. A dict gives them names.
        rounds: The number of rounds, as for `mrim.plan`.
        budget: Seeds per round, or a list with a number for each round.
        campaigns: How many are simulated for each strategy.
        certify: Whether each plan gets a certificate.
        truth: The graph that the worlds run on, if it is not the one that the strategies see.
        organic: The mean number of people who adopt by themselves in each round.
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
        seed: Makes the result repeatable, on any number of threads. By default one is drawn and recorded.
        threads: By default, one for each core.
        progress: Whether long work shows a progress bar. By default it does on a terminal.

    Returns:
        The columns algorithm, rounds, budget, round, spread, ci_low, ci_high and campaigns; the total seconds, with
        their parts planning_seconds and simulation_seconds; choosing_seconds, the time to choose one campaign's
        seeds; and in a plan's last round its certificate: lower, upper and ratio.

    Example:
        >>> compare(mrim.datasets.scale_free(500), ["degree", "imm"], 1, 5, campaigns=100)["algorithm"].to_list()
        ['degree', 'imm']
    """
    options: dict[str, Any] = _passed(locals(), SimulateOptions) | {"truth": truth, "organic": organic}
    return run_comparison(graph, algorithms, rounds, budget, campaigns=campaigns, certify=certify, **options).summary

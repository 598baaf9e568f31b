"""Several strategies on one graph."""

from __future__ import annotations

import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import mrim
from mrim.harness._frames import SCENARIO, build_frames
from mrim.harness._results import Results, new_manifest
from mrim.harness._work import Cell, Subject
from mrim.options import Audience, Running, Sampling, SimulateOptions, Terms
from mrim.support import checks
from mrim.support.declare import checked, declared, takes

if TYPE_CHECKING:
    import polars as pl

ALGORITHMS = mrim.PLANNING_ALGORITHMS + mrim.ADAPTIVE_ALGORITHMS
Strategies = Iterable[Any] | Mapping[str, Any]


def _named(strategies: Strategies) -> dict[str, Any]:
    if isinstance(strategies, str):
        strategies = [strategies]
    if isinstance(strategies, Mapping):
        pairs = [(str(name), strategy) for name, strategy in strategies.items()]
    else:
        pairs = [
            (each if isinstance(each, str) else getattr(each, "__name__", type(each).__name__), each)
            for each in strategies
        ]
    if not pairs or len(dict(pairs)) < len(pairs):
        raise mrim.InputError("`algorithms` must list one or more, each once; a dict gives them names of your own")
    checks.known((strategy for _, strategy in pairs if isinstance(strategy, str)), ALGORITHMS, "algorithm")
    return dict(pairs)


@takes(SimulateOptions)
def run_comparison(
    graph: mrim.Graph,
    algorithms: Strategies,
    rounds: int | None = None,
    budget: int | Iterable[int] | None = None,
    *,
    campaigns: int = 10_000,
    baseline: str | None = None,
    **options: Unpack[SimulateOptions],
) -> Results:
    """Like `compare`, but with each campaign, the seeds and the lifts beside the summary.

    Lifts are over the strategy named as `baseline`, or else over each single-round baseline that is run.
    """
    checked(options, SimulateOptions, besides=["campaigns", "baseline"])
    given: dict[str, Any] = dict(options) | checked({name: options.get(name) for name in declared(Terms)}, Terms)

    def take(*names: str) -> dict[str, Any]:
        return {name: given[name] for name in names if given.get(name) is not None}

    strategies, budgets = _named(algorithms), checks.budgets(rounds, budget, given.get("spend"))
    checks.known([] if baseline is None else [baseline], strategies, "`baseline`")
    campaigns = checks.integer(campaigns, "campaigns", 1)
    seed = checks.integer(take("seed").get("seed", secrets.randbits(32)), "seed", 0, 2**64 - 1)
    model, sampling = options.get("model", "ic"), take(*declared(Sampling), *declared(Terms))
    subject, how, finished = Subject.read(graph, take(*declared(Audience))), take(*declared(Running)), []
    for name, strategy in strategies.items():
        cell = Cell("", model, tuple(budgets), name, strategy, campaigns, seed, sampling)
        plan = cell.run(subject, None, None, **how) if cell.needs_plan else {}
        finished.append((cell, [plan, cell.run(subject, range(campaigns), plan, **how)]))
    settings = {
        "seed": seed,
        "graphs": {"graph": subject.record()},
        "algorithms": {
            name: each if isinstance(each, str) else "the caller's own" for name, each in strategies.items()
        },
        "budgets": budgets,
        "model": model if isinstance(model, str) else "table",
        "campaigns": campaigns,
        **sampling,
    }
    source = graph.source or {}
    settings |= {"baseline": baseline} if baseline else {}
    name = source.get("name") or Path(source.get("path", "graph")).name
    frames = {name: frame.drop(SCENARIO) for name, frame in build_frames(finished, baseline).items()}
    return Results(**frames, manifest=new_manifest(settings) | {"graph_name": name})


@takes(SimulateOptions)
def compare(
    graph: mrim.Graph,
    algorithms: Strategies,
    rounds: int | None = None,
    budget: int | Iterable[int] | None = None,
    *,
    campaigns: int = 10_000,
    **options: Unpack[SimulateOptions],
) -> pl.DataFrame:
    """Simulates whole campaigns of each strategy in the same worlds, and returns the summary by round.

    `algorithms` lists names of algorithms, plans, and policies: functions from an `mrim.PolicyState` to
    seeds. A dict gives them names.

    The columns are algorithm, rounds, budget, round, spread, ci_low, ci_high, campaigns and seconds, and
    then the two parts of that time: planning_seconds and simulation_seconds.
    """
    return run_comparison(graph, algorithms, rounds, budget, campaigns=campaigns, **options).summary

"""Several strategies on one graph."""

from __future__ import annotations

import secrets
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import mrim
from mrim._support import checks
from mrim.harness._frames import SCENARIO, build_frames
from mrim.harness._results import Results, new_manifest
from mrim.harness._work import Cell, Subject

if TYPE_CHECKING:
    import polars as pl

ALGORITHMS = mrim.PLANNING_ALGORITHMS + mrim.ADAPTIVE_ALGORITHMS
Strategies = Iterable[Any] | Mapping[str, Any]


class CompareOptions(TypedDict, total=False):
    """As for `mrim.simulate`."""

    campaigns: int
    model: str | mrim.Triggering
    values: Any
    default_value: float
    candidates: Any
    epsilon: float
    simulations: int
    reuse: bool | None
    seed: int | None
    threads: int | None
    progress: bool | None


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


def run_comparison(
    graph: mrim.Graph,
    algorithms: Strategies,
    rounds: int | None = None,
    budget: int | Iterable[int] | None = None,
    **options: Unpack[CompareOptions],
) -> Results:
    """Like `compare`, but with each campaign, the seeds and the lifts beside the summary."""
    checks.keywords(options, CompareOptions.__annotations__)
    given: dict[str, Any] = dict(options)

    def take(*names: str) -> dict[str, Any]:
        return {name: given[name] for name in names if given.get(name) is not None}

    strategies, budgets = _named(algorithms), checks.budgets(rounds, budget)
    campaigns = checks.integer(options.get("campaigns", 10_000), "campaigns", 1)
    seed = checks.integer(take("seed").get("seed", secrets.randbits(32)), "seed", 0, 2**64 - 1)
    model, sampling = options.get("model", "ic"), take("epsilon", "simulations", "reuse")
    # Read once: a generator or standard input could not be read again for the next strategy.
    audience = take("default_value")
    audience |= {name: mrim.read_values(source, graph) for name, source in take("values").items()}
    audience |= {name: mrim.read_labels(source, graph) for name, source in take("candidates").items()}
    subject, how, finished = Subject(graph, audience), take("threads", "progress"), []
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
    frames = {name: frame.drop(SCENARIO) for name, frame in build_frames(finished).items()}
    return Results(**frames, manifest=new_manifest(settings))


def compare(
    graph: mrim.Graph,
    algorithms: Strategies,
    rounds: int | None = None,
    budget: int | Iterable[int] | None = None,
    **options: Unpack[CompareOptions],
) -> pl.DataFrame:
    """Simulates whole campaigns of each strategy in the same worlds, and returns the summary by round.

    `algorithms` lists names of algorithms, plans, and policies: functions from an `mrim.PolicyState` to
    seeds. A dict gives them names. The options are those of `mrim.simulate`.

    The columns are algorithm, rounds, budget, round, spread, ci_low, ci_high, campaigns and seconds, and
    then the two parts of that time: planning_seconds and simulation_seconds.
    """
    return run_comparison(graph, algorithms, rounds, budget, **options).summary

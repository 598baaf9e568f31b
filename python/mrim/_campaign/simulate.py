"""Whole campaigns of one strategy, in simulated worlds."""

from __future__ import annotations

import random
import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

from mrim import _native
from mrim._campaign.status import Round
from mrim._errors import InputTypeError
from mrim._graph.graph import Graph, native_graph
from mrim._labels import Label, to_key
from mrim._planning.seeds import Seeds, seed_keys
from mrim._planning.settings import Budget, Settings
from mrim._read.lists import as_labels
from mrim.options import SimulateOptions
from mrim.support import checks
from mrim.support.declare import takes
from mrim.support.forks import ensure_polars_works
from mrim.support.progress import Task

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class PolicyState:
    """All that a policy may know when it chooses a round's seeds."""

    graph: Graph
    round: int
    """The round to choose for, counted from 1."""
    rounds: int
    budget: int
    """The most seeds that it may choose: 2**63 - 1 where only `spend` limits them."""
    reached: frozenset[Label]
    history: tuple[Round, ...]
    candidates: frozenset[Label] | None
    rng: random.Random
    """For the policy's own coin flips: repeatable, and independent of the worlds."""


Policy: TypeAlias = Callable[[PolicyState], Iterable[Label]]


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """What a strategy did in simulated campaigns."""

    campaigns: pl.DataFrame
    """The value reached by the end of each round: campaign, round, spread."""
    seeds: pl.DataFrame
    """In how many campaigns each node was seeded in each round: round, node, campaigns."""
    budgets: list[int]
    planning_seconds: float
    simulation_seconds: float
    seed: int

    def __repr__(self) -> str:
        final = self.campaigns["spread"].gather_every(len(self.budgets), len(self.budgets) - 1)
        mean = final.to_numpy().mean()
        return f"<mrim.Simulation: {len(final):,} campaigns, mean spread {mean:,.1f}, seed {self.seed}>"


@takes(SimulateOptions)
def simulate(
    graph: Graph,
    strategy: str | Policy | Seeds,
    rounds: int | None = None,
    budget: Budget | None = None,
    *,
    campaigns: int | range = 10_000,
    **options: Unpack[SimulateOptions],
) -> Simulation:
    """Runs one strategy through many campaigns. `mrim.harness.compare` does so for several.

    A campaign's world depends on `seed` and the campaign's number alone, so strategies simulated with one
    seed meet the same worlds, and a range of campaigns can be run apart from the others.

    Args:
        strategy: The name of any algorithm, a plan's seeds, or a function from a `PolicyState` to seeds.
        campaigns: How many, or the range of their numbers.
    """
    import numpy as np
    import polars as pl

    native_graph(graph)
    ensure_polars_works()
    numbers = checks.campaigns(campaigns)
    algorithm = strategy if isinstance(strategy, str) else None
    keys = None if algorithm is not None or callable(strategy) else seed_keys(strategy, graph)
    if keys and budget is None:
        budgets = [len(each) for each in keys]
    else:
        budgets = checks.budgets(rounds, budget, options.get("spend"))
    checks.rows(len(numbers) * len(budgets))
    settings = Settings(graph, budgets, options, SimulateOptions, algorithm)
    with settings.task() as native_task:
        if callable(strategy):
            spreads, seeds, seconds = _run_policy(graph, strategy, numbers, settings, native_task)
        else:
            spreads, seeds, seconds = _run_natively(graph, keys, numbers, settings, native_task)
    outcomes = {
        "campaign": np.repeat(np.arange(numbers.start, numbers.stop), len(budgets)),
        "round": np.tile(np.arange(1, len(budgets) + 1), len(numbers)),
        "spread": np.asarray(spreads, np.float64),
    }
    seeds = seeds.sort("round", "campaigns", "node", descending=[False, True, False])
    return Simulation(pl.DataFrame(outcomes), seeds, budgets, *seconds, settings.given["seed"])


_Run: TypeAlias = "tuple[Any, pl.DataFrame, tuple[float, float]]"


def _run_natively(graph: Graph, keys: Any, numbers: range, settings: Settings, native_task: Task) -> _Run:
    import numpy as np
    import polars as pl

    spreads, nodes, sizes, *seconds = _native.simulate(
        graph._native, keys, (numbers.start, numbers.stop), settings, native_task
    )
    counts, rounds = np.frombuffer(sizes, np.uint32), len(settings.budgets)
    # A plan's seeds come once for all campaigns.
    campaigns_each = len(numbers) * rounds // len(counts)
    chosen = {
        "round": np.repeat(np.arange(len(counts)) % rounds + 1, counts),
        "node": graph._label_series().gather(np.frombuffer(nodes, np.uint32)),
    }
    seeds = pl.DataFrame(chosen).group_by("round", "node").agg(campaigns=pl.len().cast(pl.Int64) * campaigns_each)
    return np.frombuffer(spreads, np.float64), seeds, (seconds[0], seconds[1])


def _run_policy(graph: Graph, policy: Policy, numbers: range, settings: Settings, native_task: Task) -> _Run:
    import polars as pl

    worlds, report = _native.start_worlds(graph._native, settings, native_task), native_task[1]
    candidates = frozenset(as_labels(settings.tables.get("candidates", _native.Listing()).labels(), graph))
    spreads, seeded, planning, started = [], Counter[tuple[int, Any]](), 0.0, time.perf_counter()
    for campaign in numbers:
        worlds.start(campaign)
        rng, reached, history = (
            random.Random(f"{settings.given['seed']}/{campaign}"),
            frozenset[Label](),
            list[Round](),
        )
        for number, budget in enumerate(settings.budgets, 1):
            state = PolicyState(
                graph, number, len(settings.budgets), budget, reached, tuple(history), candidates or None, rng
            )
            asked = time.perf_counter()
            chosen = policy(state)
            if isinstance(chosen, str) or not isinstance(chosen, Iterable):
                raise InputTypeError(f"a policy must return a collection of labels, not {chosen!r}")
            keys = [to_key(label) for label in chosen]
            planning += time.perf_counter() - asked
            active, spread = worlds.play(keys)
            seeds, activated = list(dict.fromkeys(graph._native.resolve(keys))), graph._labels(active)
            seeded.update((number, key) for key in seeds)
            history.append(Round(graph._labels(seeds), activated))
            reached = reached.union(activated)
            spreads.append(spread)
        if report:
            report("simulating campaigns", campaign - numbers.start + 1, len(numbers))
    schema = pl.Schema({"round": pl.Int64(), "node": graph._label_series().dtype, "campaigns": pl.Int64()})
    frame = pl.DataFrame([(*pair, count) for pair, count in seeded.items()], schema, orient="row")
    return spreads, frame, (planning, time.perf_counter() - started - planning)

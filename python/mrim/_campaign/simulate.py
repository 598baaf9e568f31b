"""Whole campaigns of one strategy, in simulated worlds."""

from __future__ import annotations

import math
import random
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from mrim import _native
from mrim._campaign.start import Start
from mrim._campaign.status import Round, shown_budgets
from mrim._errors import InputTypeError
from mrim._graph.graph import Graph, GraphLike, native_graph
from mrim._labels import Groups, Label, to_key
from mrim._planning.seeds import Seeds, seeds_and_terms
from mrim._planning.settings import Budget, Settings
from mrim._read.lists import as_labels
from mrim._triggering import Triggering
from mrim.options import Labels, Numbers, SimulateOptions
from mrim.support import checks
from mrim.support.declare import _passed, takes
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
    """The most seeds that it may choose. Where only `spend` limits them, this is the number of candidates."""
    reached: frozenset[Label]
    history: tuple[Round, ...]
    candidates: frozenset[Label] | None
    rng: random.Random
    """For the policy's own coin flips: repeatable, and independent of the worlds."""
    fees: Mapping[Label, float] = field(default_factory=dict)
    """What seeding each person once costs."""
    money_left: float = math.inf
    """The most that it may pay in this round: what is left of a total `spend`, or the round's own sum."""


@dataclass(frozen=True, repr=False)
class _Fees(Mapping[Label, float]):
    """Everyone's fee, without an entry for each person."""

    graph: Graph
    quoted: dict[Label, float]
    default: float

    def __getitem__(self, person: Label) -> float:
        if person not in self.graph:
            raise KeyError(person)
        return self.quoted.get(person, self.default)

    def __iter__(self) -> Iterator[Label]:
        return iter(self.graph.labels())

    def __len__(self) -> int:
        return self.graph.num_nodes

    def __repr__(self) -> str:
        return f"<fees: {len(self.quoted):,} quoted, and {self.default:g} for the rest>"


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
    preparation_seconds: float = 0.0
    """The part of `planning_seconds` that was paid once, before the first campaign."""

    def to_frame(self) -> pl.DataFrame:
        """The frame `campaigns`."""
        return self.campaigns

    def __repr__(self) -> str:
        final = self.campaigns["spread"].gather_every(len(self.budgets), len(self.budgets) - 1)
        mean = final.to_numpy().mean()
        return f"<mrim.Simulation: {len(final):,} campaigns, mean spread {mean:,.1f}, seed {self.seed}>"


@takes(SimulateOptions)
def simulate(
    graph: GraphLike,
    strategy: str | Policy | Seeds,
    rounds: int | None = None,
    budget: Budget | None = None,
    *,
    campaigns: int | range = 10_000,
    truth: GraphLike | None = None,
    organic: float = 0.0,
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
    target: float | None = None,
    fair: bool = False,
    unknown: Literal["error", "skip"] = "error",
    epsilon: float = 0.1,
    simulations: int = 10_000,
    reuse: bool | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Simulation:
    """Runs one strategy through many campaigns. `mrim.harness.compare` does so for several.

    A campaign's world depends on `seed` and the campaign's number alone, so strategies simulated with one
    seed meet the same worlds, and a range of campaigns can be run apart from the others.

    Args:
        graph: What the strategy sees. A `Learned` is also the prior of "ada-learn".
        strategy: The name of any algorithm, a plan or its seeds, or a function from a `PolicyState` to seeds. A `Plan`,
            or its file, runs under its own terms, and an argument overrides one of them.
        rounds: The number of rounds.
        budget: The most seeds in each round, or a list with a number for each.
        campaigns: How many, or the range of their numbers.
        truth: The graph that the worlds run on, while the strategy sees `graph`. It may have other probabilities,
            other edges and more people, of whom the strategy never hears.
        organic: How many people, drawn afresh from everyone, adopt by themselves in each round. They pass influence
            on, count toward the spread, and are the same people for every strategy.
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
        target: Seek the least spend, or the fewest seeds, whose spread is at least this.
        fair: Seek the greatest share for the worst-off of the `groups`.
        unknown: Whether a label in any list that names no node is an "error", or is left out with a count: "skip".
        epsilon: The accuracy of sampling, between 0 and 1. Work grows with 1/epsilon².
        simulations: Simulations for each estimate of `evaluate` and the greedy algorithms.
        reuse: Whether wr-imm and ada-imm reuse earlier samples: faster, but with no guarantee.
        seed: Makes the result repeatable, on any number of threads. By default one is drawn and recorded.
        threads: By default, one for each core.
        progress: Whether long work shows a progress bar. By default it does on a terminal.

    Returns:
        The spread after each round of each campaign, and how often each person was seeded.

    Raises:
        InputError: An argument is out of range, or a policy breaks a term.
        UnknownLabelError: A seed is not in the graph, or someone in the graph is not in `truth`.

    Example:
        >>> import mrim
        >>> assumed = mrim.datasets.scale_free(300, seed=1)
        >>> real = mrim.datasets.scale_free(300, seed=1, probability=0.0)
        >>> simulate(assumed, "degree", 2, 3, truth=real, campaigns=10, seed=1)
        <mrim.Simulation: 10 campaigns, mean spread 6.0, seed 1>
    """
    options = _passed(locals(), SimulateOptions)

    import numpy as np
    import polars as pl

    start = Start.of(graph)
    graph = start.graph
    ensure_polars_works()
    numbers = checks.campaigns(campaigns)
    is_file = isinstance(strategy, str) and strategy.lower().endswith((".json", ".parquet", ".csv"))
    algorithm = strategy if isinstance(strategy, str) and not is_file else None
    is_plan = algorithm is None and not callable(strategy)
    keys, problem = seeds_and_terms(strategy, graph, options.get("unknown", "error")) if is_plan else (None, None)
    if keys and budget is None:
        budgets = [len(each) for each in keys]
    else:
        budgets = checks.budgets(rounds, budget, options.get("spend"), options.get("target"))
    checks.rows(len(numbers) * len(budgets))
    inherited = None if problem is None else problem._limitless()
    settings = Settings(graph, budgets, options, SimulateOptions, algorithm, inherited)
    reality = None if truth is None else native_graph(truth), checks.number(organic, "organic")
    with settings.task() as native_task:
        if callable(strategy):
            spreads, seeds, seconds = _run_policy(graph, strategy, numbers, reality, settings, native_task)
        else:
            spreads, seeds, seconds = _run_natively(start, keys, numbers, reality, settings, native_task)
    outcomes = {
        "campaign": np.repeat(np.arange(numbers.start, numbers.stop), len(budgets)),
        "round": np.tile(np.arange(1, len(budgets) + 1), len(numbers)),
        "spread": np.asarray(spreads, np.float64),
    }
    seeds = seeds.sort("round", "campaigns", "node", descending=[False, True, False])
    planning, simulation, preparation = seconds
    return Simulation(
        pl.DataFrame(outcomes), seeds, shown_budgets(budgets), planning, simulation, settings.given["seed"], preparation
    )


_Run: TypeAlias = "tuple[Any, pl.DataFrame, list[float]]"
"""The spreads, the seeds, and the seconds of planning, simulation and preparation."""
_Reality: TypeAlias = "tuple[_native.Graph | None, float]"


def _run_natively(
    start: Start, keys: Any, numbers: range, reality: _Reality, settings: Settings, native_task: Task
) -> _Run:
    import numpy as np
    import polars as pl

    spreads, nodes, sizes, seconds = _native.simulate(
        start.native, keys, (numbers.start, numbers.stop), reality, settings, native_task
    )
    counts, rounds = np.frombuffer(sizes, np.uint32), len(settings.budgets)
    # A plan's seeds come once for all campaigns.
    campaigns_each = len(numbers) * rounds // len(counts)
    chosen = {
        "round": np.repeat(np.arange(len(counts)) % rounds + 1, counts),
        "node": start.graph._label_series().gather(np.frombuffer(nodes, np.uint32)),
    }
    seeds = pl.DataFrame(chosen).group_by("round", "node").agg(campaigns=pl.len().cast(pl.Int64) * campaigns_each)
    return np.frombuffer(spreads, np.float64), seeds, seconds


def _run_policy(
    graph: Graph, policy: Policy, numbers: range, reality: _Reality, settings: Settings, native_task: Task
) -> _Run:
    import polars as pl

    worlds, report = _native.start_worlds(graph._native, reality, settings, native_task), native_task[1]
    candidates = frozenset(as_labels(settings.tables.get("candidates", _native.Listing()).labels(), graph))
    costs = settings.tables.get("costs", _native.Listing())
    quoted = dict(zip(as_labels(costs.labels(), graph), costs.numbers(), strict=True))
    fees = _Fees(graph, quoted, settings.given.get("default_cost", 1.0))
    spreads, seeded, planning, started = [], Counter[tuple[int, Any]](), 0.0, time.perf_counter()
    for campaign in numbers:
        worlds.start(campaign)
        rng = random.Random(f"{settings.given['seed']}/{campaign}")
        reached = frozenset[Label]()
        history = list[Round]()
        money_left = settings.given.get("spend", math.inf)
        for number, budget in enumerate(settings.budgets, 1):
            if "spend_by_round" in settings.given:
                money_left = settings.given["spend_by_round"][number - 1]
            state = PolicyState(
                graph=graph,
                round=number,
                rounds=len(settings.budgets),
                budget=budget if budget < checks.UNLIMITED else len(candidates) or graph.num_nodes,
                reached=reached,
                history=tuple(history),
                candidates=candidates or None,
                rng=rng,
                fees=fees,
                money_left=money_left,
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
            money_left = max(0.0, money_left - sum(fees[seed] for seed in history[-1].seeds))
            reached = reached.union(activated)
            spreads.append(spread)
        if report:
            report("simulating campaigns", campaign - numbers.start + 1, len(numbers))
    schema = pl.Schema({"round": pl.Int64(), "node": graph._label_series().dtype, "campaigns": pl.Int64()})
    frame = pl.DataFrame([(*pair, count) for pair, count in seeded.items()], schema, orient="row")
    return spreads, frame, [planning, time.perf_counter() - started - planning, 0.0]

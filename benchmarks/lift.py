"""How often the lift's interval holds the true lift: python benchmarks/lift.py [CAMPAIGNS] [WORD...]

Each campaign has 8 rounds of 10 seeds, planned on the weighted cascade, and 40 people a round adopt by themselves. Its
worlds are simulated here, apart from mrim, once with the seeds and once without. Only the cases whose names hold every
WORD are run. The last line is the randomized insurance experiment. MRIM_DATA names the folder with field/.
"""

from __future__ import annotations

import itertools
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

import mrim

ROUNDS = 8
BUDGET = 10
ORGANIC = 40
FIELD = Path(os.environ.get("MRIM_DATA", "."), "field")

Rounds = list[list[int]]


@dataclass(frozen=True)
class World:
    """People numbered from 0, and the true chance of each edge."""

    sources: np.ndarray
    targets: np.ndarray
    chances: np.ndarray
    model: str = "ic"
    hubs_buy_more: bool = False
    """Whether people adopt by themselves in proportion to their followers."""
    season: tuple[float, ...] = (1.0,) * ROUNDS
    """Each round's spontaneous adopters, as a multiple of ORGANIC."""
    regulars: int = 0
    """So many more people each adopt by themselves in four rounds out of five."""

    @property
    def size(self) -> int:
        return int(max(self.sources.max(), self.targets.max())) + 1

    def assumed(self) -> mrim.Graph:
        return mrim.Graph.from_edges(self.sources, self.targets)

    def live_edges(self, rng: np.random.Generator) -> np.ndarray:
        if self.model == "ic":
            return rng.random(len(self.chances)) < self.chances
        upper = pl.DataFrame({"to": self.targets, "p": self.chances}).select(pl.col("p").cum_sum().over("to"))["p"]
        below = upper.to_numpy() - rng.random(self.size)[self.targets]
        return (below > 0) & (below <= self.chances)

    def reach(self, live: np.ndarray, starters: np.ndarray) -> set[int]:
        root = self.size
        ends = np.r_[self.sources[live], np.full(len(starters), root)], np.r_[self.targets[live], starters]
        matrix = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(root + 1, root + 1))
        return set(breadth_first_order(matrix, root, return_predecessors=False)[1:].tolist())

    def play(self, plan: Rounds, seeds_do: str, first_only: bool, rng: np.random.Generator) -> tuple[Rounds, int]:
        """Each round's adopters, and the true lift.

        Seeds who are "unheeded" adopt but never win anyone. Those who are "idle" go on as if they had not been seeded.
        """
        weights = np.bincount(self.sources, minlength=self.size) if self.hubs_buy_more else np.ones(self.size)
        everyone_seeded = set(itertools.chain(*plan))
        is_heeded = ~np.isin(self.sources, list(everyone_seeded)) | (seeds_do != "unheeded")
        lists, reached, anyway = [], set[int](), set[int]()
        regulars = rng.choice(self.size, self.regulars, replace=False) if self.regulars else np.zeros(0, int)
        for seeds, season in zip(plan, self.season, strict=False):
            live = self.live_edges(rng) & is_heeded
            organic = rng.choice(self.size, rng.poisson(season * ORGANIC), p=weights / weights.sum())
            organic = np.r_[organic, regulars[rng.random(len(regulars)) < 0.8]]
            anyway |= self.reach(live, organic)
            active = self.reach(live, organic if seeds_do == "idle" else np.r_[organic, seeds]) | set(seeds)
            lists.append(sorted(active - reached if first_only else active))
            reached |= active
        return lists, len(reached - anyway - everyone_seeded)


def numbered(graph: mrim.Graph) -> World:
    edges = graph.edges()
    _, ends = np.unique(np.r_[edges["source"], edges["target"]], return_inverse=True)
    return World(*ends.reshape(2, -1), edges["probability"].to_numpy().astype(float))


def worlds() -> Iterator[tuple[str, World]]:
    rng = np.random.default_rng(1)
    hept = numbered(mrim.datasets.load("nethept", repeats="merge"))
    ends = hept.sources, hept.targets
    persuasive = 0.5 * rng.lognormal(-0.5, 1, hept.size)[hept.sources] * rng.lognormal(-0.125, 0.5, len(hept.chances))
    yield "nethept, weighted cascade", hept
    yield "nethept, threshold model", World(*ends, hept.chances, model="lt")
    yield "nethept, persuasive", World(*ends, np.minimum(0.9, persuasive * hept.chances))
    yield "nethept, trivalency", World(*ends, rng.choice([0.1, 0.01, 0.001], len(hept.chances)))
    yield "nethept, hubs buy more", World(*ends, 0.6 * hept.chances, hubs_buy_more=True)
    yield "nethept, a sale", World(*ends, 0.6 * hept.chances, season=(0.25, 0.25, 6.25, *[0.25] * 5))
    yield "nethept, regulars", World(*ends, 0.6 * hept.chances, regulars=100)
    yield "twitter, measured", numbered(mrim.read_graph(FIELD / "twitter.txt", probability="given"))
    yield "scale-free, 0.03", numbered(mrim.datasets.scale_free(5_000, 3, seed=1, probability=0.03))
    yield "facebook, weighted cascade", numbered(mrim.datasets.load("facebook"))
    yield "facebook, 0.005", numbered(mrim.datasets.load("facebook", probability=0.005))


def estimate(graph: mrim.Graph, plan: Rounds, lists: Rounds, seed: int) -> tuple[float, float, float]:
    campaign = mrim.Campaign(graph, ROUNDS, BUDGET, seed=seed)
    for seeds, adopters in zip(plan, lists, strict=True):
        campaign.observe(adopters, seeded=seeds)
    lift = campaign.status.lift
    assert lift is not None
    return lift.spread, *lift.interval


def measure(campaigns: int, is_wanted: Callable[[str], bool]) -> pl.DataFrame:
    rows = []
    for name, world in worlds():
        graph = world.assumed()
        plan = mrim.plan(graph, ROUNDS, BUDGET, seed=1).seeds
        for seeds_do, lists in itertools.product(("working", "unheeded", "idle"), ("everyone", "first-time")):
            for number in range(campaigns if is_wanted(f"{name} {seeds_do} {lists}") else 0):
                rng = np.random.default_rng([number, len(rows)])
                adopters, true = world.play(plan, seeds_do, lists == "first-time", rng)
                rows.append((name, seeds_do, lists, true, *estimate(graph, plan, adopters, number)))
    return pl.DataFrame(rows, ["truth", "seeds", "lists", "true", "lift", "low", "high"], orient="row")


def insurance(field: Path) -> mrim.Lift | None:
    people = pl.read_csv(field / "insurance-people.csv", infer_schema_length=None)
    edges = pl.read_csv(field / "insurance-edges.csv")
    campaign = mrim.Campaign(
        mrim.Graph.from_edges(edges["source"], edges["target"], nodes=people["node"]), 1, 655, seed=1
    )
    campaign.observe(people.filter(bought=1)["node"], seeded=people.filter(seeded=1)["node"])
    return campaign.status.lift


def summary(results: pl.DataFrame, *by: str) -> pl.DataFrame:
    return results.group_by(by, maintain_order=True).agg(
        pl.len().alias("campaigns"),
        pl.col("true", "lift", "low", "high").mean().round(),
        holds=pl.col("true").is_between("low", "high").mean().round(3),
        says_worked=(pl.col("low") > 0).mean().round(3),
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", mrim.GuessWarning)
    count, *words = sys.argv[1:] or ["20"]
    results = measure(int(count), lambda name: all(word in name for word in words))
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=160, tbl_formatting="NOTHING"):
        print(summary(results, "truth", "seeds", "lists"), summary(results, "seeds", "lists"), sep="\n")
    print("Insurance:", insurance(FIELD))

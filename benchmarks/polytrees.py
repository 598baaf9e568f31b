"""Random problems on polytrees, whose spreads are exact at any size, and a plain greedy on those spreads.

In a polytree the parents of a node share no ancestor, so they are reached independently, and one pass down the levels
gives everyone's chance. It shares no code with mrim.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import mrim

Floats = NDArray[np.float64]
Seeds = list[list[int]]


@dataclass
class Polytree:
    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    weights: Floats
    model: str
    """Under "table", a node listens to all its parents with the greatest of their weights, or else to none."""
    values: Floats
    fees: Floats
    acceptance: Floats
    is_candidate: NDArray[np.bool_]
    budgets: list[int]
    spend: float | None
    max_uses: int | None

    def __post_init__(self) -> None:
        self.size = len(self.values)
        depth = np.zeros(self.size, int)
        while (depth[self.targets] <= depth[self.sources]).any():
            np.maximum.at(depth, self.targets, depth[self.sources] + 1)
        self.levels = []
        for level in range(1, depth.max() + 1):
            edges = np.flatnonzero(depth[self.targets] == level)
            nodes, places = np.unique(self.targets[edges], return_inverse=True)
            self.levels.append((self.sources[edges], self.weights[edges], nodes, places))
        self.listens = np.zeros(self.size)
        np.maximum.at(self.listens, self.targets, self.weights)

    def arguments(self) -> dict[str, Any]:
        """Those of `mrim.plan`."""
        nodes = range(self.size)
        table: dict[int, list[int]] = {}
        for source, target in zip(self.sources.tolist(), self.targets.tolist(), strict=True):
            table.setdefault(target, []).append(source)
        choices = {node: [(parents, self.listens[node])] for node, parents in table.items()}
        return {
            "graph": mrim.Graph.from_edges(self.sources, self.targets, self.weights, nodes=nodes, probability="given"),
            "model": mrim.Triggering(choices) if self.model == "table" else self.model,
            "budget": self.budgets,
            "values": dict(enumerate(self.values)),
            "costs": dict(enumerate(self.fees)),
            "acceptance": dict(enumerate(self.acceptance)),
            "candidates": np.flatnonzero(self.is_candidate),
            "spend": self.spend,
            "max_uses": self.max_uses,
        }

    def run_round(self, seeds: list[int]) -> tuple[Floats, Floats, list[Floats]]:
        """Each node's chance of being reached and of hearing from a parent, and the slope of each edge."""
        seeded, heard, slopes = np.zeros(self.size), np.zeros(self.size), []
        seeded[seeds] = self.acceptance[seeds]
        reached = seeded.copy()
        for sources, weights, nodes, places in self.levels:
            if self.model == "lt":
                heard[nodes] = np.bincount(places, weights * reached[sources])
                slope = weights
            else:
                passes = weights if self.model == "ic" else 1.0
                listens = np.ones(len(nodes)) if self.model == "ic" else self.listens[nodes]
                log_silent = np.log(np.maximum(1 - passes * reached[sources], 1e-12))
                all_silent = np.bincount(places, log_silent)
                heard[nodes] = -listens * np.expm1(all_silent)
                slope = passes * listens[places] * np.exp(all_silent[places] - log_silent)
            reached[nodes] = seeded[nodes] + (1 - seeded[nodes]) * heard[nodes]
            slopes.append(slope * (1 - seeded[nodes])[places])
        return reached, heard, slopes

    def spread(self, plan: Seeds) -> float:
        missed = np.prod([1 - self.run_round(seeds)[0] for seeds in plan], axis=0)
        return float(self.values @ (1 - missed))

    def gains(self, plan: Seeds) -> Floats:
        """By round and node. The spread is linear in one node's chance of being seeded, so a gain is a derivative."""
        rounds = [self.run_round(seeds) for seeds in plan]
        missed = np.array([1 - reached for reached, _, _ in rounds])
        gains = []
        for number, (_, heard, slopes) in enumerate(rounds):
            worth = self.values * np.delete(missed, number, axis=0).prod(axis=0)
            for (sources, _, nodes, places), slope in zip(self.levels[::-1], slopes[::-1], strict=True):
                np.add.at(worth, sources, slope * worth[nodes][places])
            gains.append(worth * (1 - heard) * self.acceptance)
        return np.array(gains)

    def greedy(self) -> Seeds:
        """The better of the greedy by gain and, under a spend, by gain for the fee."""
        efforts = [np.ones(self.size)] + [self.fees + 1e-9] * (self.spend is not None)
        return max(map(self._greedy_by, efforts), key=self.spread)

    def _greedy_by(self, effort: Floats) -> Seeds:
        plan: Seeds = [[] for _ in self.budgets]
        is_seeded = np.zeros((len(plan), self.size), bool)
        while True:
            left = np.inf if self.spend is None else self.spend - (is_seeded @ self.fees).sum()
            is_free = self.is_candidate & (self.fees <= left) & (is_seeded.sum(axis=0) < (self.max_uses or np.inf))
            has_room = is_seeded.sum(axis=1) < self.budgets
            merits = np.where(is_free & ~is_seeded & has_room[:, None], self.gains(plan) / effort, 0)
            number, node = np.unravel_index(merits.argmax(), merits.shape)
            if merits[number, node] <= 0:
                return plan
            plan[number].append(int(node))
            is_seeded[number, node] = True


class _Forest:
    """Trees of several kinds, grown side by side."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng, self.size = rng, 0
        self.edges: list[tuple[int, int, float]] = []

    def count(self, least: int, most: int) -> int:
        return round(np.exp(self.rng.uniform(np.log(least), np.log(most))))

    def node(self) -> int:
        self.size += 1
        return self.size - 1

    def grow(self, root: int, size: int, chance: float, outward: float, depth: int = 3) -> None:
        """Hangs nodes below a root, by preferential attachment. An edge points away from the root with `outward`."""
        hooks = [(root, 1)]
        for _ in range(size):
            parent, level = hooks[self.rng.integers(len(hooks))]
            child = self.node()
            ends = (parent, child) if self.rng.random() < outward else (child, parent)
            self.edges.append((*ends, chance or self.rng.random()))
            hooks += [(parent, level)] + [(child, level + 1)] * (level < depth)

    def chain(self, start: int, length: int, chance: float) -> int:
        for _ in range(length):
            self.edges.append((start, self.node(), chance))
            start = self.size - 1
        return start

    def add_giant(self) -> None:
        """Many reach a gate, and the gate reaches many. Under the threshold model only a chain makes long RR sets."""
        entry = self.node()
        self.grow(entry, self.count(80, 800), self.rng.choice([1, 1, 0.9, 0.3]), outward=self.rng.choice([0, 0.1]))
        gate = self.chain(entry, self.rng.choice([0, 0, 3, 45]), self.rng.choice([1, 1, 0.99]))
        self.grow(gate, self.count(400, 4_000), self.rng.choice([1, 1, 0.8, 0.4]), outward=1)

    def add_rare_cascade(self) -> None:
        hub = self.chain(self.node(), 1, self.rng.choice([0.01, 0.05]))
        self.grow(hub, self.count(200, 2_000), 1, outward=1, depth=1)

    def add_small(self) -> None:
        chance, outward = self.rng.choice([0, 0, 1, 0.5, 0.1, 0.01]), self.rng.choice([1, 1, 0.7, 0.5])
        largest = self.count(5, 300)
        for _ in range(self.count(3, 40)):
            self.grow(self.node(), self.count(2, largest), chance, outward, depth=int(self.rng.integers(1, 5)))


def random_problem(seed: int) -> Polytree:
    rng = np.random.default_rng(seed)
    forest = _Forest(rng)
    kinds = [(forest.add_giant, [0, 1, 1, 2, 3]), (forest.add_rare_cascade, [0, 0, 0, 1]), (forest.add_small, [1, 2])]
    for add, counts in kinds:
        for _ in range(rng.choice(counts)):
            add()
    size = forest.size + rng.choice([0, 200, 2_000])
    shuffled = rng.permutation(size)
    sources, targets, weights = (np.array(column) for column in zip(*forest.edges, strict=True))
    sources, targets, weights = shuffled[sources], shuffled[targets], weights.astype(float)
    model = str(rng.choice(["ic", "ic", "lt", "table"]))
    if model == "lt":
        weights /= np.maximum(np.bincount(targets, weights, size), 1)[targets]

    def one_of(*choices: Any) -> Any:
        return choices[rng.integers(len(choices))]

    ones, degrees = np.ones(size), np.bincount(sources, minlength=size)
    some = rng.random(size) < one_of(0.005, 0.05, 0.3)
    some[sources[0]] = True
    values = one_of(ones, ones, rng.lognormal(0, 2, size), 10 ** rng.uniform(-4, 4, size), np.where(some, 1e3, 0.01))
    is_paid = rng.random() < 0.4
    fees = one_of(1 + degrees / 10, rng.lognormal(0, 1.5, size), np.where(some, 0, 1.0), np.where(degrees > 9, 8, 1.0))
    is_candidate = rng.random(size) < one_of(1, 1, 1, 0.3, 0.03)
    is_candidate[sources[0]] = True
    rounds = one_of(1, 1, 2, 3, 5)
    problem = Polytree(
        sources,
        targets,
        weights,
        model,
        values,
        fees if is_paid else ones,
        one_of(ones, ones, ones, 0.3 * ones, 0.9 * ones, rng.uniform(0.05, 1, size)),
        is_candidate,
        one_of([1] * rounds, [2] * rounds, [5] * rounds, [12] * rounds, rng.integers(1, 9, rounds).tolist()),
        float(fees[is_candidate].min() + one_of(2, 6, 20)) if is_paid else None,
        one_of(None, None, None, 1, 2),
    )
    return _with_weak_shortlist(problem, rng) if model == "ic" and rng.random() < 0.25 else problem


def _with_weak_shortlist(problem: Polytree, rng: np.random.Generator) -> Polytree:
    """A few candidates who rarely pass anything on, so that few searches meet one."""
    shortlist = rng.choice(problem.sources, rng.choice([5, 15, 40]))
    is_candidate = np.isin(np.arange(problem.size), shortlist)
    weights = problem.weights * np.where(is_candidate[problem.sources], rng.choice([0.003, 0.02]), 1)
    spend = problem.spend and max(problem.spend, float(problem.fees[is_candidate].min()))
    return replace(problem, weights=weights, is_candidate=is_candidate, spend=spend)

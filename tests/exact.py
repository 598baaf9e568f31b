"""Exact values on tiny graphs, by enumerating every live-edge graph. It shares no code with mrim."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache

from hypothesis import strategies as st

import mrim

MODELS = ["ic", "lt", "table"]


@dataclass(eq=False)
class Instance:
    size: int
    edges: list
    kind: str
    table: dict = field(default_factory=dict)
    values: list | None = None
    candidates: list | None = None

    @property
    def graph(self):
        sources, targets, weights = ([edge[column] for edge in self.edges] for column in range(3))
        return mrim.Graph.from_edges(sources, targets, weights, nodes=range(self.size), probability="given")

    @property
    def options(self):
        values = self.values and dict(enumerate(self.values))
        model = mrim.Triggering(self.table) if self.kind == "table" else self.kind
        return {"model": model, "values": values, "candidates": self.candidates}

    def worth(self, nodes):
        return sum(self.values[node] if self.values else 1 for node in nodes)

    def triggering_sets(self, node):
        incoming = [(source, weight) for source, target, weight in self.edges if target == node]
        if self.kind == "ic":
            return [
                (
                    {source for (source, _), is_live in zip(incoming, coins, strict=True) if is_live},
                    math.prod(p if is_live else 1 - p for (_, p), is_live in zip(incoming, coins, strict=True)),
                )
                for coins in itertools.product([False, True], repeat=len(incoming))
            ]
        listed = [({source}, p) for source, p in incoming] if self.kind == "lt" else self.table.get(node, [])
        return [*listed, (set(), max(0, 1 - sum(p for _, p in listed)))]

    @cache  # noqa: B019
    def outcomes(self, seeds):
        """The probability of each set of nodes being the one that a round activates."""
        result = defaultdict(float)
        for world in itertools.product(*map(self.triggering_sets, range(self.size))):
            active = set(seeds)
            for _ in range(self.size):
                active |= {node for node, (triggers, _) in enumerate(world) if active & set(triggers)}
            result[frozenset(active)] += math.prod(p for _, p in world)
        return {active: p for active, p in result.items() if p > 0}

    def moments(self, plan):
        """The mean and the variance of a plan's final spread."""
        reached = {frozenset(): 1.0}
        for seeds in plan:
            later = defaultdict(float)
            for (before, p), (active, q) in itertools.product(reached.items(), self.outcomes(frozenset(seeds)).items()):
                later[before | active] += p * q
            reached = later
        mean = sum(p * self.worth(nodes) for nodes, p in reached.items())
        return mean, sum(p * (self.worth(nodes) - mean) ** 2 for nodes, p in reached.items())

    def spread(self, plan):
        return self.moments(plan)[0]

    def seed_sets(self, budget):
        pool = self.candidates or range(self.size)
        return [frozenset(seeds) for seeds in itertools.combinations(pool, min(budget, len(pool)))]

    def optimum(self, budgets):
        return max(map(self.spread, itertools.product(*map(self.seed_sets, budgets))))

    def adaptive_value(self, budgets, options=None, reached=frozenset()):
        """The value of the best policy that chooses among `options(budget, reached)`; by default, among all."""
        if not budgets:
            return self.worth(reached)
        choices = options(budgets[0], reached) if options else self.seed_sets(budgets[0])
        return max(
            sum(
                p * self.adaptive_value(budgets[1:], options, reached | active)
                for active, p in self.outcomes(seeds).items()
            )
            for seeds in choices
        )


@st.composite
def instances(draw, kind, audience=False):
    size = draw(st.integers(2, 5))
    pairs = list(itertools.permutations(range(size), 2))
    chosen = draw(st.lists(st.sampled_from(pairs), min_size=1, max_size=6))  # With repeats: parallel edges.
    edges = [(*pair, draw(st.sampled_from([0.4, 0.1, 0.0, 0.25, 0.5, 0.7, 1.0]))) for pair in chosen]
    if kind == "lt":
        totals = [max(1, sum(p for _, target, p in edges if target == node)) for node in range(size)]
        edges = [(source, target, p / totals[target]) for source, target, p in edges]
    instance = Instance(size, edges, kind)
    for node in sorted({target for _, target in chosen}) if kind == "table" else ():
        neighbours = st.sampled_from(sorted({source for source, target in chosen if target == node}))
        instance.table[node] = [(draw(st.sets(neighbours, min_size=1)), p) for p in (0.45, 0.3)]
    if audience:
        instance.candidates = sorted(draw(st.sets(st.integers(0, size - 1), min_size=1)))
        instance.values = draw(st.lists(st.sampled_from([1, 0, 0.5, 4]), min_size=size, max_size=size))
        instance.values[instance.candidates[0]] += 1
    return instance


def plans(size, rounds=3):
    return st.lists(st.lists(st.integers(0, size - 1), max_size=2, unique=True), min_size=1, max_size=rounds)


budgets = st.lists(st.integers(1, 2), min_size=1, max_size=3)


def margin(variance, samples, largest):
    """Bernstein's bound on the error of a mean of values from 0 to `largest`, wrong once in ten million."""
    log_odds = math.log(2e7)
    return math.sqrt(2 * variance * log_odds / samples) + largest * log_odds / samples

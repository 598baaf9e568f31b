"""A tiny graph under any mix of terms, solved by enumeration. It shares no code with mrim."""

import itertools
import math
from dataclasses import dataclass
from functools import cache

from hypothesis import strategies as st

from exact import Instance, instances


@dataclass(eq=False)
class Case:
    instance: Instance
    budgets: list
    steps: int | None = None
    acceptance: float | dict = 1.0
    costs: dict | None = None
    default_cost: float = 1.0
    spend: float | None = None
    max_uses: int | None = None
    groups: dict | None = None

    @property
    def terms(self):
        own = {name: getattr(self, name) for name in vars(self).keys() - {"instance", "budgets"}}
        return self.instance.options | own | {"budget": self.budgets}

    @property
    def nodes(self):
        return range(self.instance.size)

    def agrees(self, node):
        return self.acceptance.get(node, 1) if isinstance(self.acceptance, dict) else self.acceptance

    @cache  # noqa: B019
    def reached_by(self, seeds):
        """Each node's chance of being active in a round whose seeds have agreed."""
        chances = [0.0] * self.instance.size
        for world in itertools.product(*map(self.instance.triggering_sets, self.nodes)):
            active = set(seeds)
            for _ in range(self.steps or self.instance.size):
                active = active | {node for node, (triggers, _) in enumerate(world) if active & set(triggers)}
            for node in active:
                chances[node] += math.prod(p for _, p in world)
        return chances

    @cache  # noqa: B019
    def round_chances(self, invited):
        chances = [0.0] * self.instance.size
        for answers in itertools.product([True, False], repeat=len(invited)):
            answered = list(zip(invited, answers, strict=True))
            odds = math.prod(self.agrees(node) if yes else 1 - self.agrees(node) for node, yes in answered)
            reached = self.reached_by(frozenset(node for node, yes in answered if yes)) if odds else chances
            chances = [chance + odds * more for chance, more in zip(chances, reached, strict=True)]
        return chances

    def spread(self, plan, among=None):
        rounds = [self.round_chances(frozenset(seeds)) for seeds in plan]
        missed = {node: math.prod(1 - chances[node] for chances in rounds) for node in among or self.nodes}
        return sum(self.instance.worth([node]) * (1 - chance) for node, chance in missed.items())

    def shares(self, plan):
        worth = {group: self.instance.worth(members) for group, members in self.groups.items()}
        return {group: self.spread(plan, self.groups[group]) / worth[group] for group in worth if worth[group]}

    def cost(self, plan):
        return sum((self.costs or {}).get(node, self.default_cost) for seeds in plan for node in seeds)

    def allows(self, plan):
        uses = max((sum(node in seeds for seeds in plan) for node in self.nodes), default=0)
        fits = all(len(seeds) <= budget for seeds, budget in zip(plan, self.budgets, strict=True))
        return fits and uses <= (self.max_uses or uses) and self.cost(plan) <= (self.spend or 1e9) + 1e-9

    def plans(self):
        rounds = [
            {seeds for size in range(most + 1) for seeds in self.instance.seed_sets(size)} for most in self.budgets
        ]
        return filter(self.allows, itertools.product(*rounds))


@st.composite
def cases(draw, kind):
    """The first candidate is worth something, may agree and can be paid, so there is always a plan."""
    instance = draw(instances(kind, audience=draw(st.booleans())))
    nodes = range(instance.size)
    first = (instance.candidates or nodes)[0]
    case = Case(instance, draw(st.lists(st.integers(1, 2), min_size=1, max_size=2)))
    case.steps = draw(st.sampled_from([1, None, 2]))
    case.acceptance = draw(st.sampled_from([1.0, 0.4, {first: 0.7, (first + 1) % instance.size: 0.2}]))
    case.max_uses = draw(st.sampled_from([None, 1]))
    if draw(st.booleans()):
        fees = draw(st.dictionaries(st.sampled_from(nodes), st.sampled_from([2, 0, 0.5, 3])))
        case.costs, case.default_cost = fees | {first: 1.5}, draw(st.sampled_from([1.0, 2.5, math.inf]))
        case.spend = draw(st.sampled_from([3, None, 5]))
    others = draw(st.sets(st.sampled_from(nodes), min_size=1))
    case.groups = {"near": sorted({first} | draw(st.sets(st.sampled_from(nodes)))), "far": sorted(others)}
    return case

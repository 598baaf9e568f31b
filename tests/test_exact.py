"""Simulation, sampling, planning and policies against enumeration, under all three models."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mrim
from exact import MODELS, Instance, budgets, instances, margin, plans

pytestmark = pytest.mark.parametrize("kind", MODELS)
WITHIN_ROUND = 1 - math.exp(-(1 - 1 / math.e))


def draw_instance(data, kind):
    return data.draw(instances(kind, audience=data.draw(st.booleans())))


@given(data=st.data())
def test_forward_simulation_gives_the_exact_spread_of_every_round(kind, data):
    instance = draw_instance(data, kind)
    instance.candidates = None
    plan = data.draw(plans(instance.size))
    result = mrim.evaluate(instance.graph, plan, simulations=100_000, seed=1, **instance.options)
    for rounds, spread in enumerate(result.by_round["spread"], 1):
        mean, variance = instance.moments(plan[:rounds])
        assert spread == pytest.approx(mean, abs=margin(variance, 100_000, instance.worth(range(instance.size))))


@given(data=st.data())
def test_rr_sets_give_the_exact_spread_and_sound_bounds_for_any_plan(kind, data):
    instance, sizes = draw_instance(data, kind), data.draw(budgets)
    plan = [data.draw(st.sampled_from(instance.seed_sets(size))) for size in sizes]
    certificate = mrim.certify(instance.graph, plan, epsilon=0.02, seed=1, **instance.options)
    optimum = instance.optimum(sizes)
    assert certificate.lower - 1e-9 <= instance.spread(plan)
    assert optimum <= certificate.upper + 1e-9
    # The certificate's own sampling error, which is at most epsilon of the optimum, covers the estimate.
    assert certificate.spread == pytest.approx(instance.spread(plan), abs=0.02 * optimum)
    assert certificate.lower >= instance.spread(plan) - 2 * 0.02 * optimum


@given(data=st.data())
def test_spread_is_monotone_and_submodular_exactly_and_in_each_sampled_world(kind, data):
    instance = data.draw(instances(kind))
    small, extra = data.draw(plans(instance.size)), data.draw(plans(instance.size))
    large = [seeds + more for seeds, more in zip(small, extra + [[]] * 3, strict=False)]
    node, at = data.draw(st.integers(0, instance.size - 1)), data.draw(st.integers(0, len(small) - 1))

    def sampled(plan):
        return mrim.evaluate(instance.graph, plan, simulations=50, seed=3, **instance.options).spread

    for spread in (instance.spread, sampled):
        gains = [
            spread([seeds + [node] * (t == at) for t, seeds in enumerate(plan)]) - spread(plan)
            for plan in (small, large)
        ]
        assert gains[0] + 1e-9 >= gains[1] >= -1e-9


@pytest.mark.parametrize("algorithm", mrim.PLANNING_ALGORITHMS)
@given(data=st.data())
def test_every_planner_is_valid_and_meets_its_guarantee(kind, algorithm, data):
    instance, sizes = draw_instance(data, kind), data.draw(budgets)
    plan = mrim.plan(instance.graph, budget=sizes, algorithm=algorithm, epsilon=0.05, seed=1, **instance.options)
    for seeds, size in zip(plan.seeds, sizes, strict=True):
        assert frozenset(seeds) in instance.seed_sets(size) and len(set(seeds)) == len(seeds)
    assert min(gain for gains in plan.gains for gain in gains) >= 0
    assert sum(map(sum, plan.gains)) == pytest.approx(plan.spread)

    spread, optimum = instance.spread(plan.seeds), instance.optimum(sizes)
    assert plan.spread == pytest.approx(spread, rel=0.05, abs=0.01)
    if algorithm.startswith(("certified", "cr-")):
        assert spread >= (0.5 - 0.05) * optimum
    elif algorithm.startswith("wr-"):
        assert spread >= (WITHIN_ROUND - 0.05) * optimum
    if algorithm not in ("degree", "degree-discount", "pagerank", "random"):
        # One seed in one round leaves only sampling error between a greedy choice and the optimum.
        single = mrim.plan(instance.graph, 1, 1, algorithm=algorithm, epsilon=0.05, seed=1, **instance.options)
        assert instance.spread(single.seeds) >= (1 - 0.05) * instance.optimum([1])
    if plan.certificate:
        assert spread + 1e-9 >= plan.certificate.ratio * optimum


@pytest.mark.parametrize("algorithm", ["wr-imm", "wr-greedy"])
@given(data=st.data())
def test_within_round_planners_take_the_best_marginal_seed_in_each_round(kind, algorithm, data):
    instance = draw_instance(data, kind)
    plan = mrim.plan(instance.graph, 3, 1, algorithm=algorithm, epsilon=0.02, seed=2, **instance.options).seeds
    for rounds in (1, 2, 3):
        best = max(instance.spread([*plan[: rounds - 1], seeds]) for seeds in instance.seed_sets(1))
        assert instance.spread(plan[:rounds]) >= best - 0.02 * instance.optimum([1])


@pytest.mark.parametrize(("algorithm", "reuse"), [("ada-imm", True), ("ada-imm", False), ("ada-greedy", None)])
@given(data=st.data())
def test_adaptive_policies_against_the_optimal_policy(kind, algorithm, reuse, data):
    instance, sizes = draw_instance(data, kind), (data.draw(st.integers(1, 2)),) * 2
    options = {"budget": sizes, "reuse": reuse, "simulations": 2_000, "seed": 1, **instance.options}

    def policy(_, reached):
        campaign = mrim.Campaign(instance.graph, algorithm=algorithm, **options)
        if reached:
            campaign.next_seeds()
            campaign.observe(reached)
        return [frozenset(campaign.next_seeds())]

    value, optimum = instance.adaptive_value(sizes, policy), instance.adaptive_value(sizes)
    assert (WITHIN_ROUND - 0.1) * optimum <= value <= optimum + 1e-9
    if reuse is not False:  # Then the simulated policy is this very one.
        spreads = mrim.simulate(instance.graph, algorithm, campaigns=150, **options).campaigns["spread"][1::2]
        most = instance.worth(range(instance.size))
        assert spreads.mean() == pytest.approx(value, abs=margin(spreads.var(), 150, most))


@pytest.mark.parametrize(("algorithm", "reuse"), [("ada-imm", True), ("ada-imm", False), ("ada-greedy", None)])
def test_adapting_beats_every_fixed_plan_where_it_should(kind, algorithm, reuse):
    # Node 0 wins node 1 half of the time. A policy tries again only if it failed, and else takes node 2.
    instance = Instance(3, [(0, 1, 0.5)], kind, {1: [({0}, 0.5)]}, values=[0, 10, 4], candidates=[0, 2])
    assert (instance.optimum([1, 1]), instance.adaptive_value((1, 1))) == (9, 9.5)
    options = {"campaigns": 8_000, "reuse": reuse, "simulations": 1_000, "epsilon": 0.3, "seed": 1}
    spreads = mrim.simulate(instance.graph, algorithm, 2, 1, **options, **instance.options).campaigns["spread"][1::2]
    assert spreads.mean() == pytest.approx(9.5, abs=margin(32.75, 8_000, 14))

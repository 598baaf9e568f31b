"""The default plan is never poor: problems on which a shortcut guesses wrong, and random ones with exact spreads."""

import math
from collections import Counter

import numpy as np
import pytest

import mrim
import shapes
from polytrees import random_problem

SEEDS = range(5)


def graph_of(edges, nodes=()):
    """An edge is (source, target), which is certain, or (source, target, probability)."""
    sources, targets, chances = zip(*((*edge, 1.0)[:3] for edge in edges), strict=True)
    return mrim.Graph.from_edges(sources, targets, chances, nodes=nodes, probability="given")


def cycle(name, size):
    return [(f"{name}{node}", f"{name}{(node + 1) % size}") for node in range(size)]


def star(hub, leaves):
    return [(hub, f"{hub}.{leaf}") for leaf in range(leaves)]


def exact_spread(graph, plan):
    """For graphs whose edges are all certain."""
    return mrim.evaluate(graph, plan, simulations=2).spread


def overruled(plan):
    return {check["shortcut"] for check in plan.diagnostics["shortcuts"] if check["overruled"]}


@pytest.mark.parametrize("seed", range(3))
def test_uneven_values_on_nethept(nethept, seed):
    values = dict(zip(nethept.labels(), np.random.default_rng(3).lognormal(0, 2, nethept.num_nodes), strict=True))
    plans = [mrim.plan(nethept, 1, 5, values=values, algorithm=name, seed=seed) for name in ("certified", "cr-imm")]
    own, papers = (mrim.evaluate(nethept, plan, simulations=20_000, seed=0).spread for plan in plans)
    assert own >= 0.98 * papers


@pytest.mark.parametrize("seed", SEEDS)
def test_a_valuable_person_whom_a_seed_reaches_counts_once(seed):
    graph = graph_of([("hub", "a")], nodes=["b", *map(str, range(2_000))])
    values = {"a": 1_000, "b": 700, "hub": 1}
    plan = mrim.plan(graph, 1, 2, values=values, default_value=0.01, prove=0.9, seed=seed)
    assert exact_spread(graph, plan) == 1_701 and plan.certificate.ratio >= 0.9


@pytest.mark.parametrize("seed", SEEDS)
def test_sentinels_that_fill_every_place_are_overruled(seed):
    graph = graph_of(cycle("a", 3_000) + cycle("b", 1_500))
    plan = mrim.plan(graph, 2, 1, seed=seed)
    assert exact_spread(graph, plan) == 4_500 and overruled(plan) & {"sentinels", "release"}


@pytest.mark.parametrize("seed", SEEDS)
def test_free_people_do_not_crowd_out_the_giant_component(seed):
    edges = [(f"source{number}", "gate") for number in range(100)] + star("gate", 1_500)
    edges += [edge for number in range(20) for edge in star(f"star{number}", 10)]
    free = dict.fromkeys((f"lone{number}" for number in range(200)), 0)
    graph = graph_of(edges, nodes=free)
    plan = mrim.plan(graph, 2, 30, spend=20, costs=free, default_cost=1, seed=seed)
    # The gate in place of a source, or one place used twice, loses a person or a star.
    assert exact_spread(graph, plan) >= 1_751 - 12


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_a_rare_cascade_is_not_missed(model):
    graph = graph_of([("0", "hub", 0.01), *star("hub", 10_000)])
    plans = [mrim.plan(graph, 1, 1, candidates=["0"], model=model, prove=0.9, seed=seed) for seed in SEEDS]
    for plan in plans:
        assert plan.certificate.lower <= 101.01 <= plan.certificate.upper and plan.certificate.ratio >= 0.9
        assert plan.spread == pytest.approx(101.01, rel=0.05)
    assert any("forward validation" in overruled(plan) for plan in plans)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_curve_is_right_at_levels_that_cannot_pay_the_best_seeds(seed):
    fees = {"big0": 5, "big1": 5} | {f"small{number}": 1 for number in range(5)}
    graph = graph_of(edge for hub, fee in fees.items() for edge in star(hub, 1_000 if fee == 5 else 100))
    curve = mrim.reach_curve(graph, 1, spend=10, costs=fees, default_cost=100, seed=seed)
    best = [101, 202, 303, 404, 1_001, 1_102, 1_203, 1_304, 1_405, 2_002]
    assert curve["spread"].to_list() == pytest.approx(best, rel=0.04)
    assert (curve["lower"] <= best).all() and (curve["upper"] >= best).all()
    assert curve["marginal_return"].to_list() == pytest.approx(np.diff(curve["spread"], prepend=0))


def test_the_curve_is_smooth_and_as_good_as_a_plan_for_each_level():
    graph = mrim.datasets.scale_free(3_000, 3, seed=1)
    curve = mrim.reach_curve(graph, 3, spend=60, seed=1)
    returns = curve["marginal_return"].to_numpy()
    assert (returns > 0).all() and (returns[1:] <= 1.1 * returns[:-1]).all()
    for spend, spread in curve.select("spend", "spread").gather([0, 4, 9]).rows():
        plan = mrim.plan(graph, 3, spend=spend, seed=2)
        assert spread == pytest.approx(mrim.evaluate(graph, plan, simulations=4_000, seed=3).spread, rel=0.03)


@pytest.mark.parametrize("acceptance", [1, 0.5])
@pytest.mark.parametrize("seed", range(3))
def test_a_gain_is_what_a_seed_adds_to_those_listed_before_it(seed, acceptance):
    # Two hubs reach most of one audience. A search from there meets either first, but the credit is the first one's.
    edges = [(hub, f"shared{number}") for hub in "ab" for number in range(500)] + star("a", 360) + star("b", 600)
    edges += [(f"{hub}{number}", hub, 1.0) for hub in "ab" for number in range(80)]
    graph = graph_of(edges)
    plan = mrim.plan(graph, 1, 2, candidates=["a", "b"], acceptance=acceptance, seed=seed)
    own = {"a": 361, "b": 601}
    first, second = plan.seeds[0]
    expected = [acceptance * (own[first] + 500), acceptance * (own[second] + 500 * (1 - acceptance))]
    # A sample is at most everyone, which bounds its variance.
    error = graph.num_nodes / 2 / math.sqrt(plan.diagnostics["samples"]["validation"])
    assert plan.gains[0] == pytest.approx(expected, abs=4 * error) and sum(plan.gains[0]) == plan.spread


def test_a_giant_component_is_validated_from_both_ends():
    graph = mrim.datasets.scale_free(20_000, 4, seed=1, probability=0.12)
    plan = mrim.plan(graph, 2, 5, seed=1)
    findings = " ".join(check["finding"] for check in plan.diagnostics["shortcuts"])
    truth = mrim.evaluate(graph, plan, simulations=200, seed=2).spread
    assert "both ends" in findings and not overruled(plan) - {"pruning", "release"}
    assert plan.certificate.lower <= truth and plan.spread == pytest.approx(truth, rel=0.04)


@pytest.mark.parametrize("seed", range(40))
def test_a_random_problem_gets_nearly_what_a_greedy_on_exact_spreads_does(seed):
    problem = random_problem(seed)
    plan = mrim.plan(**problem.arguments(), seed=seed)
    spread, greedy = problem.spread(plan.seeds), problem.spread(problem.greedy())
    assert spread >= 0.97 * greedy
    # The graph holds its probabilities in single precision.
    assert plan.certificate.lower <= spread * (1 + 1e-5) and greedy * (1 - 1e-5) <= plan.certificate.upper


@pytest.mark.parametrize("seed", range(6))
def test_the_reference_gains_are_differences_of_its_spreads(seed):
    problem = random_problem(seed)
    plan = [seeds[:-1] for seeds in problem.greedy()]
    for node in {*np.argsort(problem.gains(plan)[0])[-3:].tolist(), 0} - set(plan[0]):
        gain = problem.spread([[*plan[0], node], *plan[1:]]) - problem.spread(plan)
        assert problem.gains(plan)[0, node] == pytest.approx(gain, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_a_time_limit_that_is_far_off_changes_no_estimate(seed):
    graph = graph_of([("source", "hub", 0.01), *star("hub", 2_000)])
    plan = mrim.plan(graph, 1, 1, candidates=["source"], time_limit=1e6, seed=seed)
    assert plan.certificate.limit is None and plan.certificate.ratio > 0.8
    assert plan.spread == pytest.approx(1 + 0.01 * 2_001, rel=0.05)


def test_a_plan_that_had_no_time_still_has_an_estimate():
    graph = mrim.datasets.scale_free(5_000, probability=0.01)
    plan = mrim.plan(graph, 1, 5, time_limit=1e-9, seed=1)
    assert plan.certificate.limit == "time" and plan.spread >= plan.certificate.lower >= 5


@pytest.mark.parametrize(
    ("hubs", "spend", "best"),
    [
        ([(110, 10), (100, 100)], [100, 10], 210),
        ([(110, 10), (100, 100)], [10, 100], 210),
        ([(110, 51), (100, 50), (100, 50)], 100, 200),
        ([(110, 34), (100, 33), (100, 33), (100, 33)], 99, 300),
    ],
)
def test_a_seed_who_leaves_too_little_for_the_rest_is_given_up(hubs, spend, best):
    graph = graph_of([edge for number, (size, _) in enumerate(hubs) for edge in star(f"hub{number}", size - 1)])
    costs = {f"hub{number}": fee for number, (_, fee) in enumerate(hubs)}
    for seed in SEEDS:
        assert exact_spread(graph, mrim.plan(graph, spend=spend, costs=costs, default_cost=math.inf, seed=seed)) == best


@pytest.mark.parametrize("seed", SEEDS)
def test_one_valuable_person_who_is_hard_to_reach(seed):
    graph = graph_of([("a", "x", 0.1)])
    plan = mrim.plan(graph, 2, spend=5, acceptance={"a": 0.01}, candidates=["a"], values={"x": 1_000}, seed=seed)
    assert plan.seeds == [["a"], ["a"]] and plan.certificate.ratio > 0.8


def test_a_ring_on_which_everyone_ties_is_not_planned_twice():
    size = 5_000
    graph = graph_of([(node, (node + step) % size, 0.2) for node in range(size) for step in (-2, -1, 1, 2)])
    plan = mrim.plan(graph, 5, 10, seed=1)
    assert "all" not in overruled(plan) and plan.certificate.ratio > 0.75


@pytest.mark.parametrize("seed", SEEDS)
def test_a_runner_up_who_is_only_counted_does_not_loosen_the_bound(seed):
    edges = [(*edge, 0.5) for edge in star("best", 1_000) + star("second", 800)]
    plan = mrim.plan(graph_of(edges, [f"alone{number}" for number in range(20_000)]), 1, 1, seed=seed)
    # With one seed the relaxation is exact, so only the sampling error of ε is left.
    assert plan.seeds == [["best"]] and plan.certificate.ratio >= 0.87


def taken(plan):
    return {check["shortcut"] for check in plan.diagnostics["shortcuts"]}


@pytest.mark.parametrize("acceptance", [1, 0.6])
@pytest.mark.parametrize("rounds", [1, 3])
def test_a_shortlist_that_few_searches_meet_shares_them(rounds, acceptance):
    # Each candidate may reach a gate with a long tail behind it. Strangers lead into every gate too.
    chances = {f"c{number}": 0.01 + 0.002 * number for number in range(20)}
    edges = [(name, f"{name}.gate", chance) for name, chance in chances.items()]
    edges += [(f"{name}.stranger", f"{name}.gate", 0.5) for name in chances]
    edges += [edge for name in chances for edge in star(f"{name}.gate", 300)]
    plan = mrim.plan(graph_of(edges), rounds, 3, candidates=list(chances), acceptance=acceptance, seed=1)

    def spread(seeds):
        uses = Counter(name for round in seeds for name in round)
        return sum(
            302 - (1 - acceptance) ** n - 301 * (1 - acceptance * chances[name]) ** n for name, n in uses.items()
        )

    best = []
    for _ in range(3 * rounds):
        open = [name for name in chances if best.count(name) < rounds]
        best.append(max(open, key=lambda name: spread([[*best, name]])))
    assert "last hop" in taken(plan) and spread(plan.seeds) >= 0.97 * spread([best])
    assert plan.certificate.lower <= spread(plan.seeds) and spread([best]) <= plan.certificate.upper
    assert plan.certificate.ratio > 0.85


def test_large_sets_are_stopped_only_if_the_plan_covers_them():
    checks = set()
    for seed in (19, 38, 93, 109, 115, 226, 240):
        problem = random_problem(seed)
        plan = mrim.plan(**problem.arguments(), seed=seed)
        greedy = problem.spread(problem.greedy())
        assert problem.spread(plan.seeds) >= 0.97 * greedy and greedy * (1 - 1e-5) <= plan.certificate.upper
        checks |= {check["overruled"] for check in plan.diagnostics["shortcuts"] if check["shortcut"] == "truncation"}
    assert checks == {True, False}


def test_many_rounds_near_the_critical_point_are_not_fitted_to_the_pilot():
    rng = np.random.default_rng(0)
    graph = mrim.Graph.from_edges(*rng.integers(0, 2_000, (2, 10_000)), probability=0.24)
    plans = [mrim.plan(graph, 30, 2, seed=seed) for seed in range(6)]
    spreads = [mrim.evaluate(graph, plan, simulations=300, seed=0).spread for plan in plans]
    # Any plan may fit its pool's noise by 0.19ε.
    assert min(spreads) >= 0.98 * max(spreads)


def test_one_sentinel_serves_a_giant_component_without_hubs():
    # A search must list half of the nodes to meet a given one, which is more than a scouting allows it.
    size, rng = 60_000, np.random.default_rng(0)
    targets = np.concatenate([rng.permutation(size) for _ in range(8)])
    plan = mrim.plan(mrim.Graph.from_edges(np.tile(np.arange(size), 8), targets, probability=0.6), 2, 10, seed=1)
    (check,) = (check for check in plan.diagnostics["shortcuts"] if check["shortcut"] == "sentinels")
    assert check["finding"].startswith("1 in each round") and plan.spread > 0.99 * size


def test_a_pool_that_flatters_its_plan_does_not_cost_the_better_validation():
    sources, targets = shapes.grid(np.random.default_rng(0))
    plan = mrim.plan(mrim.Graph.from_edges(sources, targets, probability=0.1), 5, 10, seed=1)
    # Searches from random roots are only made good to 0.5ε.
    assert "forward validation" in overruled(plan) and plan.certificate.lower > 0.97 * plan.spread


def test_rounds_that_no_money_is_left_for_cost_nothing():
    graph = mrim.datasets.scale_free(5_000, 4, probability=0.15)
    plan = mrim.plan(graph, 5, spend=3, seed=1)
    assert [len(seeds) for seeds in plan.seeds] == [1, 1, 1, 0, 0]
    assert "sentinels" in taken(plan) and plan.certificate.ratio > 0.85
    late = mrim.certify(graph, [[], [], *plan.seeds[:3]], spend=3, seed=1)
    assert late.lower <= plan.certificate.upper and late.ratio > 0.85


def test_those_who_are_only_counted_cannot_buy_every_place():
    rng = np.random.default_rng(0)
    weights = np.arange(1, 3_001) ** -0.7
    ends = rng.choice(3_000, (2, 12_000), p=weights / weights.sum())
    graph = mrim.Graph.from_edges(*ends, probability=0.1, directed=False)
    # One cheap stranger keeps all five rounds in play, though the money pays only three hubs.
    plan = mrim.plan(graph, 5, spend=3, costs={int(ends.max()): 0.1}, default_cost=1, seed=1)
    assert plan.certificate.ratio > 0.8


def test_the_head_of_a_long_path_is_its_sentinel():
    size = 150_000
    plan = mrim.plan(mrim.Graph.from_edges(range(1, size), range(size - 1), probability=1), 1, 2, seed=1)
    assert size - 1 in plan.seeds[0] and "sentinels" in taken(plan) - overruled(plan)


def cycle_and_stars(gate):
    """A cycle of 1,500 whose members each have 4 faint followers, and 60 stars of 6 that may lead into it."""
    edges = [(f"c{number}", f"c{(number + 1) % 1_500}", 1.0) for number in range(1_500)]
    edges += [(f"c{number % 1_500}", f"f{number}", 0.01) for number in range(6_000)]
    edges += [edge for number in range(60) for edge in star(f"s{number}", 6)]
    return graph_of(edges + [(f"s{number}", "c0", 1.0) for number in range(60) if gate])


@pytest.mark.parametrize("gate", [False, True])
def test_a_sentinel_in_every_one_of_many_rounds_stays_unless_others_reach_as_much(gate):
    # A round in the cycle adds at least 40 followers, and a star adds 7.
    plan = mrim.plan(cycle_and_stars(gate), 40, 1, seed=1)
    best = 1_500 + 6_000 * (1 - 0.99**40) + 40 * 7 * gate
    assert mrim.evaluate(cycle_and_stars(gate), plan, simulations=200, seed=0).spread >= 0.97 * best
    if not gate:
        (check,) = (check for check in plan.diagnostics["shortcuts"] if check["shortcut"] == "sentinels")
        assert not check["overruled"] and "replacing" in check["finding"]


def test_sentinels_under_fees_and_refusals_get_no_second_opinion():
    problem = random_problem(416)
    greedy = problem.spread(problem.greedy())
    assert problem.spread(mrim.plan(**problem.arguments(), seed=416).seeds) >= 0.97 * greedy


def test_a_spread_lies_within_its_certificate_where_the_seeds_are_nearly_all_of_it():
    graph = mrim.Graph.from_edges(range(1, 300), range(299), probability=1e-4)
    values = dict(enumerate(np.random.default_rng(0).lognormal(0, 3, 300)))
    for seed in range(20):
        plan = mrim.plan(graph, 2, 5, values=values, seed=seed)
        assert plan.certificate.lower <= plan.spread * (1 + 1e-9) and plan.spread <= plan.certificate.upper * (1 + 1e-9)


def test_a_starved_plan_can_pay_someone_who_costs_more_than_an_even_pace_allows():
    edges = [edge for number in range(30) for edge in star(f"s{number}", 50)] + [("cheap", "other", 0.01)]
    terms = {"costs": {"cheap": 5}, "default_cost": 10, "spend": 200, "time_limit": 1e-9}
    plan = mrim.plan(graph_of(edges), 40, 1, **terms, seed=1)
    assert plan.certificate.limit == "time" and mrim.evaluate(graph_of(edges), plan, seed=0).spread > 0.9 * 20 * 51

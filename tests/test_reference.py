"""Values measured by other programs on published graphs. Each tolerance is four standard errors of the difference."""

import math

import polars as pl
import pytest

import mrim
from mrim.harness import compare


def tolerance(low, high, their_margin):
    return 4 / 1.96 * math.hypot((high - low) / 2, their_margin)


@pytest.mark.parametrize(
    ("name", "nodes", "edges"),
    [
        ("nethept", 15_233, 117_704),
        ("slashdot", 82_168, 870_161),
        ("dblp", 317_080, 2_099_732),
        ("facebook", 4_039, 176_468),
    ],
)
def test_datasets(shared, name, nodes, edges):
    graph = mrim.datasets.load(name)
    assert (graph.num_nodes, graph.num_edges, graph.report.warnings) == (nodes, edges, [])
    assert graph.nbytes <= 20 * edges


@pytest.mark.parametrize(
    ("model", "expected", "margin"),
    [("ic", [272.4, 516.7, 732.9, 936.0, 1129.8], 0.9), ("lt", [408.3, 758.8, 1055.5, 1337.1, 1600.2], 1.4)],
)
def test_the_best_known_plan_as_cynetdiff_simulates_it(shared, nethept, model, expected, margin):
    result = mrim.evaluate(nethept, shared / "data/nethept-plan.csv", model=model, simulations=60_000, seed=1)
    for (_, spread, low, high), value in zip(result.by_round.rows(), expected, strict=True):
        assert spread == pytest.approx(value, abs=tolerance(low, high, margin))


@pytest.mark.parametrize(
    ("algorithm", "least", "most"),
    [
        *((name, 1120, math.inf) for name in ("cr-imm", "wr-imm")),
        *((name, 1115, math.inf) for name in ("cr-greedy", "wr-greedy")),
        ("sg", 0.99 * 1031, 1.01 * 1031),
        ("sg-r", 0.99 * 1045, 1.01 * 1045),
    ],
)
def test_the_papers_algorithms_on_nethept(nethept, algorithm, least, most):
    plan = mrim.plan(nethept, rounds=5, budget=10, algorithm=algorithm, simulations=3_000, seed=1)
    assert least <= mrim.evaluate(nethept, plan, simulations=50_000, seed=2).spread <= most


@pytest.mark.parametrize(
    ("name", "options", "rounds", "budget", "best"),
    [
        ("nethept", {}, 5, 10, 1129.5),
        ("nethept", {}, 1, 50, 935),
        ("nethept", {"repeats": "merge"}, 5, 10, 1254),
        ("nethept", {"repeats": "merge"}, 10, 50, 5142),
        ("slashdot", {}, 5, 10, 37_120),
        ("dblp", {}, 5, 10, 6123),
        ("test_graph.inf", {"probability": "given"}, 5, 10, 116.3),
        ("facebook", {"probability": 0.1}, 5, 10, 3813),
    ],
)
def test_the_default_planner_against_the_best_spread_known(shared, name, options, rounds, budget, best):
    graph = (
        mrim.datasets.load(name, **options)
        if name in mrim.datasets.NAMES
        else mrim.read_graph(shared / "data" / name, **options)
    )
    plan = mrim.plan(graph, rounds, budget, seed=1)
    result = mrim.evaluate(graph, plan, simulations=2_000 if name in ("slashdot", "facebook") else 20_000, seed=2)
    assert result.spread >= (0.99 if rounds == 5 else 0.98) * best
    assert plan.certificate.lower <= result.spread and best <= plan.certificate.upper
    assert rounds != 5 or plan.certificate.ratio >= 0.80


def test_money_and_stronger_proofs_on_nethept(nethept):
    def reach(**terms):
        plan = mrim.plan(nethept, 5, seed=1, **terms)
        return mrim.evaluate(nethept, plan, simulations=20_000, seed=2), plan.certificate

    assert reach(spend=50)[0].spread >= 1120
    assert reach(budget=10)[1].ratio >= 0.85 and reach(budget=10, prove=0.91)[1].ratio >= 0.91
    assert mrim.plan(mrim.datasets.load("nethept", repeats="merge"), 10, 50, seed=1).certificate.ratio >= 0.81


def test_with_fees_the_plan_ties_the_better_greedy(nethept):
    fees = {node: 1 + degree / 10 for node, degree in nethept.nodes().select("node", "out_degree").rows()}

    def plans(**options):
        made = [mrim.plan(nethept, 5, spend=250, costs=fees, seed=seed, **options) for seed in range(6)]
        return made, pl.Series([mrim.evaluate(nethept, plan, seed=plan.seed).spread for plan in made])

    # cr-imm is the better of greedy by gain and by gain for the fee. Here it has about a million blocks.
    (own, spreads), (greedy, rivals) = plans(epsilon=0.05), plans(algorithm="cr-imm", epsilon=0.7)
    assert sum(plan.samples for plan in own) <= sum(plan.samples for plan in greedy)
    assert (spreads - rivals).mean() >= -4 * (spreads - rivals).std() / math.sqrt(6)
    # The default ε draws a third as many. The best known is that greedy's, on 20 million blocks.
    own, spreads = plans()
    assert all(plan.certificate.ratio >= 0.80 for plan in own) and spreads.mean() >= 0.99 * 812.5


@pytest.mark.usefixtures("nethept")
def test_each_large_component_is_credited_to_its_own_seed():
    graph = mrim.datasets.load("nethept", repeats="merge", probability=1)
    plan = mrim.plan(graph, 5, 10, seed=1)
    for seed, gain in zip(plan.seeds[0][:3], plan.gains[0], strict=False):
        share = mrim.evaluate(graph, [[seed]], simulations=2).spread / graph.num_nodes
        # The bound's error of 5% takes more than 1,000 roots.
        assert gain / graph.num_nodes == pytest.approx(share, abs=4 * math.sqrt(share * (1 - share) / 1_000))


def test_a_finer_epsilon_certifies_more(nethept):
    plan = mrim.plan(nethept, 5, 10, epsilon=0.02, seed=1)
    assert plan.certificate.ratio >= 0.89
    assert mrim.evaluate(nethept, plan, simulations=200_000, seed=2).spread >= 1127


@pytest.mark.parametrize(
    ("rounds", "budget", "expected", "margin"), [(1, 50, 937, 5), (2, 25, 1032, 6), (5, 10, 1136, 7), (10, 5, 1175, 8)]
)
def test_the_degree_of_adaptiveness(nethept, rounds, budget, expected, margin):
    final = compare(nethept, ["ada-imm"], rounds, budget, campaigns=1_000, seed=1).row(-1, named=True)
    assert final["spread"] == pytest.approx(expected, abs=tolerance(final["ci_low"], final["ci_high"], margin))


def test_the_adaptive_policies_agree(nethept):
    imm, greedy = (
        mrim.simulate(nethept, name, 5, 10, campaigns=30, simulations=1_000, seed=1).campaigns["spread"][4::5]
        for name in ("ada-imm", "ada-greedy")
    )
    assert abs((imm - greedy).mean()) <= 4 * (imm - greedy).std() / math.sqrt(30)

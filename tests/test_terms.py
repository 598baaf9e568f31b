"""Fees, spends, uses and acceptance. The crate's own tests hold certificates against exact optima under them."""

import math
from collections import Counter

import pytest

import mrim
from mrim import harness

FEES = {node: 0.5 + node % 4 for node in range(400)}


def assert_within(seeds, spend, max_uses):
    assert 0 < sum(FEES[node] for each in seeds for node in each) <= spend
    assert max(Counter(node for each in seeds for node in each).values()) <= max_uses


@pytest.mark.parametrize("algorithm", mrim.PLANNING_ALGORITHMS)
def test_every_algorithm_keeps_to_the_terms(network, algorithm):
    terms = {"costs": FEES, "spend": 14, "max_uses": 1, "acceptance": 0.7}
    plan = mrim.plan(network, 3, 4, algorithm=algorithm, simulations=100, epsilon=0.3, seed=1, **terms)
    assert_within(plan.seeds, 14, 1)
    assert mrim.evaluate(network, plan, simulations=10, **terms).cost == plan.cost


def test_a_total_is_divided_among_the_rounds_and_sums_are_kept_apart():
    graph = mrim.Graph.from_edges(["hub"] * 20 + ["x"], [*map(str, range(20)), "y"], probability=0.5)
    costs = {"hub": 4, "x": 1}
    assert mrim.plan(graph, 3, spend=8, costs=costs, default_cost=9, seed=1).to_frame()["node"].to_list() == ["hub"] * 2
    assert mrim.plan(graph, spend=[1, 4], costs=costs, default_cost=9, seed=1).seeds == [["x"], ["hub"]]


def test_acceptance_is_drawn_afresh_in_each_round():
    graph, runs = mrim.Graph.from_edges(["a"], ["b"], probability=1), 40_000
    result = mrim.evaluate(graph, [["a"], ["a"]], acceptance={"a": 0.3}, by_node=True, simulations=runs, seed=1)
    assert result.by_node["probability"].to_list() == pytest.approx([0.51] * 2, abs=4 * math.sqrt(0.25 / runs))


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"costs": {1: -1}, "spend": 5}, "costs"),
        ({"spend": 0.5}, "spend"),
        ({"spend": 5, "acceptance": 2}, "acceptance"),
    ],
)
def test_senseless_terms_are_refused(network, terms, words):
    with pytest.raises(mrim.InputError, match=words):
        mrim.plan(network, 2, **terms)


def test_free_people_are_allowed_and_a_plan_beyond_its_terms_is_not(network):
    assert 7 in mrim.plan(network, 1, spend=1, costs={7: 0}, seed=1).seeds[0]
    for terms in ({"spend": 1}, {"max_uses": 1}):
        with pytest.raises(mrim.InputError, match=next(iter(terms))):
            mrim.evaluate(network, [[1], [1]], **terms)


@pytest.mark.parametrize("options", [{}, {"reuse": True}, {"algorithm": "ada-greedy", "simulations": 50}])
def test_a_live_campaign_keeps_to_the_terms_across_saves(network, tmp_path, options):
    mrim.Campaign(network, 3, spend=12, costs=FEES, max_uses=1, seed=1, **options).save(tmp_path / "state")
    for _ in range(3):
        campaign = mrim.Campaign.load(tmp_path / "state", network)
        campaign.observe(campaign.next_seeds())
        campaign.save(tmp_path / "state")
    assert_within([each.seeds for each in campaign.history], 12, 1)


def test_prove_reaches_its_ratio_or_says_what_can_be_proven(network):
    assert mrim.plan(network, 1, 2, seed=1).certificate.ratio < 0.97
    assert mrim.plan(network, 1, 2, prove=0.97, seed=1).certificate.ratio >= 0.97
    with pytest.warns(UserWarning, match="cannot be proven"):
        certificate = mrim.plan(network, 4, 20, prove=0.99, seed=1).certificate
    assert certificate.ratio <= certificate.provable < 0.99


def test_the_curve_brackets_a_plan_at_each_level(network, tmp_path, cli):
    curve = mrim.reach_curve(network, 3, 6, seed=1)
    assert curve["budget"].to_list() == [1, 2, 3, 4, 5, 6]
    for budget, _, lower, upper in curve.select("budget", "spread", "lower", "upper").rows():
        proof = mrim.plan(network, 3, budget, seed=2).certificate
        assert 0.6 * upper < lower <= proof.upper and proof.lower <= upper
    network.save(tmp_path / "graph.mrim")
    assert cli("curve", "graph.mrim", "-T", 2, "--spend", 8).stdout.startswith("spend,spread,lower,upper")
    cli("curve", "graph.mrim", "-T", 2, "-k", 3, "-o", "curve.png")
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


def test_a_comparison_takes_terms_and_a_baseline(network, tmp_path):
    terms = {"costs": FEES, "spend": 10, "max_uses": 1, "acceptance": 0.5}
    results = harness.run_comparison(
        network, ["degree", "certified", "ada-imm"], 2, baseline="degree", campaigns=50, seed=1, **terms
    )
    assert set(results.lifts["baseline"]) == {"degree"} and results.summary["budget"].null_count() == 6
    harness.write_report(results, tmp_path / "page.html")
    assert "best-connected people" in (tmp_path / "page.html").read_text()


def test_a_study_takes_terms_for_each_grid(network, tmp_path, write):
    network.save(tmp_path / "graph.mrim")
    text = 'graphs = ["graph.mrim"]\nalgorithms = ["random", "certified"]\nbaseline = "random"\n'
    text += "rounds = 2\ncampaigns = 9\n"
    results = harness.run_study(
        write(text + "[[grids]]\nspend = 4\n[[grids]]\nbudgets = 2\nmax_uses = 1", "s.toml"), tmp_path / "out"
    )
    assert set(results.lifts["schedule"]) == {"2 rounds, spend 4", "2x2, max_uses 1"}


def test_a_plan_file_gets_a_page_and_a_place_in_a_comparison(cli, write, tmp_path):
    write("from,to\n<b>王</b>,a\n<b>王</b>,b\na,c\n", "graph.csv")
    cli("plan", "graph.csv", "-T", 2, "--spend", 3, "--costs", write("node,cost\na,0.5\n"), "-o", "plan.json")
    cli("report", "plan.json")
    page = (tmp_path / "plan.html").read_text()
    assert "&lt;b&gt;王" in page and "<b>王" not in page and "A typical first round" in page and "Fee" in page
    compared = cli.json(
        "compare", "graph.csv", "-T", 2, "-k", 3, "-a", "random", "--plan", "plan.json", "--baseline", "plan.json"
    )
    assert {row["baseline"] for row in compared["lifts"]} == {"plan.json"}
    assert cli("evaluate", "graph.csv", "plan.json", "--by-node").stdout.startswith("node,probability")

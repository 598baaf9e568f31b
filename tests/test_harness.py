"""Comparisons and reports."""

import base64
import math
import pickle
import re
from xml.etree import ElementTree

import polars as pl
import pytest
from matplotlib.figure import Figure
from polars.testing import assert_frame_equal

import mrim
from mrim import harness

KEYS = ["algorithm", "rounds", "budget", "round"]
TIMES = ["seconds", "planning_seconds", "simulation_seconds"]
ADDED = ["choosing_seconds", "lower", "upper", "ratio"]


@pytest.fixture(scope="module")
def results(network):
    return harness.run_comparison(network, ["sg", "sg-r", "certified", "ada-imm"], budget=[3, 2], campaigns=500, seed=1)


def test_the_frames_have_their_documented_schemas(results):
    assert results.summary.columns == [*KEYS, "spread", "ci_low", "ci_high", "campaigns", *TIMES, *ADDED]
    assert results.campaigns.columns == [*KEYS, "campaign", "spread"]
    assert results.seeds.columns == [*KEYS, "node", "campaigns", "share"]
    assert results.lifts.columns == [*KEYS, "baseline", "lift", "ci_low", "ci_high", "campaigns", "relative_lift"]
    assert results.summary.select(KEYS).rows()[:3] == [("sg", 2, 3, 1), ("sg", 2, 2, 2), ("sg-r", 2, 3, 1)]
    assert results.campaigns.height == 4 * 2 * 500
    for seeded, budget in results.seeds.group_by(KEYS).agg(pl.col("share").sum()).select("share", "budget").rows():
        assert seeded == pytest.approx(budget)
    for total, planning, simulation in results.summary.select(TIMES).rows():
        assert total == planning + simulation and min(planning, simulation) > 0
    assert_frame_equal(pickle.loads(pickle.dumps(results)).lifts, results.lifts)


def test_the_summary_is_what_evaluate_gives(network, results):
    expected = mrim.evaluate(network, mrim.plan(network, budget=[3, 2], seed=1), simulations=500, seed=1).by_round
    assert_frame_equal(results.summary.filter(algorithm="certified").select(expected.columns), expected)


def test_a_lift_is_a_paired_difference(results):
    ours, theirs = (results.campaigns.filter(algorithm=name, round=2)["spread"] for name in ("certified", "sg-r"))
    row = results.lifts.filter(algorithm="certified", baseline="sg-r", round=2).row(0, named=True)
    assert row["lift"] == pytest.approx((ours - theirs).mean())
    assert row["ci_high"] - row["lift"] == pytest.approx(1.96 * (ours - theirs).std() / math.sqrt(500))
    assert (ours - theirs).var() < (ours.var() + theirs.var()) / 2


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_a_python_policy_meets_the_same_worlds_and_sees_only_the_past(network, model):
    plan, seen = [[0, 1], [2, 0], [7]], []

    def follow(state):
        seen.append(state)
        return plan[state.round - 1]

    frame = harness.run_comparison(
        network, {"plan": plan, "policy": follow}, 3, 2, campaigns=40, model=model, seed=3
    ).campaigns
    spreads = frame.filter(algorithm="policy")["spread"].to_list()
    assert spreads == frame.filter(algorithm="plan")["spread"].to_list()
    assert [len(state.reached) for state in seen[:3]] == [0, *spreads[:2]]
    assert [each.seeds for each in seen[2].history] == plan[:2]


def test_a_policy_that_breaks_the_rules_is_refused(network):
    for policy, message in [
        (lambda _: [1, 2, 3], "above its `budget`"),
        (lambda _: [4000], "4000"),
        (lambda _: None, "collection"),
    ]:
        with pytest.raises(mrim.InputError, match=message):
            harness.compare(network, [policy], 2, 2, campaigns=1)
    with pytest.raises(mrim.InputError, match="candidates"):
        harness.compare(network, [lambda _: [1]], 2, 2, campaigns=1, candidates=[2])
    with pytest.raises(TypeError, match="did you mean 'campaigns'"):
        harness.compare(network, ["sg"], 2, 2, campaign=1)


@pytest.mark.parametrize(
    ("strategy", "options"),
    [
        ("ada-imm", {}),
        ("ada-imm", {"reuse": False}),
        ("ada-greedy", {}),
        (lambda state: [state.rng.randrange(400)], {}),
    ],
)
def test_campaigns_do_not_depend_on_threads_or_ranges(network, strategy, options):
    def run(campaigns, threads):
        quick = {"epsilon": 0.4, "simulations": 100, "seed": 1, **options}
        return mrim.simulate(network, strategy, 3, 2, campaigns=campaigns, threads=threads, **quick).campaigns

    assert_frame_equal(run(12, 1), pl.concat([run(range(5), 3), run(range(5, 12), 2)]), check_exact=True)


def test_simulated_campaigns_end_cleanly_once_everyone_is_reached():
    graph = mrim.Graph.from_edges([0, 1], [1, 2], probability=1)
    results = harness.run_comparison(graph, mrim.ADAPTIVE_ALGORITHMS, 3, 1, campaigns=5, simulations=5)
    assert set(results.campaigns["spread"]) == {3} and set(results.seeds["round"]) == {1}


@pytest.mark.parametrize(
    "name", [name for name in harness.__all__ if name.startswith("plot_") and name != "plot_curve"]
)
def test_plots_are_figures_with_data(results, name):
    figure = getattr(harness, name)(results)
    assert isinstance(figure, Figure) and all(axes.has_data() for axes in figure.axes) and figure.axes


def test_labels_stay_text_in_the_page_its_plots_and_the_csv(tmp_path):
    labels = ["<script>alert(1)</script>", r"$\frac{$", "=1+1", "日本"]
    graph = mrim.Graph.from_edges(labels, ["a", "b", "c", "d"], probability=1)
    results = harness.run_comparison(graph, {"sg": "sg", "_<b>$x$": "ada-imm"}, 2, 2, campaigns=3, seed=1)
    results.save(tmp_path, csv=True)
    harness.write_report(tmp_path, tmp_path / "report.html")

    page = (tmp_path / "report.html").read_text()
    assert "<script" not in page and "<b>" not in page and "_&lt;b&gt;$x$" in page
    assert all(source.startswith("data:") for source in re.findall(r'(?:src|href)="([^"]*)"', page))
    images = [ElementTree.fromstring(base64.b64decode(image)) for image in re.findall(r'base64,([^"]*)"', page)]
    assert len(images) == 6
    assert {*labels, "_<b>$x$"} <= {text for image in images for text in image.itertext()}
    assert '"\'=1+1"' in (tmp_path / "seeds.csv").read_text()
    assert set(mrim.read_labels(tmp_path / "seeds.csv", graph)) == set(labels)
    assert_frame_equal(harness.Results.load(tmp_path).seeds, results.seeds)


def test_a_report_needs_no_baseline_and_no_second_campaign(network, tmp_path):
    harness.write_report(harness.run_comparison(network, ["degree"], 1, 1, campaigns=1), tmp_path / "report.html")
    assert "Lift over" not in (tmp_path / "report.html").read_text()


def test_a_noisy_strategy_in_last_place_is_not_called_level_with_the_best():
    from mrim.harness._standings import verdict

    rows = [("best", 180.0, True, 0.0, 0.0), ("steady", 174.0, False, -6.0, -2.0), ("noisy", 170.0, True, -10.0, 3.0)]
    standings = pl.DataFrame(rows, ["algorithm", "spread", "level_with_best", "gap", "gap_high"], orient="row")
    first, second, third = verdict(standings.with_columns(campaigns=100), {})
    assert first == "best has the highest spread, 180." and second.startswith("steady is next")
    assert third == "noisy reached less still, but varied too much to be told from best."

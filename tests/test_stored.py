"""Files that a release wrote must open whole in every later one. The fixtures are never written again."""

import json
import pickle
import shutil
from pathlib import Path

import polars as pl
import pytest

import mrim
from mrim.harness import Results, write_report

V1 = Path(__file__).parent / "fixtures" / "v1"
V2 = V1.with_name("v2")
FINGERPRINT = "fafadf768c946ade56c62f1b7f0f9b0a"
EDGES = [("007", "a, b", 0.75), ("007", "a, b", 0.125), ("=sum", "007", 1), ("=sum", "Zoë", 0.5), ("Zoë", "007", 0.25)]
SEEDS = [["=sum", "alone"], ["Zoë"]]
HISTORY = [mrim.Round(["007"], ["a, b"]), mrim.Round(["=sum"], None)]


@pytest.fixture
def graph():
    return mrim.read_graph(V1 / "text-labels.mrim")


def test_a_graph_with_text_labels_and_a_probability_for_each_edge(graph):
    assert graph.labels() == ["007", "=sum", "Zoë", "a, b", "alone"]
    assert sorted(graph.edges().rows()) == sorted(EDGES)
    assert (graph.report.rows, graph.report.repeats, graph.report.probability) == (5, 1, "given")
    # Campaign files and studies name their graph by this.
    assert graph.fingerprint == FINGERPRINT


def test_a_graph_with_integer_labels_and_a_probability_for_each_node():
    graph = mrim.read_graph(V1 / "integer-labels.mrim")
    assert graph.edges().rows() == [(-3, 7, 0.5), (7, -3, 1), (2**40, 7, 0.5)]
    assert graph.fingerprint == "3a82931b3e85b7d49009b13b9f08ddbd"


@pytest.mark.parametrize("name", ["plan.json", "plan.parquet"])
def test_a_plan(name):
    plan, stored = mrim.Plan.load(V1 / name), json.loads((V1 / "plan.json").read_bytes())
    assert (plan.seeds, plan.algorithm, plan.seed, plan.samples) == (SEEDS, "certified", 1, 1470)
    assert plan.certificate.ratio == 0.9189410608658984
    stored["certificate"]["provable"] = None
    assert all(plan.to_dict()[key] == stored[key] for key in stored.keys() - {"version", "mrim"})


@pytest.mark.parametrize("name", ["plan.json", "plan.parquet", "plan.csv"])
def test_the_seeds_of_a_plan(graph, name):
    assert mrim.read_seeds(V1 / name, graph) == SEEDS


def test_a_campaign_goes_on_where_it_was(graph):
    campaign = mrim.Campaign.load(V1 / "campaign.json", graph)
    assert (campaign.history, campaign.budgets, campaign.seed, campaign.spread) == (HISTORY, [1, 1, 2], 2, 6)
    assert campaign.next_seeds() == ["=sum"]
    campaign.observe([])
    # The one candidate who is still unreached.
    assert campaign.next_seeds()[0] == "Zoë"


def test_a_study(tmp_path):
    results = Results.load(V1 / "study")
    assert results.summary.select("algorithm", "round", "spread").rows() == [
        (algorithm, *row) for algorithm in ("sg", "ada-imm") for row in ((1, 3.5), (2, 4.5))
    ]
    assert results.campaigns["spread"].to_list() == [4, 5, 3, 4, 3, 4, 4, 5] * 2
    assert results.seeds.filter(pl.col("share") < 1)["node"].to_list() == ["Zoë", "alone"]
    assert results.lifts.select("baseline", "lift").rows() == [("sg", 0), ("sg", 0)]
    assert results.manifest["settings"]["graphs"]["text-labels.mrim"]["fingerprint"] == FINGERPRINT
    write_report(V1 / "study", tmp_path / "report.html")
    assert "ada-imm" in (tmp_path / "report.html").read_text()


def test_version_2_of_plans_and_campaigns(graph):
    objects = pickle.loads((V2 / "objects.pickle").read_bytes())
    for plan in (mrim.Plan.load(V2 / "plan.json"), mrim.Plan.load(V2 / "plan.parquet"), objects["plan"]):
        assert (plan.seeds, plan.fees) == ([["=sum"], ["Zoë", "alone", "a, b"]], [[2], [0.5, 1, 1]])
    for campaign in (mrim.Campaign.load(V2 / "campaign.json", graph), objects["campaign"]):
        status = campaign.status
        assert (status.spend, status.spent, [each.activated for each in status.undone]) == (8, 2.5, [["alone"]])
        assert (status.history[0].seeds, status.history[0].skipped) == (["Zoë"], ("nobody",))
        campaign.observe([])
        assert "Zoë" not in campaign.next_seeds()


def test_learned_probabilities():
    for learned in (
        mrim.Learned.load(V1 / "learned.mrim"),
        pickle.loads((V2 / "objects.pickle").read_bytes())["learned"],
    ):
        assert (learned.report.events, learned.graph.fingerprint) == (60, "eac545063ba69a32837ec9e3b2466307")
        assert (learned.edges["trials"][3], learned.checks["loss"][0]) == pytest.approx((21.443993, 0.493934), rel=1e-5)
    assert mrim.read_graph(V1 / "learned.mrim").fingerprint == learned.graph.fingerprint


def test_a_version_1_campaign_is_guarded_against_a_second_writer(graph, tmp_path):
    path = shutil.copy(V1 / "campaign.json", tmp_path)
    first, second = (mrim.Campaign.load(path, graph) for _ in range(2))
    first.observe([])
    second.observe(["alone"])
    first.save(path)
    with pytest.raises(mrim.CampaignError, match="another step"):
        second.save(path)


def test_pickles():
    objects = pickle.loads((V1 / "objects.pickle").read_bytes())
    assert objects["graph"].fingerprint == FINGERPRINT
    assert objects["plan"] == mrim.Plan.load(V1 / "plan.json")
    assert objects["campaign"].history == HISTORY
    assert (objects["evaluation"].spread, objects["evaluation"].simulations) == (4.75, 8)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda content: content[:-9], "truncated"),
        (lambda content: content.replace(b"alone", b"along"), "checksum"),
        (lambda content: content[:8] + b"\x63" + content[9:], "version 99.*upgrade"),
    ],
)
def test_a_spoilt_or_newer_graph_file_is_refused(write, spoil, message):
    with pytest.raises(mrim.FormatError, match=message):
        mrim.read_graph(write(spoil((V1 / "text-labels.mrim").read_bytes())))


def test_a_newer_plan_or_study_is_refused(graph, tmp_path):
    folder = shutil.copytree(V1, tmp_path / "newer")
    for path in (folder / "plan.json", folder / "study" / "study.json"):
        path.write_text(json.dumps(json.loads(path.read_bytes()) | {"version": 99}))
    for load in (
        lambda: mrim.Plan.load(folder / "plan.json"),
        lambda: mrim.read_seeds(folder / "plan.json", graph),
        lambda: Results.load(folder / "study"),
    ):
        with pytest.raises(mrim.FormatError, match=r"version 99.*upgrade"):
            load()


def test_version_3_of_plans_and_version_2_of_studies(graph):
    folder = V1.with_name("v3")
    objects = pickle.loads((folder / "objects.pickle").read_bytes())
    for plan in (mrim.Plan.load(folder / "plan.json"), mrim.Plan.load(folder / "plan.parquet"), objects["plan"]):
        assert plan.seeds == [["=sum", "Zoë"], ["007", "Zoë"]] and plan.certificate.fair
        assert plan.problem["groups"] == {"one": ["007"], "other": ["Zoë"]}
        assert [plan.problem[name] for name in ("steps", "acceptance", "default_cost")] == [2, 0.5, float("inf")]
    assert objects["campaign"].history == mrim.Campaign.load(folder / "campaign.json", graph).history
    assert (objects["learned"].report.events, objects["evaluation"].spread) == (3, 2.875)
    results = Results.load(folder / "study")
    assert results.summary["spread"].to_list() == [3.5, 4, 3, 3]
    assert results.manifest["version"] == 2 and results.verdict.startswith("certified")

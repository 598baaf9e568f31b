"""What the pages say, and that users' text stays text in them and in the plots."""

import base64
import html
import io
import re
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import polars as pl
import pytest

import mrim
from mrim import harness
from mrim.harness import _figures

FIXTURES = Path(__file__).with_name("fixtures")


@pytest.fixture
def page(tmp_path):
    """Writes a page, and returns the lines of its text, which end with those in its figures."""

    def page(subject, **options):
        harness.write_report(subject, tmp_path / "page.html", **options)
        source = (tmp_path / "page.html").read_text()
        images = [ElementTree.fromstring(base64.b64decode(each)) for each in re.findall(r'base64,([^"]*)"', source)]
        lines = re.split("<[^>]*>", source.partition("<body>")[2])
        lines = [*map(html.unescape, lines), *(text for image in images for text in image.itertext())]
        return [line.strip() for line in lines if line.strip()]

    return page


def numbers(text):
    return [float(each.replace(",", "")) for each in re.findall(r"\d[\d,]*(?:\.\d+)?", text)]


def fact(lines, label):
    return lines[lines.index(label) + 1]


@pytest.fixture(scope="module")
def stars():
    """The larger star's hub has more edges, but the smaller one's reaches more: 1 + Binomial(100, 0.5)."""
    sources = ["large"] * 200 + ["small"] * 100
    return mrim.Graph.from_edges(sources, list(map(str, range(300))), [0.1] * 200 + [0.5] * 100, probability="given")


def test_a_plans_page_says_what_its_owner_will_be_asked(page, stars):
    values = {str(leaf): 10 for leaf in range(300)}
    plan = mrim.plan(stars, 1, 1, values=values, default_cost=102, seed=1)
    lines = page(plan, graph=stars, title="Spring <launch>")
    assert lines[0] == "Spring <launch>" and "people, worth" in lines[1]
    assert numbers(lines[1]) == pytest.approx([51, 500], rel=0.05)
    # The 2.5% and 97.5% quantiles of the binomial are 40 and 60.
    assert numbers(fact(lines, "One campaign reaches")) == pytest.approx([41, 61], abs=1)
    assert numbers(fact(lines, "Cost for each person reached")) == pytest.approx([2], abs=0.02)
    assert numbers(fact(lines, "Against seeding by degree")) == pytest.approx([150], abs=5)
    assert "values for 300 people" in fact(lines, "Terms:")


def test_a_plans_file_is_shown_under_its_own_terms_and_with_its_doubts_once(page, network, tmp_path):
    plan = mrim.plan(network, 2, 5, acceptance=dict.fromkeys(range(400), 0.3), model="lt", seed=1)
    plan.save(tmp_path / "plan.json")
    lines = page(tmp_path / "plan.json", graph=network)
    assert [line for line in lines if "assumed" in line] == plan.caveats
    assert lines.index(plan.caveats[0]) < lines.index("Terms:") and "linear threshold" in fact(lines, "Terms:")
    low, high = numbers(fact(lines, "One campaign reaches"))
    assert low < plan.spread < high and not any("promised" in line for line in lines)


def test_a_plans_page_shows_its_deadline_its_groups_and_its_target(page, stars):
    groups = {str(leaf): "many" if leaf < 200 else "few" for leaf in range(300)}
    lines = page(mrim.plan(stars, 1, 2, groups=groups, fair=True, steps=1, seed=1))
    assert [numbers(lines[lines.index(group) + 3])[0] for group in ("many", "few")] == pytest.approx([10, 50], abs=1)
    assert "1 step" in fact(lines, "Terms:") and any("least share of a group is at least" in line for line in lines)
    lines = page(mrim.plan(stars, target=60, seed=1))
    assert "target of 60" in lines[2] and 1 <= numbers(fact(lines, "No plan gets there under"))[0] <= 2


def test_a_plan_on_another_graph_is_not_given_its_old_promise(page, stars):
    weaker = mrim.Graph.from_frame(stars.edges().drop("probability"), probability=0.1)
    lines = page(mrim.plan(stars, 1, 1, seed=1), graph=weaker)
    assert numbers(lines[1]) == pytest.approx([11], abs=0.3) and any("promised" in line for line in lines)


@pytest.mark.parametrize("name", ["v1/plan.json", "v2/plan.parquet", "v2/campaign.json", "v1/learned.mrim"])
def test_released_files_get_a_page(page, name):
    with warnings.catch_warnings(action="ignore"):
        lines = page(FIXTURES / name, graph=mrim.read_graph(FIXTURES / "v1/text-labels.mrim"), title="Old")
    assert lines[0] == "Old" and lines[1].endswith(".") and not any("92233720" in line for line in lines)


def test_the_learners_page_ranks_people_and_gives_each_doubt_once(page, network):
    rng = np.random.default_rng(1)
    log = pl.DataFrame({"user": rng.integers(400, size=900), "item": rng.integers(9, size=900), "time": range(900)})
    with pytest.warns(mrim.GuessWarning):
        learned = mrim.learn(network, log, seed=1)
    lines, top = page(learned), learned.nodes.sort("influence").row(-1, named=True)
    name, influence, interval = lines[lines.index("Followers") + 1 :][:3]
    expected = [top["influence"], top["influence_low"], top["influence_high"]]
    assert name == str(top["node"]) and numbers(f"{influence} {interval}") == pytest.approx(expected, abs=0.01)
    assert "reason to doubt" in lines[1]
    assert all(" ".join(lines).count(warning[1:]) == 1 for warning in learned.report.warnings)


def test_a_campaigns_page_leads_with_its_lift_and_warns_once(page, stars):
    campaign = mrim.Campaign(stars, 4, 1, default_cost=30, seed=1)
    assert page(campaign)[1] == "No round has been observed yet."
    for first in (0, 5, 10):
        campaign.observe([str(200 + leaf) for leaf in range(first, first + 5)], seeded=["small"])
    lines, lift = page(campaign), campaign.status.lift
    assert lines[1] == lift.verdict and any(lift.assumptions[0] in line for line in lines)
    assert numbers(fact(lines, "Cost for each of them")) == pytest.approx([90 / lift.adopters], rel=0.01)
    (warning,) = (line for line in lines if "than forecast" in line)
    assert "fewer people than forecast in rounds 1, 2 and 3" in warning


@pytest.mark.parametrize(("step", "lacks"), [("trace", "A typical first round"), ("simulate", "One campaign reaches")])
def test_a_page_that_is_short_of_memory_drops_what_needs_it(page, stars, monkeypatch, step, lacks):
    def refuse(*_, **__):
        raise mrim.TooLargeError("it needs 9 GB: lower `campaigns`")

    plan = mrim.plan(stars, 1, 1, seed=1)
    monkeypatch.setattr(mrim, step, refuse)
    with pytest.warns(UserWarning, match="cascade: there was too little memory$"):
        lines = page(plan, graph=stars)
    assert lacks not in lines and "The schedule" in lines


def test_no_control_character_reaches_a_page_or_its_figures(page):
    name = "a\x01\u202eb"
    graph = mrim.Graph.from_edges([name] * 2, ["c", "d"], probability=1)
    results = harness.run_comparison(graph, {name: "sg", "x": "ada-imm"}, 2, 1, baseline=name, campaigns=3)
    campaign = mrim.Campaign(graph, 2, 1)
    campaign.observe(campaign.next_seeds())
    for subject in (results, mrim.plan(graph, 1, 1), campaign):
        text = "".join(page(subject, graph=graph, title=name))
        assert text.count("a\\x01\\u202eb") > 1 and not {"\x01", "\u202e"} & set(text)


@pytest.mark.parametrize("has_fonts", [True, False])
def test_chinese_names_are_told_apart_in_a_png(network, monkeypatch, has_fonts):
    if not has_fonts:
        monkeypatch.setattr(_figures, "_family_with", lambda _: None)

    def picture(name):
        summary = harness.compare(network, {name: [[0]]}, 1, 1, campaigns=2, seed=1, certify=False)
        harness.plot_spread(summary).savefig(png := io.BytesIO(), dpi=50)
        return np.frombuffer(png.getvalue(), np.uint8)

    with warnings.catch_warnings(record=True, action="always") as caught:
        assert not np.array_equal(picture("王"), picture("李"))
    assert all("no installed font" in str(each.message) for each in caught)
    assert bool(caught) == (_figures._family_with("王") is None)

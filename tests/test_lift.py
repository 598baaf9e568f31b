"""Whether a campaign worked, against worlds that are simulated with and without its seeds."""

import json
from dataclasses import replace

import numpy as np
import pytest

import lift
import mrim

PLAN = [list(range(10 * number, 10 * number + 10)) for number in range(3)]


@pytest.fixture(scope="module")
def world():
    """Far less persuasive than the weighted cascade that the campaigns assume, and not of its shape."""
    return lift.numbered(mrim.datasets.scale_free(1_500, 2, seed=1, probability=0.06))


def observed(graph, lists, plan=PLAN, **options):
    campaign = mrim.Campaign(graph, len(plan) + 1, 10, **{"seed": 1} | options)
    for seeds, adopters in zip(plan, lists, strict=True):
        campaign.observe(adopters, seeded=seeds)
    return campaign


@pytest.mark.parametrize("first_only", [False, True])
def test_the_interval_holds_the_true_lift_and_tells_working_seeds_from_idle_ones(world, first_only):
    graph = world.assumed()
    misses = wrong_verdicts = 0
    for number, seeds_do in enumerate(["working", "idle", "working", "unheeded"] * 4):
        lists, true = world.play(PLAN, seeds_do, first_only, np.random.default_rng(number))
        found = observed(graph, lists, seed=number).status.lift
        misses += not found.interval[0] <= true <= found.interval[1]
        wrong_verdicts += (found.interval[0] > 0) != (seeds_do == "working")
        assert found.background == pytest.approx(lift.ORGANIC, rel=0.6)
    # Of 16, more than 3 misses at 5%, or more than 4 at 10%, have a chance under 2%.
    assert misses <= 3 and wrong_verdicts <= 4


def test_the_lift_of_a_randomized_experiment(shared):
    found = lift.insurance(shared / "field")
    assert abs(found.spread - 54) < 15 and found.interval == pytest.approx((54 - 30, 54 + 30), abs=15)


def test_where_nobody_adopts_alone_the_seeds_get_the_credit():
    graph = mrim.Graph.from_edges([*["hub"] * 40, *(f"far{n}" for n in range(900))], [f"{n}" for n in range(940)])
    fans = [f"{n}" for n in range(20)]
    status = observed(graph, [fans], [["hub"]], costs={"hub": 50}, default_cost=1, values=dict.fromkeys(fans, 3)).status
    assert status.lift.adopters == pytest.approx(20, abs=1) and status.lift.spread == pytest.approx(60, abs=6)
    assert status.lift.cost_per_adopter == 50 / status.lift.adopters and status.lift.background == 0
    assert status.verdict.startswith("The seeds worked: about 20 people") and "at a cost of 2.5" in status.verdict


@pytest.mark.parametrize("probability", [0.0, 1e-9, 1.0])
@pytest.mark.parametrize("adopters", [[], [1], [3], [0, 1, 2, 3, 4]])
@pytest.mark.parametrize("seeded", [[], [0], [4], [0, 1, 2, 3, 4]])
def test_the_lift_of_degenerate_campaigns_is_a_count_of_their_adopters(probability, adopters, seeded):
    graph = mrim.Graph.from_edges([0, 1, 2], [1, 2, 1], nodes=range(5), probability=probability)
    found = observed(graph, [adopters], [seeded]).status.lift
    most = len({*adopters} - {*seeded}) if 0 in seeded else 0
    assert 0 <= found.interval[0] <= found.spread <= found.interval[1] <= most


def test_forecasts_include_the_background(world):
    truth = mrim.Graph.from_edges(world.sources, world.targets, probability=0.06)
    surprises = []
    for number in range(8):
        lists, _ = world.play(PLAN, "working", False, np.random.default_rng(number))
        surprises += [each.surprise for each in observed(truth, lists, seed=number).history]
    assert len(surprises) - surprises.count(None) <= 4  # Of 24 at 5%, more has a chance under 1%.
    lists, _ = replace(world, chances=world.chances * 0).play([[0, 1, 2]] * 3, "idle", False, np.random.default_rng(1))
    hopeful = observed(world.assumed(), lists, [[0, 1, 2]] * 3)
    assert [each.surprise for each in hopeful.history] == ["below"] * 3


def test_the_status_leads_with_the_verdict_and_needs_no_graph(world, cli, tmp_path):
    lists, _ = world.play(PLAN, "working", False, np.random.default_rng(0))
    campaign = observed(world.assumed(), lists)
    campaign.save(tmp_path / "state")
    status = mrim.Status.load(tmp_path / "state")
    assert status == campaign.status and "assumed" in status.caveats[0]
    shown = cli("campaign", "status", "state").stdout
    assert shown.startswith(status.verdict) and "unless the seeds were chosen at random" in shown
    assert cli.json("campaign", "status", "state")["lift"]["interval"] == json.loads(json.dumps(status.lift.interval))
    assert status.verdict in campaign._repr_html_() and campaign.to_frame()["new"].sum() == status.reached


def test_one_repeat_does_not_make_lists_of_first_time_adopters_whole(network):
    seen, lists = set(), []
    for number in range(4):
        acted = set(mrim.trace(network, [[0, 1, 2]], seed=number)["node"])
        lists.append(sorted(acted - seen))
        seen |= acted
    clean = observed(network, lists, [[0, 1, 2]] * 4)
    slipped = observed(network, [lists[0], [*lists[1], lists[0][-1]], *lists[2:]], [[0, 1, 2]] * 4)
    assert slipped.status.lift == clean.status.lift


def test_a_seed_whom_a_first_time_list_cannot_hold_has_not_declined(network):
    campaign = mrim.Campaign(network, 4, 1, candidates=[0], acceptance=0.9, seed=1)
    for adopters in ([0, 10], [11], [10, 12], [13]):
        campaign.next_seeds()
        campaign.observe(adopters)
    assert [each.seeds for each in campaign.history] == [[0], [0], [], []]


def test_what_is_learned_without_a_lift_is_doubted(network):
    rng = np.random.default_rng(1)
    lists = [rng.choice(range(100, 400), 20, replace=False).tolist() for _ in PLAN]
    campaign = observed(network, lists, algorithm="ada-learn")
    assert campaign.status.lift.interval[0] == 0
    assert any("by chance" in warning for warning in campaign.learned.report.warnings)
    assert campaign.learned.forecast([[0, 1]], seed=1).interval[0] <= 2


@pytest.mark.parametrize("organic", [{"season": (0.2, 0.2, 7, 0.2, 0.2, 0.2)}, {"season": (0.3,) * 6, "regulars": 60}])
def test_the_lift_allows_for_a_sale_and_for_regular_customers(organic):
    graph = mrim.datasets.scale_free(1_500, 3, seed=1)
    world = lift.numbered(graph)
    world = replace(world, chances=world.chances / 2, **organic)
    plan = [list(range(8 * number, 8 * number + 8)) for number in range(6)]
    errors = []
    for number in range(12):
        lists, true = world.play(plan, "working", False, np.random.default_rng(number))
        errors.append(observed(graph, lists, plan, seed=number).status.lift.spread - true)
    # A regular who never shows as lone twice goes unnoticed, which leaves about 3%.
    assert abs(np.mean(errors)) < 3 * np.std(errors, ddof=1) / len(errors) ** 0.5 + 0.03 * true

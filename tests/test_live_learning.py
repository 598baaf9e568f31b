"""A campaign that learns, is amended and revised, and meets another campaign's file."""

import json
import math
import pickle
import shutil
import stat
from pathlib import Path

import polars as pl
import pytest

import mrim

FIXTURES = Path(__file__).parent / "fixtures"
SIZES = {"loud": 120, "liked": 80, "small": 10}


def hubs(chances=None, probability=0.5):
    edges = [(hub, f"{hub}{n}") for hub, size in SIZES.items() for n in range(size)]
    if chances is None:
        return mrim.Graph.from_edges(*zip(*edges, strict=True), probability=probability)
    return mrim.Graph.from_edges(*zip(*edges, strict=True), [chances[hub] for hub, _ in edges], probability="given")


def fans(hub, numbers):
    return [f"{hub}{n}" for n in numbers]


def chance(learned, hub):
    return learned.edges.filter(source=hub)["probability"].mean()


def state_of(campaign):
    """All that follows from the observations."""
    return campaign.history, campaign.status.lift, campaign.learned.graph.fingerprint, campaign.next_seeds()


def learning(graph=None, **options):
    return mrim.Campaign(hubs() if graph is None else graph, 4, 1, algorithm="ada-learn", seed=1, **options)


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_a_campaign_gives_up_on_a_hub_whom_nobody_heeds(model):
    truth = hubs({"loud": 0.0, "liked": 0.5, "small": 0.5})
    options = {"truth": truth, "model": model, "campaigns": 2, "seed": 1}
    assert mrim.simulate(hubs(), "ada-imm", 3, 1, **options).seeds["node"].to_list() == ["loud"] * 3
    assert mrim.simulate(hubs(), "ada-learn", 3, 1, **options).seeds["node"].to_list() == ["loud", "liked", "liked"]


def test_it_learns_under_all_the_terms_at_once(network):
    fees = {node: 1 + node % 3 for node in range(60)}
    terms = {"costs": fees, "default_cost": math.inf, "spend": 12, "max_uses": 1, "acceptance": 0.7, "steps": 2}
    terms |= {"values": dict.fromkeys(range(100, 400), 2), "candidates": range(1, 50), "epsilon": 0.3, "seed": 1}
    seeds = mrim.simulate(network, "ada-learn", 3, 3, organic=5, campaigns=1, **terms).seeds["node"].to_list()
    assert len(set(seeds)) == len(seeds) >= 3 and sum(fees[seed] for seed in seeds) <= 12 and 0 not in seeds
    table = mrim.Triggering({"loud0": [(["loud"], 0.5)]})
    with pytest.raises(mrim.InputError, match="learns only under"):
        learning(model=table)


def test_undoing_amending_and_reloading_give_what_the_observations_imply(tmp_path):
    straight, winding = learning(acceptance=0.9), learning(acceptance=0.9)
    for adopters in (["loud0", "small3", "loud"], ["liked", *fans("liked", range(30))]):
        straight.next_seeds()
        straight.observe(adopters)

    winding.next_seeds()
    winding.observe(["loud", *fans("loud", range(90))])
    winding.next_seeds()
    winding.undo()
    winding.observe(["loud0"])
    assert winding.history[0].seeds == []
    winding.amend(1, ["loud0", "small3", "loud"])
    winding.next_seeds()
    winding.observe(["liked", *fans("liked", range(10))])
    winding.amend(2, fans("liked", range(10, 30)))
    winding.revise(rounds=4)
    winding.save(tmp_path / "state")
    loaded = mrim.Campaign.load(tmp_path / "state", hubs())
    assert state_of(straight) == state_of(winding) == state_of(pickle.loads(pickle.dumps(loaded)))
    for number in (0, 3):
        with pytest.raises(mrim.CampaignError, match="cannot amend"):
            winding.amend(number, [])


def test_times_and_referrers_say_who_influenced_whom(tmp_path):
    crowd = fans("fan", range(60))
    graph = mrim.Graph.from_edges(["ann"] * 60 + ["bob"] * 60, crowd * 2, probability=0.3)
    people = pl.DataFrame({"node": ["ann", "bob", *crowd[:30]]})
    for told in ({"time": [1, 3] + [2] * 30}, {"referrer": [None, None] + ["ann"] * 30}):
        campaign = learning(graph)
        campaign.observe(people.hstack(pl.DataFrame(told)), seeded=[])
        campaign.save(tmp_path / "state")
        learned = mrim.Campaign.load(tmp_path / "state", graph).learned
        assert chance(learned, "ann") > 2 * chance(learned, "bob")
        (tmp_path / "state").unlink()


def test_what_was_learned_is_the_next_campaigns_prior(cli, write, tmp_path):
    hubs().save(tmp_path / "graph.mrim")
    cli("campaign", "start", "graph.mrim", "first", "-T", 2, "-k", 1, "-a", "ada-learn")
    assert cli("campaign", "next", "first").stdout == "loud\n"
    cli("campaign", "observe", "first", "-")
    assert cli("campaign", "next", "first").stdout == "liked\n"
    cli("campaign", "observe", "first", "-", stdin="liked0\n")
    assert (
        cli.json("campaign", "amend", "first", 2, write("\n".join(fans("liked", range(40)))))["history"][1]["new"] == 41
    )
    assert "choose another name" in cli.error("campaign", "learned", "first", "-o", "graph.mrim")
    cli("campaign", "learned", "first", "-o", "learned.mrim")
    cli("campaign", "start", "learned.mrim", "second", "-T", 2, "-k", 1, "-a", "ada-learn")
    assert cli("campaign", "next", "second").stdout == "liked\n"

    # One poor round moves a prior that rests on data less than it moves the same probabilities as a guess.
    prior = pickle.loads(pickle.dumps(mrim.Learned.load(tmp_path / "learned.mrim")))
    campaigns = [mrim.Campaign.load(tmp_path / "second"), learning(prior), learning(prior.graph)]
    for campaign in campaigns:
        campaign.observe(fans("liked", range(60, 68)), seeded=["liked"])
    from_file, from_prior, from_guess = (chance(campaign.learned, "liked") for campaign in campaigns)
    assert from_file == from_prior > from_guess
    with pytest.raises(mrim.CampaignError, match="open it with the `Learned`"):
        mrim.Campaign.load(tmp_path / "second", prior.graph)


def test_revised_terms_hold_from_now_on_and_paid_fees_stay(cli, write, tmp_path):
    hubs(probability=0.2).save(tmp_path / "graph.mrim")
    graph = mrim.read_graph(tmp_path / "graph.mrim")
    campaign = mrim.Campaign(graph, 2, 1, costs={"loud": 5, "liked": 4}, default_cost=1, spend=50, seed=1)
    campaign.next_seeds()
    campaign.observe([])
    campaign.save(tmp_path / "state")

    def revised(**terms):
        copy = mrim.Campaign.load(tmp_path / "state")
        copy.revise(**terms)
        copy = pickle.loads(pickle.dumps(copy))
        assert copy.status.spent == 5
        return copy

    assert revised(costs={"loud": 46}).next_seeds() == revised(acceptance={"loud": 0.1}).next_seeds() == ["liked"]
    assert revised(costs={"loud": 46}).problem["costs"] == {"liked": 4, "loud": 46}
    assert revised(candidates=["small", "liked0"]).next_seeds() == ["small"]
    assert revised(values=dict.fromkeys(fans("small", range(10)), 1)).next_seeds() == ["small"]
    with pytest.raises(mrim.UnknownLabelError, match="nobody"):
        campaign.revise(costs={"nobody": 1})
    with pytest.raises(mrim.InputError, match="acceptance"):
        campaign.revise(acceptance={"loud": 7})
    assert campaign.next_seeds() == ["loud"]
    cli("campaign", "revise", "state", "--costs", write("node,fee\nloud,46\n"))
    assert cli("campaign", "next", "state").stdout == "liked\n"

    unquoted = revised(default_cost=math.inf)
    with pytest.raises(mrim.InputError, match='"small" has no fee'):
        unquoted.observe([], seeded=["small"])


def test_a_plan_is_simulated_under_its_own_terms(network):
    plan = mrim.plan(network, 2, 3, acceptance=0.3, model="lt", seed=1)
    options = {"campaigns": 50, "seed": 1}
    own, spelt = mrim.simulate(network, plan, **options), mrim.simulate(network, plan.seeds, **plan.problem, **options)
    assert own.campaigns.equals(spelt.campaigns)
    overridden = mrim.simulate(network, plan, acceptance=1.0, **options)
    assert overridden.campaigns.equals(mrim.simulate(network, plan.seeds, model="lt", **options).campaigns)


def test_a_budget_that_only_money_limits_is_never_printed_as_a_number(network, cli, tmp_path):
    campaign = mrim.Campaign(network, 2, spend=4, seed=1)
    campaign.revise(rounds=3)
    campaign.save(tmp_path / "state")
    texts = [repr(campaign.status), f"{campaign.budgets[0]:,}", (tmp_path / "state").read_text()]
    texts += [cli("campaign", "status", "state", *flags).stdout for flags in ([], ["--json"])]
    assert not any(str(2**63 - 1) in text.replace(",", "") for text in texts)
    assert campaign.budgets == [2**63 - 1] * 3


def test_running_the_first_cell_again_keeps_the_live_campaign(network, tmp_path):
    path = tmp_path / "launch.json"
    mrim.Campaign(network, 3, 1).save(path)
    live = mrim.Campaign(network, 3, 1)
    live.observe([5], seeded=[0])
    live.save(path)  # Nothing had happened in the one before.
    path.chmod(0o600)
    with pytest.warns(UserWarning, match=r"launch\.replaced-1\.json"):
        mrim.Campaign(network, 3, 1).save(path)
    assert mrim.Status.load(tmp_path / "launch.replaced-1.json") == live.status
    assert stat.S_IMODE((tmp_path / "launch.replaced-1.json").stat().st_mode) == 0o600

    later = json.dumps(json.loads(path.read_text()) | {"version": 99})
    path.write_text(later)
    with pytest.warns(UserWarning, match=r"launch\.replaced-2\.json"):
        live.save(path)
    assert (tmp_path / "launch.replaced-2.json").read_text() == later and len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_file_of_each_version_goes_on_and_gets_a_verdict(tmp_path, version):
    graph = mrim.read_graph(FIXTURES / "v1/text-labels.mrim")
    path = Path(shutil.copy(FIXTURES / f"v{version}/campaign.json", tmp_path))
    stored, before = json.loads(path.read_text()), mrim.Status.load(path)
    assert stored["version"] == version and (before.lift is None) == (version < 3)
    campaign = mrim.Campaign.load(path, graph)
    assert campaign.status.lift is not None and campaign.history == before.history
    campaign.next_seeds()
    campaign.observe([])
    campaign.save(path)
    saved = json.loads(path.read_text())
    terms = {name: value for name, value in stored.get("problem", stored).items() if name in saved["problem"]}
    assert saved["version"] == 3 and len(terms) >= 5 and terms.items() <= saved["problem"].items()
    assert mrim.Status.load(path) == campaign.status and len(list(tmp_path.iterdir())) == 1


def test_a_running_campaign_keeps_the_file_that_it_started_from(tmp_path):
    path = tmp_path / "learned.mrim"
    learning().learned.save(path)
    campaign = mrim.Campaign(mrim.Learned.load(path), 2, 1, algorithm="ada-learn", seed=1)
    campaign.observe(fans("loud", range(9)), seeded=["loud"])
    with pytest.raises(mrim.FileError, match="which it started from"):
        campaign.learned.save(path)
    campaign.observe([], seeded=["liked"])
    campaign.learned.save(path)
    assert mrim.Learned.load(path).report.items == 2


def test_revising_a_campaign_to_its_own_learned_gets_a_warning():
    campaign = learning()
    campaign.observe(fans("loud", range(9)), seeded=["loud"])
    with pytest.warns(UserWarning, match="count twice"):
        campaign.revise(graph=campaign.learned)


def test_a_list_of_everyone_so_far_gets_a_warning():
    campaign = learning()
    campaign.observe(fans("loud", range(30)), seeded=["loud"])
    with pytest.warns(UserWarning, match="all 30 adopters of the round before"):
        campaign.observe(fans("loud", range(30)) + fans("liked", range(9)), seeded=["liked"])


def test_a_code_that_travelled_down_a_chain_does_not_hide_the_influence():
    edges = [("star", f"fan{n}") for n in range(40)] + [(f"fan{n}", f"friend{n}") for n in range(40)]
    graph = mrim.Graph.from_edges(*zip(*edges, strict=True), probability=0.5)
    friends = fans("friend", range(15))
    campaign = learning(graph)
    campaign.observe(pl.DataFrame({"node": fans("fan", range(20)) + friends, "referrer": "star"}), seeded=["star"])
    learned = campaign.learned
    # 15 of 20 trials succeeded, which is 0.75 with a standard error of 0.1.
    assert learned.edges.filter(pl.col("target").is_in(friends))["probability"].mean() > 0.45
    assert "no edge to their adopter were not used: 15" in str(learned.report)

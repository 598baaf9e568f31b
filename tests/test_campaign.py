"""A live campaign, in Python and at the command line."""

import json
import pickle

import pytest

import mrim


@pytest.mark.parametrize(
    "options", [{}, {"reuse": True}, {"algorithm": "ada-greedy", "simulations": 200}, {"model": "lt"}]
)
def test_saving_between_any_steps_changes_nothing(network, tmp_path, options):
    straight, resumed = (mrim.Campaign(network, budget=[3, 0, 2], seed=1, **options) for _ in range(2))
    for budget in (3, 0, 2):
        seeds = straight.next_seeds(threads=1)
        assert len(seeds) == budget and straight.next_seeds() == seeds == resumed.next_seeds()
        resumed.save(tmp_path / "state.json")
        resumed = pickle.loads(pickle.dumps(mrim.Campaign.load(tmp_path / "state.json", network)))
        for campaign in (straight, resumed):
            campaign.observe([seed + 1 for seed in seeds])
    assert straight.history == resumed.history and resumed.finished
    assert resumed.spread == len(resumed.reached)
    assert [path.name for path in tmp_path.iterdir()] == ["state.json"]


@pytest.mark.parametrize("algorithm", ["ada-imm", "ada-greedy"])
def test_the_reached_are_worth_nothing_but_still_pass_influence_on(algorithm):
    edges = [
        ("hub", "relay"),
        *(("relay", f"far{n}") for n in range(5)),
        *(("hub", f"near{n}") for n in range(3)),
        ("other", "one"),
    ]
    graph = mrim.Graph.from_edges(*zip(*edges, strict=True), probability=1)
    campaign = mrim.Campaign(graph, 5, 1, algorithm=algorithm, simulations=10, seed=1)
    assert campaign.next_seeds() == ["hub"]
    campaign.observe(["relay"])
    assert campaign.next_seeds() == ["hub"]
    campaign.observe(label for label in graph.labels() if label[0] in "fn")
    assert campaign.next_seeds() == ["other"]
    campaign.observe(["one"])
    assert campaign.finished and campaign.next_seeds() == [] and campaign.spread == graph.num_nodes


def test_a_table_values_and_candidates_are_stored(tmp_path):
    graph = mrim.Graph.from_edges(["a", "b"], ["c", "d"])
    options = {"model": mrim.Triggering({"c": [(["a"], 0.1)], "d": [(["b"], 0.9)]}), "values": {"c": 2, "d": 1}}
    mrim.Campaign(graph, 1, 1, candidates=["a", "b"], **options).save(tmp_path / "state")
    assert mrim.Campaign.load(tmp_path / "state", graph).next_seeds() == ["b"]


def test_a_step_that_fails_leaves_the_state_as_it_was(network):
    campaign = mrim.Campaign(network, 1, 2, seed=1)
    with pytest.raises(mrim.CampaignError, match="no seeds yet"):
        campaign.observe([1])
    seeds = campaign.next_seeds()
    with pytest.raises(mrim.UnknownLabelError, match="4000"):
        campaign.observe([1, 4000])
    assert campaign.history == [mrim.Round(seeds, None)] and campaign.reached == []
    campaign.observe([])
    for step in (campaign.next_seeds, lambda: campaign.observe([])):
        with pytest.raises(mrim.CampaignError, match="all 1 rounds"):
            step()
    assert campaign.reached == sorted(seeds)


def test_another_graph_or_a_damaged_file_is_refused(network, write):
    path = write("")
    campaign = mrim.Campaign(network, 2, 2, seed=1)
    campaign.next_seeds()
    campaign.save(path)
    text = path.read_text()
    with pytest.raises(mrim.CampaignError, match="another graph"):
        mrim.Campaign.load(path, mrim.datasets.scale_free(400, 2, seed=1, probability=0.1))
    with pytest.raises(mrim.CampaignError, match="did not come from a file"):
        mrim.Campaign.load(path)
    state = json.loads(text)
    edits = [
        {"rounds": state["rounds"] * 2},
        {"rounds": [{"seeds": [4000], "activated": None}]},
        {"epsilon": 7},
        {"algorithm": "sg"},
    ]
    damaged = [text[:-20], "", "[]", *(json.dumps(state | edit) for edit in edits)]
    damaged += [json.dumps({key: value for key, value in state.items() if key != lost}) for lost in state]
    for content in damaged:
        with pytest.raises(mrim.FormatError, match="campaign file"):
            mrim.Campaign.load(write(content), network)
    with pytest.raises(mrim.FormatError, match=r"version 99.*upgrade"):
        mrim.Campaign.load(write(json.dumps(state | {"version": 99})), network)


def test_the_weekly_routine_at_the_command_line(cli, write, tmp_path):
    graph, state = write("hub a\nhub b\nhub c\nx y\n", "graph.txt"), tmp_path / "launch.json"
    start = ["campaign", "start", "graph.txt", state, "--probability", 1, "-T", 2, "-k", 1]
    cli(*start)
    assert "exists already" in cli.error(*start)
    assert cli("campaign", "next", state).stdout == cli("campaign", "next", state).stdout == "hub\n"
    before = state.read_bytes()
    assert '"nobody" is not a node' in cli.error("campaign", "observe", state, "-", stdin="a\nnobody\n")
    assert "another graph" in cli.error("campaign", "status", state, "--graph", graph, "--undirected")
    assert state.read_bytes() == before
    cli("campaign", "observe", state, write("node\na\nb\nc\n"))

    graph.rename(tmp_path / "moved.txt")
    assert "--graph" in cli.error("campaign", "next", state)
    assert cli.json("campaign", "next", state, "--graph", "moved.txt", "--probability", 1)["seeds"] == ["x"]
    cli("campaign", "observe", state, "-")
    status = cli.json("campaign", "status", state)
    assert (status["observed"], status["reached"], status["finished"]) == (2, 5, True)
    assert "all 2 rounds" in cli.error("campaign", "next", state)

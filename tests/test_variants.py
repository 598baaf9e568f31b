"""Deadlines, targets, fairness and RR sets, against enumeration."""

import math

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mrim
from exact import MODELS, margin
from exact_problem import cases


@pytest.fixture(scope="module")
def chain_and_star():
    """A chain of 30 from node 0, and a star of 5 around node 100."""
    return mrim.Graph.from_edges([*range(29), *[100] * 5], [*range(1, 30), *range(101, 106)], probability=1)


@pytest.mark.parametrize("algorithm", ["certified", "cr-imm", "wr-imm", "cr-greedy", "wr-greedy", "sg"])
def test_a_deadline_changes_the_best_seed(chain_and_star, algorithm):
    for steps, seed, spread in [(None, 0, 30), (29, 0, 30), (2, 100, 6)]:
        plan = mrim.plan(chain_and_star, 1, 1, steps=steps, algorithm=algorithm, simulations=5, epsilon=0.02, seed=1)
        assert (plan.seeds, plan.spread) == ([[seed]], pytest.approx(spread, rel=0.02))


def test_a_later_seed_passes_influence_through_someone_who_was_reached_at_the_deadline(chain_and_star):
    plan = mrim.plan(chain_and_star, 1, 2, steps=3, candidates=[0, 2], algorithm="degree")
    assert plan.spread == 6 == mrim.evaluate(chain_and_star, plan).spread
    assert mrim.trace(chain_and_star, [0], steps=3)["step"].to_list() == [0, 1, 2, 3]


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("steps", [1, 3])
def test_forward_and_reverse_agree_under_a_deadline_where_cascades_are_huge(model, steps):
    graph = mrim.datasets.scale_free(1_500, 4, seed=1, probability=0.4 if model == "ic" else None)
    plan = mrim.plan(graph, 2, 3, model=model, steps=steps, seed=1)
    forward = mrim.evaluate(graph, plan, simulations=2_000, seed=2)
    assert plan.certificate.lower <= forward.interval[1] and forward.interval[0] <= plan.certificate.upper
    assert (
        plan.certificate.ratio > 0.7 and forward.spread < mrim.evaluate(graph, plan, steps=None, simulations=200).spread
    )

    sets = mrim.rr_sets(graph, 2_000, rounds=2, model=model, steps=steps, seed=3)
    share = sets.join(plan.to_frame(), on=["round", "node"])["set"].n_unique() / 2_000
    assert share == pytest.approx(forward.spread / 1_500, abs=margin(share * (1 - share), 2_000, 1))


def test_a_live_campaign_keeps_its_deadline(chain_and_star, tmp_path):
    mrim.Campaign(chain_and_star, 2, 1, steps=2, seed=1).save(tmp_path / "campaign.json")
    campaign = mrim.Campaign.load(tmp_path / "campaign.json", chain_and_star)
    assert campaign.next_seeds() == [100]


@pytest.mark.parametrize("kind", MODELS)
@settings(max_examples=12)
@given(data=st.data())
def test_rr_sets_and_groups_give_the_exact_spread(kind, data):
    case = data.draw(cases(kind))
    graph, everyone = case.instance.graph, case.instance.worth(case.nodes)
    plan = data.draw(st.sampled_from(sorted(case.plans(), key=str)))
    result = mrim.evaluate(graph, plan, simulations=20_000, seed=1, **case.terms)
    shares = {group: share for group, _, _, share in result.by_group.rows() if share is not None}
    assert shares == pytest.approx(case.shares(plan), abs=margin(0.25, 20_000, 1))

    terms = {name: case.terms[name] for name in ("model", "steps", "values")}
    sets = mrim.rr_sets(graph, 20_000, seed=1, **terms)
    share = sets.filter(pl.col("node").is_in(list(plan[0])))["set"].n_unique() / 20_000
    exact = np.dot(case.reached_by(plan[0]), [case.instance.worth([node]) for node in case.nodes]) / everyone
    assert share == pytest.approx(exact, abs=margin(0.25, 20_000, 1))


def test_rr_sets_start_at_their_roots_and_repeat_on_any_threads(network, cli, tmp_path):
    sets = mrim.rr_sets(network, 700, seed=1, threads=1)
    firsts = sets.group_by("set", maintain_order=True).first()
    assert sets.columns == ["set", "root", "node"] and not sets.is_duplicated().any()
    assert firsts["set"].to_list() == list(range(700)) and (firsts["root"] == firsts["node"]).all()
    network.save(tmp_path / "graph.mrim")
    cli("rr-sets", "graph.mrim", "--count", 700, "--seed", 1, "--threads", 3, "--output", "sets.parquet")
    assert pl.read_parquet(tmp_path / "sets.parquet").equals(sets)
    with pytest.raises(mrim.TooLargeError):
        mrim.rr_sets(network, 10**15)


def test_groups_are_taken_in_any_form(chain_and_star, write):
    by_node = {0: "start", 28: "end", 29: "end", 100: None}
    table = write("node,age,place\n0,30,start\n28,30,end\n29,40,end\n100,40,\n", "people.csv")
    frame = pl.DataFrame({"node": list(by_node), "group": list(by_node.values())})
    for groups in (by_node, pd.Series(by_node), {"start": [0], "end": range(28, 30)}, frame, f"{table}:place"):
        result = mrim.evaluate(chain_and_star, [29], groups=groups, simulations=1)
        assert result.by_group.rows() == [("end", 2, 1, 0.5), ("start", 1, 0, 0)]
    numbered = mrim.evaluate(chain_and_star, [29], groups={0: 10, 29: 9}, simulations=1)
    assert numbered.by_group["group"].to_list() == [9, 10]


@pytest.mark.parametrize("kind", MODELS)
@settings(max_examples=20)
@given(data=st.data())
def test_a_target_is_reached_and_no_cheaper_plan_than_the_bound_reaches_it(kind, data):
    case = data.draw(cases(kind))
    graph, options = case.instance.graph, [(case.cost(plan), case.spread(plan)) for plan in case.plans()]
    most = max(spread for _, spread in options)
    target = most * data.draw(st.sampled_from([0.6, 0.1, 0.3, 0.9]))
    plan = mrim.plan(graph, target=target, epsilon=0.03, seed=1, **case.terms)
    assert case.allows(plan.seeds) and case.spread(plan.seeds) >= target - 1e-9
    for certificate in (plan.certificate, mrim.certify(graph, plan, epsilon=0.03, seed=2)):
        assert certificate.least_spend <= min(cost for cost, spread in options if spread >= target) + 1e-9
        assert certificate.lower - 1e-9 <= case.spread(plan.seeds)
        assert max(spread for cost, spread in options if cost <= plan.cost) <= certificate.upper + 1e-9
    with pytest.raises(mrim.InputError, match="out of reach"):
        mrim.plan(graph, target=1.05 * most, epsilon=0.03, seed=1, **case.terms)


@pytest.mark.parametrize(("target", "seeds"), [(1, 1), (30, 1), (30.5, 2), (36, 2)])
def test_a_target_that_is_met_exactly_takes_no_further_seed(chain_and_star, target, seeds):
    plan = mrim.plan(chain_and_star, 3, target=target, epsilon=0.02, seed=1)
    assert plan.cost == seeds and plan.spread >= target


def test_a_target_takes_one_dear_seed_or_several_cheap_ones(chain_and_star):
    fees = {0: 10, 100: 1, 25: 1, 20: 3}
    for target, seeds in [(10, {100, 25}), (14, {100, 20}), (17, {0}), (31, {0, 100})]:
        plan = mrim.plan(chain_and_star, target=target, costs=fees, default_cost=math.inf, seed=1)
        assert set(plan.seeds[0]) == seeds


def test_a_target_out_of_reach_says_what_can_be_reached(chain_and_star):
    with pytest.raises(mrim.InputError, match=r"reaches about (29|30)\.\d"):
        mrim.plan(chain_and_star, 1, 1, target=33, epsilon=0.02, seed=1)
    with pytest.raises(mrim.InputError, match="add up to 36"):
        mrim.plan(chain_and_star, target=37)


def test_a_target_of_1000_on_nethept(nethept):
    plan = mrim.plan(nethept, rounds=5, target=1_000, seed=1)
    # 43 seeds are known to reach 1,012.
    assert 30 <= plan.certificate.least_spend <= 43 and plan.cost <= 45 and plan.certificate.lower >= 1_000


@pytest.mark.parametrize("kind", MODELS)
@settings(max_examples=15)
@given(data=st.data())
def test_a_fair_plan_has_nearly_the_greatest_least_share(kind, data):
    case = data.draw(cases(kind))
    graph, best = case.instance.graph, max(min(case.shares(plan).values()) for plan in case.plans())
    try:
        plan = mrim.plan(graph, fair=True, seed=1, **case.terms)
    except mrim.InputError as error:
        assert best == 0 and "no path leads" in str(error)
        return
    least = min(case.shares(plan.seeds).values())
    assert case.allows(plan.seeds) and least >= 0.93 * best
    for certificate in (plan.certificate, mrim.certify(graph, plan, seed=2)):
        assert certificate.fair and certificate.lower - 1e-9 <= least <= best <= certificate.upper + 1e-9


@pytest.mark.parametrize(
    ("network", "column", "known"),
    [(0, "ethnicity", 0.072), (0, "age", 0.071), (1, "ethnicity", 0.068), (1, "age", 0.063)],
)
def test_fair_plans_in_antelope_valley(shared, network, column, known):
    people = pl.read_csv(shared / f"field/antelope-{network}-people.csv")
    edges = pl.read_csv(shared / f"field/antelope-{network}-edges.csv")
    graph = mrim.Graph.from_edges(edges["source"], edges["target"], nodes=people["node"], probability=0.1)
    plan = mrim.plan(graph, 1, 15, groups=people.select("node", column), fair=True, seed=1)
    least = mrim.evaluate(graph, plan, simulations=100_000, seed=2).by_group["share"].min()
    assert least >= 0.97 * known and plan.certificate.ratio >= 0.7
    # In the last case, plain plans of equal spread have least shares from 0.016 to 0.055.
    gain = 1.0 if (network, column) == (1, "age") else 1.3
    assert plan.fairness.plain_least_share < least / gain and 0.88 < plan.spread / plan.fairness.plain_spread < 1.02


def test_fairness_and_targets_from_the_command_line(chain_and_star, cli, write, tmp_path):
    chain_and_star.save(tmp_path / "graph.mrim")
    groups = write("node,group\n29,chain\n28,chain\n101,star\n", "groups.csv")
    shown = cli("plan", "graph.mrim", "-k", 2, "--groups", groups, "--fair", "-o", "fair.json").stdout
    assert "100% of its worst-off group" in shown and "A plain plan would reach" in shown
    assert mrim.Plan.load(tmp_path / "fair.json").fairness.least_share == 1
    assert "100.0%" in cli("evaluate", "graph.mrim", "fair.json").stdout
    assert "least share" in cli("certify", "graph.mrim", "fair.json").stdout
    assert "with 2 seeds" in cli("plan", "graph.mrim", "--target-spread", 34).stdout
    assert "--target-spread of 99 is out of reach" in cli.error("plan", "graph.mrim", "--target-spread", 99)
    write("to,from\nb,a\nc,a\n", "edges.csv")
    columns = ["--source", "to", "--target", "from", "--probability", 1]
    assert len(cli.json("plan", "edges.csv", *columns, "--target-spread", 3)["seeds"][0]) == 2


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"fair": True}, "give `groups`"),
        ({"fair": True, "groups": {0: "a"}, "target": 3}, "ask for different things"),
        ({"fair": True, "groups": {0: "a"}, "values": {1: 1}}, "have some value"),
        ({"fair": True, "groups": {0: "a", 101: "b"}, "candidates": [0]}, 'to the group "b"'),
        ({"target": 3, "algorithm": "degree"}, "only the default planner"),
        ({"target": 3, "prove": 0.9}, "does not apply"),
        ({"target": math.inf}, "finite number above 0"),
        ({"steps": 0}, "at least 1"),
    ],
)
def test_a_combination_with_no_meaning_is_refused(chain_and_star, terms, message):
    with pytest.raises(mrim.InputError, match=message):
        mrim.plan(chain_and_star, 1, 2, **terms)


def test_a_limit_that_ends_the_search_for_a_target_is_named():
    graph = mrim.datasets.scale_free(2_000, seed=1)
    with pytest.raises(mrim.InputError, match=r"memory ran out.*raise `memory_limit`"):
        mrim.plan(graph, 1, 20, target=500, memory_limit="100KB", seed=1)


def test_a_certificate_says_when_the_seeds_miss_the_target(chain_and_star):
    with pytest.warns(UserWarning, match="fall short of the `target` of 34"):
        mrim.certify(chain_and_star, [29], target=34, seed=1)


def test_a_live_campaign_says_why_it_takes_no_target(chain_and_star):
    with pytest.raises(mrim.InputError, match="`target` is only for making or certifying a plan"):
        mrim.Campaign(chain_and_star, 2, 1, target=3)

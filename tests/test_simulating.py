"""Simulated campaigns in a world that is not what the strategy believes, and the pace of a total spend."""

import math
import pickle

import numpy as np
import pytest

import mrim


def stars(sizes, probability=1.0, order=1):
    """A hub "hN" for each size, with that many leaves. An `order` of -1 numbers the nodes the other way round."""
    edges = [(f"h{hub}", f"l{hub}-{leaf}") for hub, size in enumerate(sizes) for leaf in range(size)][::order]
    chances = [probability[int(hub[1:])] if isinstance(probability, list) else probability for hub, _ in edges]
    return mrim.Graph.from_edges(*zip(*edges, strict=True), chances, probability="given")


def finals(simulation):
    return simulation.campaigns.filter(round=len(simulation.budgets))["spread"].to_numpy()


def seeded(simulation, number):
    return set(simulation.seeds.filter(round=number)["node"])


@pytest.mark.parametrize(
    "strategy", ["certified", "ada-imm", "gt-ucb", [["h0"], ["h1"]], lambda s: [f"h{s.round - 1}"]]
)
def test_the_worlds_run_on_the_truth_while_the_strategy_sees_the_graph(strategy):
    # The truth numbers its people otherwise, has more of them, and its first hub is never heeded.
    truth = stars([9, 20, 30], [0.0, 1.0, 1.0], order=-1)
    simulation = mrim.simulate(stars([9, 5]), strategy, 2, 1, truth=truth, campaigns=3, seed=1)
    # A policy that trusts its graph tries the first hub again, and a bandit with one influencer has no other.
    assert set(finals(simulation)) == ({1} if strategy in ("ada-imm", "gt-ucb") else {22})


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_organic_adopters_are_the_same_for_every_strategy_and_spread(network, model):
    options = {"organic": 12.5, "acceptance": 0.5, "model": model, "campaigns": 400, "seed": 1}
    fixed = mrim.simulate(network, [[0, 1], [2]], **options)
    played = mrim.simulate(network, lambda state: [[0, 1], [2]][state.round - 1], 2, 2, **options)
    assert fixed.campaigns.equals(played.campaigns)
    assert finals(mrim.simulate(network, [[0, 1], [2]], **options | {"campaigns": range(7, 9)})).tolist() == list(
        finals(fixed)[7:9]
    )
    deaf = mrim.datasets.scale_free(400, 2, seed=1, probability=0.0)
    alone = finals(mrim.simulate(network, lambda _: [], 1, 1, truth=deaf, **options))
    assert set(alone) == {12, 13} and alone.mean() == pytest.approx(12.5, abs=4 * 0.5 / 400**0.5)
    assert finals(mrim.simulate(network, lambda _: [], 1, 1, **options)).mean() > 20


def test_a_truth_or_a_background_that_cannot_be_is_refused():
    with pytest.raises(mrim.UnknownLabelError, match="not in `truth`"):
        mrim.simulate(stars([3, 3]), "degree", 1, 1, truth=stars([3]))
    for organic in (-1, 9, math.nan):
        with pytest.raises(mrim.InputError, match="from 0 to 8"):
            mrim.simulate(stars([3, 3]), "degree", 1, 1, organic=organic)


def test_gt_ucb_tries_each_influencer_and_returns_to_the_one_who_finds_new_people():
    truth = stars([300, 290, 280], [0.0, 0.2, 0.0])
    simulation = mrim.simulate(stars([300, 290, 280]), "gt-ucb", 6, 1, truth=truth, campaigns=20, seed=1)
    assert [seeded(simulation, number) for number in range(1, 7)] == [{"h0"}, {"h1"}, {"h2"}, *[{"h1"}] * 3]


@pytest.mark.parametrize("options", [{"reuse": True}, {"reuse": False}, {"simulations": 50}])
def test_a_total_spend_is_kept_for_the_seeds_that_are_worth_it(options):
    # An even share of 2,000 over six rounds affords nobody for three of them, and then the cheapest.
    fees = np.linspace(600, 2280, 12)
    graph = stars([int(fee**1.5 / 300) for fee in fees], 0.5)
    terms = {"costs": {f"h{hub}": fee for hub, fee in enumerate(fees)}, "spend": 2000, "seed": 1}
    terms["candidates"] = list(terms["costs"])
    planned = finals(mrim.simulate(graph, "certified", 6, campaigns=10, **terms))
    algorithm = "ada-greedy" if "simulations" in options else "ada-imm"
    adapted = mrim.simulate(graph, algorithm, 6, campaigns=10, **terms, **options)
    assert seeded(adapted, 1) == {"h9"}
    assert finals(adapted).mean() >= planned.mean() - 4 * (2 * planned.var() / 10) ** 0.5


@pytest.mark.parametrize(("spend", "money"), [(10, [10, 6, 2]), ([4, 5, 6], [4, 5, 6])])
def test_a_policy_sees_the_fees_and_the_money_left(spend, money):
    states = []

    def policy(state):
        states.append(pickle.loads(pickle.dumps(state)))
        return ["h0"] if state.fees["h0"] <= state.money_left else []

    mrim.simulate(stars([2]), policy, 3, spend=spend, costs={"h0": 4}, default_cost=7, campaigns=1)
    assert [state.money_left for state in states] == money
    assert dict(states[0].fees) == {"h0": 4, "l0-0": 7, "l0-1": 7} and states[0].budget == 3


def test_a_plan_may_be_named_by_its_file_or_hold_strangers(network, tmp_path):
    plan = mrim.plan(network, 2, 2, seed=1)
    plan.save(tmp_path / "plan.json")
    expected = mrim.simulate(network, plan, campaigns=20, seed=1).campaigns
    assert mrim.simulate(network, str(tmp_path / "plan.json"), campaigns=20, seed=1).campaigns.equals(expected)
    with pytest.warns(UserWarning, match="nobody"):
        run = mrim.simulate(network, [[*plan.seeds[0], "nobody"], plan.seeds[1]], campaigns=20, seed=1, unknown="skip")
    assert run.campaigns.equals(expected)

"""The planning interface: results, edge cases, limits and bad input."""

import math
import pickle

import pandas as pd
import polars as pl
import pytest

import mrim

ALL = mrim.PLANNING_ALGORITHMS
QUICK = {"simulations": 200, "epsilon": 0.3}


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("algorithm", ALL)
def test_a_seed_gives_the_same_plan_on_any_number_of_threads(network, algorithm, model):
    values = {node: 0.1 * (node % 7) for node in network.labels()}
    options = {"algorithm": algorithm, "model": model, "values": values, "seed": 5, **QUICK}
    first, *others = (mrim.plan(network, budget=[4, 2, 2], threads=threads, **options) for threads in (1, 2, 5))
    assert others == [first, first]


def test_evaluation_is_the_same_on_any_number_of_threads(network):
    values = {node: 1 / (1 + node) for node in network.labels()}
    assert (
        len({repr(mrim.evaluate(network, [[0], [1]], values=values, seed=1, threads=n).to_dict()) for n in (1, 2, 7)})
        == 1
    )


def test_a_drawn_seed_is_recorded(network):
    first, second = mrim.plan(network, 2, 3), mrim.plan(network, 2, 3)
    assert first.seed != second.seed
    assert mrim.plan(network, 2, 3, seed=first.seed) == first
    result = mrim.evaluate(network, first, simulations=100)
    assert mrim.evaluate(network, first, simulations=100, seed=result.seed) == result


@pytest.mark.parametrize("algorithm", ALL)
@pytest.mark.parametrize(
    ("nodes", "edges"), [([7], []), ([1, 2], []), ([1, 2], [(1, 2)]), ([1, 2, 3], [(1, 2), (2, 3)])]
)
def test_tiny_graphs_and_budgets_above_n_get_a_valid_plan(algorithm, nodes, edges):
    graph = mrim.Graph.from_edges([u for u, _ in edges], [v for _, v in edges], nodes=nodes, probability=1)
    plan = mrim.plan(graph, 2, 10**12, algorithm=algorithm, seed=1)
    assert [sorted(seeds) for seeds in plan.seeds] == [nodes, nodes]
    assert plan.spread == pytest.approx(len(nodes))


def test_no_edges_means_one_person_for_each_seed():
    plan = mrim.plan(mrim.Graph.from_edges([], [], nodes=range(100)), 3, 4, seed=1)
    assert len({node for seeds in plan.seeds for node in seeds}) == 12
    assert plan.spread == pytest.approx(12) and plan.certificate.lower == 12


@pytest.mark.parametrize("algorithm", ["certified", "cr-imm", "cr-greedy"])
def test_the_strongest_round_of_a_budget_comes_first(algorithm):
    stars = {"small": 3, "large": 30, "medium": 10, "tiny": 1}
    edges = [(hub, f"{hub}{leaf}") for hub, leaves in stars.items() for leaf in range(leaves)]
    graph = mrim.Graph.from_edges(*zip(*edges, strict=True), probability=1)
    for seed in range(3):
        plan = mrim.plan(graph, budget=[1, 0, 1, 1], algorithm=algorithm, seed=seed, simulations=10)
        assert plan.seeds == [["large"], [], ["medium"], ["small"]]


def test_the_baselines_deal_and_repeat(network):
    single = mrim.plan(network, 1, 6, algorithm="sg", seed=1).seeds[0]
    assert mrim.plan(network, budget=[3, 2, 1], algorithm="sg", seed=1).seeds == [single[:3], single[3:5], single[5:]]
    assert mrim.plan(network, budget=[2, 6], algorithm="sg-r", seed=1).seeds == [single[:2], single]
    by_degree = network.nodes().sort("out_degree", "node", descending=[True, False])["node"]
    assert mrim.plan(network, 2, 2, algorithm="degree").seeds == [list(by_degree[:2]), list(by_degree[2:4])]


def test_the_root_reuse_heuristic_is_close_to_the_exact_method(network):
    plans = [mrim.plan(network, 3, 4, algorithm="wr-imm", reuse=reuse, seed=1) for reuse in (False, True)]
    exact, heuristic = (mrim.evaluate(network, plan, seed=2).spread for plan in plans)
    assert plans[0].seeds[0] == plans[1].seeds[0]
    assert heuristic >= (1 - 0.1) * exact


def test_many_rounds():
    graph = mrim.datasets.scale_free(1_000, 1, seed=1, probability=0.05)
    plan = mrim.plan(graph, 300, 1, epsilon=0.2, seed=1)
    result = mrim.evaluate(graph, plan, simulations=1_000, seed=2)
    assert len(plan.seeds) == 300 and plan.certificate.lower <= result.spread <= plan.certificate.upper


def test_values_and_candidates_come_as_mappings_frames_or_files(network, write):
    values, candidates = {5: 2.5, 17: 1.0, 300: 4.0}, [0, 1, 17, 50]
    expected = mrim.plan(network, 2, 2, values=values, candidates=candidates, seed=1)
    assert {node for seeds in expected.seeds for node in seeds} <= set(candidates)
    columns = {"value": list(values.values()), "node": list(values)}
    for given in (
        (pl.DataFrame(columns), pl.DataFrame({"node": candidates})),
        (pd.DataFrame(columns), pd.Series(candidates)),
        (pd.Series(values), dict.fromkeys(candidates, True) | {9: False}),
        (write("node,value\n5,2.5\n17,1\n300,4\n", "values"), str(write("0\n1\n17\n50\n", "candidates"))),
    ):
        assert mrim.plan(network, 2, 2, values=given[0], candidates=given[1], seed=1) == expected


def test_people_already_won_are_worth_nothing():
    graph = mrim.Graph.from_edges("a b c".split(), "b c d".split(), probability=1)  # noqa: SIM905
    assert mrim.evaluate(graph, [["a"]], values={"b": 0}, default_value=1).spread == 3
    assert mrim.evaluate(graph, [["a"]], values={"d": 7}).spread == 7


def test_certify_tells_a_good_plan_from_a_poor_one(network):
    good, poor = (mrim.plan(network, 3, 3, algorithm=name, seed=1) for name in ("cr-imm", "random"))
    assert mrim.certify(network, poor, seed=1).ratio < 0.5 < 0.75 < mrim.certify(network, good.seeds, seed=1).ratio
    assert mrim.certify(network, good, budget=30, seed=1).ratio < 0.6


@pytest.mark.parametrize(("limit", "options"), [("memory", {"memory_limit": "200kB"}), ("time", {"time_limit": 1e-6})])
def test_a_limit_gives_a_plan_with_a_weaker_but_sound_certificate(network, limit, options):
    full = mrim.plan(network, 3, 3, seed=1)
    plan = mrim.plan(network, 3, 3, epsilon=1e-6, seed=1, **options)
    assert (full.certificate.limit, plan.certificate.limit) == (None, limit)
    assert f"{limit} limit" in plan.summary() and plan.certificate.ratio < full.certificate.ratio
    assert plan.certificate.lower <= mrim.evaluate(network, plan, seed=2).spread
    assert full.certificate.lower <= plan.certificate.upper


def test_the_tightest_limit_still_gives_a_sensible_plan(network):
    rushed, usual = mrim.plan(network, 3, 5, time_limit=1e-9, seed=1), mrim.plan(network, 3, 5, seed=1)
    assert mrim.evaluate(network, rushed, seed=2).spread > 0.5 * usual.certificate.upper


def test_generous_limits_are_not_met(network):
    assert mrim.plan(network, 3, 3, time_limit=math.inf, memory_limit="1 GiB", seed=1).certificate.limit is None


@pytest.mark.parametrize("algorithm", ["certified", "cr-imm", "wr-imm", "sg"])
@pytest.mark.parametrize("epsilon", [1e-6, 1e-300])
def test_a_request_that_cannot_fit_is_refused(network, algorithm, epsilon):
    with pytest.raises(MemoryError, match=r"about .* of memory.*epsilon") as refusal:
        mrim.plan(network, 5, 10, algorithm=algorithm, epsilon=epsilon)
    assert isinstance(refusal.value, mrim.TooLargeError)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rounds": 0}, "rounds"),
        ({"rounds": 1025}, "at most 1024"),
        ({"rounds": 2.5}, "whole number"),
        ({"budget": 0}, "budget"),
        ({"budget": -1}, "budget"),
        ({"budget": []}, "empty"),
        ({"budget": [0, 0]}, "budget"),
        ({"budget": [1, 2, 3]}, "lists 3 rounds"),
        *(({"epsilon": value}, "epsilon") for value in (0, 1, -0.1, math.nan, "0.1")),
        ({"algorithm": "cr_imm"}, "certified, cr-imm, wr-imm"),
        ({"algorithm": "ada-imm"}, "campaign"),
        ({"model": "sir"}, "ic, lt"),
        ({"values": {}}, "empty"),
        ({"values": {1: -1}}, "node 1 is -1"),
        ({"values": {1: math.nan}}, "NaN"),
        ({"values": {1: 0}}, "default_value"),
        ({"values": {"nobody": 1}}, "nobody"),
        ({"values": [1, 2]}, "map labels"),
        ({"candidates": []}, "empty"),
        ({"candidates": [4000]}, "4000"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"time_limit": 0}, "time_limit"),
        ({"memory_limit": "lots"}, "500MB"),
        ({"time_limit": 1, "algorithm": "cr-imm"}, "certified planner only"),
        ({"model": mrim.Triggering({399: [([398], 0.5)]})}, "not its in-neighbour"),
        ({"model": mrim.Triggering({0: [([], 0.7), ([], 0.7)]})}, "above 1"),
        ({"model": mrim.Triggering({0: [([], -0.5)]})}, "outside 0 to 1"),
    ],
)
def test_bad_input_is_a_clear_error(network, options, message):
    with pytest.raises(ValueError, match=message) as error:
        mrim.plan(network, **{"rounds": 2, "budget": 2} | options)
    assert isinstance(error.value, mrim.MrimError)


def test_a_budget_with_no_rounds_and_a_flat_list_are_one_round(network):
    assert mrim.plan(network, budget=2, seed=1).seeds == mrim.plan(network, 1, 2, seed=1).seeds
    assert mrim.evaluate(network, [1, 2], seed=1).spread == mrim.evaluate(network, [[1, 2]], seed=1).spread


def test_a_table_with_no_number_is_refused():
    with pytest.raises(mrim.InputError, match="outside 0 to 1"):
        mrim.Triggering({0: [([], math.nan)]})


def test_bad_seeds_are_a_clear_error(network):
    with pytest.raises(KeyError, match=r'^seed "nobody" is not a node'):
        mrim.evaluate(network, [["nobody"]])
    with pytest.raises(TypeError, match="one list for each round"):
        mrim.evaluate(network, [1, [2]])
    with pytest.raises(mrim.InputError, match="round 2 has 2 seeds"):
        mrim.evaluate(network, [[1], [2, 3]], budget=[2, 1])
    with pytest.raises(mrim.InputError, match="not among the `candidates`"):
        mrim.evaluate(network, [[1]], candidates=[2])
    with pytest.raises(TypeError, match="read_graph"):
        mrim.plan("graph.txt", 1, 1)


def test_results_read_well_and_pickle(network):
    plan = mrim.plan(network, 2, 3, seed=1)
    result = mrim.evaluate(network, plan, simulations=100, seed=1)
    assert "% of the best possible, with 99.99% confidence" in repr(plan) and "round 2:" in repr(plan)
    assert plan.to_frame().schema == {"round": pl.Int64, "node": pl.Int64, "gain": pl.Float64}
    assert plan.to_frame()["round"].to_list() == [1, 1, 1, 2, 2, 2]
    assert result.by_round.columns == ["round", "spread", "ci_low", "ci_high"]
    assert result.by_round.row(1) == (2, result.spread, *result.interval)
    assert pickle.loads(pickle.dumps((plan, result))) == (plan, result)


def test_the_interval_covers_the_truth_95_times_in_100():
    graph = mrim.Graph.from_edges([0] * 10, range(1, 11), probability=0.3)
    intervals = [mrim.evaluate(graph, [[0]], simulations=400, seed=seed).interval for seed in range(2_000)]
    covered = sum(low <= 4 <= high for low, high in intervals)
    assert covered == pytest.approx(1_900, abs=4 * math.sqrt(2_000 * 0.95 * 0.05))


@pytest.mark.parametrize(("budget", "is_needed"), [(2, True), (24, False)])
def test_a_giant_component_gets_a_seed_of_its_own_only_if_no_other_reaches_it(budget, is_needed):
    # A ring that adopts as one, and 30 stars of 12 people whose centres each reach it half of the time.
    ring = [(node, (node + 1) % 600, 1) for node in range(600)]
    centres = range(1_000, 4_000, 100)
    stars = [(centre, centre + leaf, 1) for centre in centres for leaf in range(1, 12)]
    sources, targets, chances = zip(*ring, *stars, *((centre, centre % 600, 0.5) for centre in centres), strict=True)
    graph = mrim.Graph.from_edges(sources, targets, chances, probability="given")
    plan = mrim.plan(graph, 1, budget, seed=1)
    assert sum(seed < 600 for seed in plan.seeds[0]) == is_needed
    best = 12 * (budget - 1) + 600 if is_needed else 12 * budget + 600 * (1 - 0.5**budget)
    assert plan.certificate.lower <= best <= plan.certificate.upper

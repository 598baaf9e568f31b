"""The bench for a new algorithm: planners, baselines, certificates, times, tables and the plot against the budget."""

import itertools
import json
import math
import pickle
import re
import shutil
import time
import warnings
from functools import partial
from pathlib import Path

import distributed
import networkx as nx
import polars as pl
import polars.selectors as cs
import pytest
from markdown_it import MarkdownIt
from matplotlib.figure import Figure
from polars.testing import assert_frame_equal

import mrim
from mrim import harness
from mrim.harness import Planner, Results, compare, run_comparison, run_study

FIXTURES = Path(__file__).with_name("fixtures")
MINE = '''
import bench_helper


def hubs(graph, budgets, skip=0):
    """The best-connected people."""
    return [bench_helper.ranked(graph)[skip : skip + budget] for budget in budgets]


def unreached(state):
    return [node for node in bench_helper.ranked(state.graph) if node not in state.reached][: state.budget]
'''
HELPER = """
def ranked(graph):
    return graph.nodes().sort("out_degree", descending=True, maintain_order=True)["node"].to_list()
"""
STUDY = """
seed = 1
graphs = ["toy.mrim"]
algorithms = [
    "degree",
    { planner = "mine.py:hubs" },
    { planner = "mine.py:hubs", name = "lesser", arguments = { skip = 5 } },
    { policy = "mine.py:unreached", campaigns = 20 },
]
rounds = 1
budgets = [1, 3]
campaigns = 60
batch = 25
"""


@pytest.fixture
def study(network, write, tmp_path):
    network.save(tmp_path / "toy.mrim")
    write(MINE, "mine.py")
    write(HELPER, "bench_helper.py")
    return write(STUDY, "study.toml")


@pytest.fixture(scope="module")
def sweep(network, tmp_path_factory):
    study = {"graphs": {"toy": network}, "algorithms": ["random", "imm", "degree"], "rounds": 1, "budgets": (2, 8, 4)}
    return run_study(study | {"campaigns": 300, "seed": 1}, tmp_path_factory.mktemp("sweep"))


def random_graph(seed, directed=True):
    graph = nx.gnp_random_graph(60, 0.08, seed=seed, directed=directed)
    for number, (source, target) in enumerate(graph.edges):
        graph[source][target]["p"] = 0.05 + 0.9 * (number * 0.618 % 1)
    return graph


@pytest.mark.parametrize("seed", range(3))
def test_pagerank_is_that_of_networkx_on_the_reversed_graph(seed):
    graph = random_graph(seed)
    ranks = nx.pagerank(graph.reverse(), alpha=0.85, weight="p", tol=1e-10)
    ours = mrim.Graph.from_networkx(graph, column="p", probability="given")
    chosen = [node for seeds in mrim.plan(ours, 2, 5, algorithm="pagerank").seeds for node in seeds]
    # The iteration stops at a change of 1e-4, so no rank is further than 1e-4 / 0.15 from its limit.
    assert [ranks[node] for node in chosen] == pytest.approx(sorted(ranks.values(), reverse=True)[:10], abs=7e-4)


@pytest.mark.parametrize("p", [0.0078125, 0.5, 1])
def test_degree_discount_is_the_published_rule(p):
    graph, chosen = random_graph(1, directed=False), []

    def score(node):
        degree, seeds = graph.degree(node), len(set(graph[node]) & set(chosen))
        return degree - 2 * seeds - (degree - seeds) * seeds * p

    for node in mrim.plan(mrim.Graph.from_networkx(graph, probability=p), 1, 60, algorithm="degree-discount").seeds[0]:
        assert score(node) == max(score(other) for other in graph if other not in chosen)
        chosen.append(node)
    assert len(chosen) == 60


@pytest.mark.parametrize("algorithm", ["pagerank", "degree-discount"])
def test_the_heuristics_keep_to_the_terms(network, algorithm):
    terms = {"costs": {node: 1 + node % 7 for node in range(400)}, "spend": 9, "candidates": range(0, 400, 2)}
    plan = mrim.plan(network, 3, algorithm=algorithm, max_uses=1, **terms)
    seeds = [node for labels in plan.seeds for node in labels]
    assert 7 <= plan.cost <= 9 and len(set(seeds)) == len(seeds) and not any(node % 2 for node in seeds)
    assert mrim.plan(mrim.Graph.from_networkx(nx.empty_graph(3)), 1, 2, algorithm=algorithm).seeds == [[0, 1]]


@pytest.mark.parametrize(("name", "same"), [("imm", "sg"), ("celf", "sg-greedy")])
def test_imm_and_celf_are_the_single_round_methods(network, name, same):
    for rounds in (1, 2):
        plans = [mrim.plan(network, rounds, 3, algorithm=each, simulations=50, seed=1) for each in (name, same)]
        assert plans[0].seeds == plans[1].seeds


def test_a_planner_is_called_once_and_judged_as_its_plan_is(network):
    calls = []

    def mine(graph, budgets):
        calls.append((graph, budgets))
        return [[0, 1], [2]]

    summary = compare(network, {"mine": Planner(mine), "plan": [[0, 1], [2]]}, budget=[2, 1], campaigns=200, seed=1)
    assert calls == [(network, [2, 1])]
    assert_frame_equal(*(part.drop("algorithm", cs.ends_with("seconds")) for part in summary.partition_by("algorithm")))


def test_a_planner_gets_the_terms_that_it_names_and_never_the_seed_of_the_worlds(network):
    seen = {}

    def named(graph, budgets, spend, seed=None, costs=None, model="mine"):
        seen["named"] = budgets, spend, costs, model, seed
        return (node for node in [5])

    def everything(graph, budgets, **terms):
        return mrim.plan(graph, budget=budgets, algorithm="degree", **terms)

    options = {"spend": 4, "costs": {0: 3}, "default_cost": 1, "model": "lt", "campaigns": 20, "seed": 7}
    results = run_comparison(network, [Planner(named), Planner(everything), "degree"], 1, certify=False, **options)
    assert seen["named"][:4] == ([400], 4, {0: 3}, "mine") and seen["named"][4] not in (None, 7)
    assert results.summary["spread"][1] == results.summary["spread"][2]
    assert results.summary["ratio"].null_count() == 3


def test_a_planner_sees_and_returns_the_labels_of_a_graph_made_in_memory():
    grid = mrim.Graph.from_networkx(nx.grid_2d_graph(3, 3), probability=0)
    planner = Planner(lambda graph, budgets, candidates, values: [node for node in candidates if values[node] > 1])
    terms = {"candidates": [(0, 0), (1, 2)], "values": {(0, 0): 1, (1, 2): 5}, "spend": iter([2])}
    assert compare(grid, [planner], campaigns=2, **terms)["spread"].to_list() == [5]


def test_a_mistake_names_its_strategy(network):
    for strategy, message in [
        (Planner(lambda graph, budgets: [[1, 2, 3]]), "'mine': round 1 has 3 seeds"),
        (Planner(lambda graph, budgets: None), "'mine': it returned nothing"),
        (Planner(lambda graph, budgets: [[1], [2]]), "'mine': it returned seeds for 2 rounds"),
        (lambda graph, budgets: [[1]], "'mine' is given as a policy.*harness.Planner"),
    ]:
        with pytest.raises(mrim.InputError, match=message):
            compare(network, {"mine": strategy}, 1, 2, campaigns=1)
    with pytest.raises(mrim.InputError, match=r"function of \(graph, budgets\)"):
        Planner(lambda state: [])


def test_certificates_hold_the_exact_spread_and_optimum():
    # Stars whose hubs reach each leaf with a chance of a half.
    sizes = {"a": 40, "b": 20, "c": 6}
    edges = [(hub, f"{hub}{leaf}") for hub, size in sizes.items() for leaf in range(size)]
    graph = mrim.Graph.from_edges(*zip(*edges, strict=True), probability=0.5)
    strategies = {"poor": Planner(lambda graph, budgets: [["c"], ["c"]]), "certified": "certified", "ada": "ada-imm"}
    summary = compare(graph, strategies, 2, 1, campaigns=10, seed=1)
    assert summary.filter(round=1)["ratio"].null_count() == 3
    poor, best, adaptive = summary.filter(round=2).to_dicts()
    assert poor["lower"] <= 5.5 <= poor["lower"] * 1.2 and 32 <= poor["upper"] <= 32 * 1.5 and poor["ratio"] < 0.18
    assert best["lower"] <= 32 <= best["upper"] and adaptive["ratio"] is None


def test_time_is_that_of_choosing_one_campaigns_seeds(network, monkeypatch):
    clock = itertools.count()

    def policy(state):
        return [0]

    plan = mrim.plan(network, 2, 1, algorithm="degree")
    vars(plan).update(seconds=10.0, phases={"preparing": 1.0, "estimating the spread": 9.0})
    monkeypatch.setattr(mrim, "plan", lambda *_, **__: plan)
    monkeypatch.setattr(time, "perf_counter", lambda: float(next(clock)))
    strategies = ["degree", Planner(lambda graph, budgets: [[0], [0]]), policy]
    finals = compare(network, strategies, 2, 1, campaigns=30, certify=False).filter(round=2)
    assert finals.select("choosing_seconds", "planning_seconds").rows() == [(1, 1), (1, 1), (2, 60)]


def test_the_phases_that_are_not_charged_exist(network):
    phases = mrim.plan(network, 2, 2, algorithm="degree").phases | mrim.plan(network, 2, 2).phases
    assert set(harness._work._JUDGING) <= phases.keys()


def test_a_study_runs_planners_and_policies_from_files(study, write, tmp_path):
    results = run_study(study, tmp_path / "out")
    spread = dict(results.summary.filter(budget=3).select("algorithm", "spread").rows())
    assert spread["hubs"] == spread["degree"] > spread["lesser"]
    assert results.summary.filter(pl.col("ratio").is_null())["algorithm"].to_list() == ["unreached"] * 2
    assert "The best-connected people." in results.manifest["strategies"]["lesser"]["description"]

    write("# A remark.\n" + MINE, "mine.py")
    assert_frame_equal(run_study(study, tmp_path / "out").summary, results.summary)
    for name, text in [("mine.py", MINE.replace("skip=0", "skip=1")), ("study.toml", STUDY.replace("= 5", "= 6"))]:
        write(text, name)
        with pytest.raises(mrim.InputError, match="changed: the code or the arguments"):
            run_study(study, tmp_path / "out")
        write(MINE, "mine.py")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('{ planner = "mine.py:hubs" }', '"mine.py:hubs"', "give a function as { planner"),
        ('{ planner = "mine.py:hubs" }', '{ policy = "mine.py:hubs" }', "give it as a planner"),
        ("mine.py:unreached", "mine.py:unreachd", "is not a function"),
        ("skip = 5", "skpi = 5", "skpi"),
        ('"degree"', '"informed"', "give that as truth"),
    ],
)
def test_a_bad_strategy_in_a_study_is_refused_at_once(study, write, tmp_path, old, new, message):
    with pytest.raises(mrim.InputError, match=message):
        run_study(write(STUDY.replace(old, new), "study.toml"), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_workers_need_none_of_the_files_of_a_planner(study, tmp_path):
    offset = 2
    added = {"closure": Planner(lambda graph, budgets: range(offset, offset + budgets[0]))}
    broken = {"broken": Planner(lambda graph, budgets: 1 / 0)}
    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1, "threads_per_worker": 1}
    with distributed.LocalCluster(**local) as cluster, distributed.Client(cluster) as client:
        there = run_study(study, tmp_path / "there", algorithms=added, scheduler=client)
        with pytest.raises(mrim.MrimError, match=r"'broken' failed on a worker, at line \d+ of .*ZeroDivisionError"):
            run_study(study, tmp_path / "broken", algorithms=broken, scheduler=client)
    here = run_study(study, tmp_path / "here", algorithms=added)
    assert_frame_equal(*(each.summary.drop(cs.ends_with("seconds")) for each in (here, there)), check_exact=True)


def test_the_standings_are_paired_and_sum_up_the_scenarios(sweep):
    rows = sweep.to_frame().filter(budget=8).to_dicts()
    best, last = (sweep.campaigns.filter(budget=8, algorithm=row["algorithm"])["spread"] for row in (rows[0], rows[-1]))
    assert rows[-1]["algorithm"] == "random" and rows[0]["level_with_best"] and not rows[-1]["level_with_best"]
    assert rows[-1]["gap_high"] == pytest.approx((last - best).mean() + 1.96 * (last - best).std() / math.sqrt(300))
    shares = sweep.summary.with_columns(share=pl.col("spread") / pl.col("spread").max().over("budget"))
    overall = sweep.to_frame(overall=True).row(-1, named=True)
    assert overall["mean_of_best"] == pytest.approx(shares.filter(algorithm="random")["share"].mean())
    assert (overall["scenarios"], overall["level_with_best"]) == (3, 0)
    assert "imm" in sweep.verdict.partition(" best")[0]


def test_the_adaptivity_plot_has_paired_intervals(network):
    results = run_comparison(network, {"a": [[0], [1]], "b": lambda state: [state.round - 1]}, 2, 1, campaigns=50)
    (band,) = harness.plot_adaptivity(results).axes[0].collections
    assert results.summary["ci_high"][0] > results.summary["spread"][0] and not band.get_paths()[0].vertices[:, 1].any()


def test_names_stay_text_in_every_table(network):
    names = ["[a]_b & 5% | *c* <i>$x$ \\d~^#{}", "tab\t\u202e"]
    results = run_comparison(network, dict(zip(names, ["degree", "random"], strict=True)), 1, 3, campaigns=50, seed=1)
    page = MarkdownIt("commonmark").enable("table").render(results.to_markdown())
    assert '<td style="text-align:left">[a]_b &amp; 5% | *c* &lt;i&gt;$x$ \\d~^#{}</td>' in page
    assert page.count("<strong>") == 1 and "tab\\t\\u202e" in page
    latex = results.to_latex()
    assert r"{[}a]\_b \& 5\% \textbar{} {*}c{*} \textless{}i" in latex and latex.isascii()
    assert {len(re.findall(r"(?<!\\)&", line)) for line in latex.splitlines() if line.endswith(r"\\")} == {4}
    assert not {"<i>", "\u202e", "\t"} & set(
        re.findall("<i>|.", results._repr_html_() + repr(results).replace("<", ""))
    )


def test_plot_budget_draws_spread_and_time_from_a_study_or_from_comparisons(sweep, network):
    comparisons = [compare(network, ["imm"], 1, k, campaigns=300, seed=1, certify=False) for k in (2, 8, 4)]
    expected = sweep.summary.filter(algorithm="imm").sort("budget")
    for source in (sweep, comparisons, pl.concat(comparisons).reverse()):
        spread, seconds = harness.plot_budget(source).axes
        (line,) = (line for line in spread.lines if line.get_label() == "imm")
        assert line.get_xydata().tolist() == [list(row) for row in expected.select("budget", "spread").rows()]
        assert seconds.get_yscale() == "log" and seconds.has_data()
    with pytest.raises(mrim.InputError, match="two results at one budget"):
        harness.plot_budget(comparisons * 2)
    by_spend = [compare(network, ["degree"], 2, spend=spend, campaigns=5, certify=False) for spend in (2, 6)]
    (axes,) = harness.plot_budget(by_spend, show="spread").axes
    assert axes.get_xlabel() == "spend" and list(axes.lines[0].get_xdata()) == [2, 6]


@pytest.mark.parametrize("name", [name for name in harness.__all__ if name.startswith("plot_")])
def test_every_plot_draws_on_given_axes(network, name):
    results = run_comparison(network, ["sg", "degree"], 2, 2, campaigns=5, certify=False, seed=1)
    sources = {"plot_curve": partial(mrim.reach_curve, network, 1, 3), "plot_seeds": results.seeds.head(1).clone}
    figure = Figure()
    unused, axes = figure.subplots(1, 2)
    assert getattr(harness, name)(sources.get(name, lambda: results)(), ax=axes) is figure
    assert axes.has_data() and not unused.has_data() and len(figure.axes) == 2


def test_too_few_axes_are_refused(sweep):
    with pytest.raises(mrim.InputError, match=r"3 panels \(toy, ic, 1x2; .*`ax` holds 1"):
        harness.plot_spread(sweep, ax=Figure().subplots())


def test_a_plan_brings_its_terms_and_an_argument_overrides_one(network, tmp_path):
    terms = {"acceptance": 0.3, "model": "lt", "values": {node: node % 5 for node in range(400)}}
    plan, options = mrim.plan(network, 2, 3, seed=1, **terms), {"campaigns": 200, "seed": 2, "certify": False}
    plan.save(tmp_path / "plan.parquet")
    for given, override in [(plan, {}), (str(tmp_path / "plan.parquet"), {}), (plan, {"acceptance": 1})]:
        results = run_comparison(network, {"plan": given, "degree": "degree"}, **options, **override)
        bare = compare(network, {"plan": plan.seeds, "degree": "degree"}, 2, 3, **options, **terms | override)
        assert results.summary["spread"].to_list() == bare["spread"].to_list()
        assert ("acceptance 0.3" in repr(results)) != bool(override)

    other = mrim.plan(network, 2, 3, seed=1)
    with pytest.warns(UserWarning, match="differ in `acceptance`, `default_value`, `model` and `values`"):
        results = run_comparison(network, {"plan": plan, "other": other}, **options)
    expected = [mrim.evaluate(network, each, simulations=200, seed=2).spread for each in (plan, other)]
    assert results.summary.filter(round=2)["spread"].to_list() == pytest.approx(expected)
    assert "Terms of plan, which are its own" in repr(results)


def test_a_study_stores_each_problem_whole(network, tmp_path):
    people = {"costs": {node: 1 + node / 7 for node in range(300)}, "default_cost": math.inf, "acceptance": {3: 0.5}}
    grids = [{"spend": 5}, {"spend": [3, 4], "max_uses": 1}]
    study = {"graphs": {"graph": network, **people}, "algorithms": "degree", "rounds": 2, "grids": grids}
    run_study(study | {"campaigns": 3, "certify": False}, tmp_path, csv=True)
    harness.write_report(tmp_path, tmp_path / "report.html")
    for results in (Results.load(tmp_path), pickle.loads(pickle.dumps(Results.load(tmp_path)))):
        for grid, schedule in zip(grids, results.summary["schedule"].unique(maintain_order=True), strict=True):
            assert results.problem(schedule=schedule) == mrim.Problem(network, 2, model="ic", **people, **grid)
    assert len(json.loads((tmp_path / "study.json").read_text())["lists"]) == 1
    assert not any(b"92233720" in path.read_bytes() for path in tmp_path.rglob("*.*"))


def test_strategies_see_one_graph_and_the_worlds_run_on_the_truth():
    edges = [(hub, f"{hub}{leaf}") for hub, size in {"a": 9, "b": 5}.items() for leaf in range(size)]
    sources, targets = zip(*edges, strict=True)
    assumed = mrim.Graph.from_edges(sources, targets, probability=1)
    truth = mrim.Graph.from_edges(sources, targets, [float(hub == "b") for hub in sources], probability="given")
    results = run_comparison(assumed, ["certified", "informed", "ada-imm"], 1, 1, truth=truth, campaigns=9, seed=1)
    assert results.summary["spread"].to_list() == [1, 6, 1] and results.summary["ratio"][0] <= 1 / 6
    assert "gets 17% of the spread of a campaign that knows" in results.verdict and not results.caveats
    organic = compare(assumed, ["certified"], 1, 1, truth=truth, organic=3, campaigns=200, seed=1)
    assert organic["ci_low"][0] > 3 and organic["ratio"][0] is None


@pytest.fixture(scope="module")
def stars():
    """Hubs a, b and c surely reach 30, 20 and 4 leaves, and a chain of 40 starts at 0."""
    edges = [(hub, f"{hub}{leaf}") for hub, size in {"a": 30, "b": 20, "c": 4}.items() for leaf in range(size)]
    edges += [(str(link), str(link + 1)) for link in range(39)]
    return mrim.Graph.from_edges(*zip(*edges, strict=True), probability=1)


def test_a_deadline_holds_for_every_strategy(stars):
    strategies = ["certified", "ada-imm", Planner(lambda graph, budgets: ["0"])]
    summary = compare(stars, strategies, 1, 1, steps=2, campaigns=3, seed=1)
    assert summary["spread"].to_list() == [31, 31, 3] and summary["ratio"][2] <= 3 / 31


def test_fair_plans_are_ranked_and_certified_by_their_least_share(stars, tmp_path):
    groups = {label: label[0] for label in stars.labels() if label[0] in "ac"}
    results = run_comparison(
        stars, ["imm", "certified", "ada-imm"], 1, 2, groups=groups, fair=True, campaigns=3, seed=1
    )
    rows = results.to_frame().select("algorithm", "spread", "least_share").rows()
    assert rows == [("certified", 36, 1), ("imm", 71, 0), ("ada-imm", 71, None)]
    assert results.to_frame()["ratio"][1] == 0 and "The spread of certified is 49% below that of imm" in results.verdict
    harness.write_report(results, tmp_path / "page.html")


def test_strategies_that_cannot_aim_at_a_target_get_the_spend_that_it_takes(stars, tmp_path):
    strategies = {
        "certified": "certified",
        "degree": "degree",
        "lavish": Planner(lambda graph, budgets, target: ["0", "a", "b"]),
        "plain": Planner(lambda graph, budgets: ["b", "c", "a"][: budgets[0]]),
    }
    study = {"graphs": stars, "algorithms": strategies, "rounds": 1, "target": 60, "campaigns": 3, "seed": 1}
    for results in (run_study(study, tmp_path), run_comparison(stars, strategies, target=60, campaigns=3, seed=1)):
        rows = results.to_frame().select("algorithm", "cost", "spread").rows()
        assert rows == [("certified", 2, 71), ("lavish", 3, 92), ("degree", 2, 52), ("plain", 2, 26)]
        assert results.verdict.startswith("certified reaches the target of 60 at the least cost, 2. degree and plain")
        assert all(1 <= bound <= 2 for bound in results.to_frame()["least_spend"][:2])


def test_from_a_planner_to_a_table_at_the_command_line(cli, study, tmp_path):
    flags = ["-T", 1, "-k", 2, "-a", "imm,pagerank", "--planner", "mine.py:hubs", "--campaigns", 20, "-o", "out"]
    shown = cli("compare", "toy.mrim", *flags).stdout
    assert all(text in shown for text in ("highest PageRank", "The best-connected people.", "over imm", "≥"))
    cli("report", "out", "-o", "table.tex")
    assert (tmp_path / "table.tex").read_text() == Results.load(tmp_path / "out").to_latex()
    compared = cli.json("compare", "toy.mrim", "-k", 1, "-a", "informed", "--truth", "toy.mrim", "--organic", 50)
    assert compared["summary"][0]["spread"] > 50


def test_version_2_of_a_study_opens_with_its_terms():
    results = Results.load(FIXTURES / "v2/study")
    costs = {"costs": {"007": 2, "alone": 0.5, "Zoë": 1}, "default_cost": math.inf}
    assert dict(results.problem()) == {"rounds": 2, "model": "ic", "spend": 4, **costs}
    assert results.to_frame()["ratio"].to_list() == [0.9253506951933863, 0.6966582482357576]


def test_a_study_that_version_1_left_unfinished_goes_on(write, tmp_path):
    folder = shutil.copytree(FIXTURES / "v1/unfinished-study", tmp_path / "out")
    shutil.copy(FIXTURES / "v1/text-labels.mrim", tmp_path)
    manifest = json.loads((folder / "study.json").read_text())
    manifest["versions"]["mrim"] = mrim.__version__
    write(json.dumps(manifest), "out/study.json")
    write("node,cost\nalone,2\n", "f.csv")
    (stored,) = (json.loads(path.read_text())["result"] for path in folder.glob("parts/*-0-0-4.json"))
    with warnings.catch_warnings(action="ignore", category=mrim.GuessWarning):
        results = run_study(write(manifest["study"], "old.toml"), folder)
    assert results.summary["simulation_seconds"][0] == stored["simulation_seconds"]
    assert len(list(folder.glob("parts/*"))) == 3 and Results.load(folder).problem()["acceptance"] == 0.5
    assert "92233720" not in (folder / "study.json").read_text()


def test_plans_that_are_equally_fair_are_level():
    sources = [0] * 40 + [100] * 5 + [200] * 5
    graph = mrim.Graph.from_edges(sources, [*range(1, 41), *range(101, 106), *range(201, 206)], probability=0.5)
    groups = {node: "big" if node < 100 else "small" for node in graph.labels()}
    plans = {"A": [[0, 100]], "B": [[0, 200]], "C": [[100, 200]]}
    results = harness.run_comparison(graph, plans, 1, 2, groups=groups, fair=True, campaigns=1_000, seed=1)
    assert dict(results.to_frame()["algorithm", "level_with_best"].rows()) == {"A": True, "B": True, "C": False}
    # The small group has 12 people, and five coins decide its share.
    assert results.to_frame()["least_share_margin"][0] == pytest.approx(1.96 * (1.25 / 1_000) ** 0.5 / 12, rel=0.1)
    assert results.to_markdown().count("% ± 0.6**") == 2


def test_a_study_with_a_target_is_summed_up_by_cost(network, tmp_path):
    def lavish(graph, budgets, target):
        return [list(range(30))]

    algorithms = ["certified", harness.Planner(lavish)]
    study = {"graphs": {"g": network}, "rounds": 1, "target": 100, "models": ["ic", "lt"], "algorithms": algorithms}
    results = harness.run_study(study | {"seed": 1, "campaigns": 100}, tmp_path / "study")
    least = results.to_frame().filter(algorithm="certified")["cost"].mean()
    assert f"| lavish | {least / 30:.1%} |" in results.to_markdown(overall=True)
    with pytest.raises(mrim.InputError, match="neither a budget nor a spend"):
        harness.plot_budget(results)


def test_a_planner_is_told_the_threads_and_warned_of_its_own_default(network):
    told = []

    def mine(graph, budgets, model="ic", threads=None):
        told.append(threads)
        return [[0]]

    with pytest.warns(UserWarning, match="its own default for `model`"):
        harness.compare(network, harness.Planner(mine), 1, 1, model="lt", campaigns=10, threads=1)
    assert told == [1]


def test_comparisons_under_two_models_are_not_one_curve(network):
    runs = [
        harness.run_comparison(network, "degree", 1, budget, model=model, campaigns=10, certify=False)
        for model, budget in (("ic", 1), ("ic", 2), ("lt", 3), ("lt", 4))
    ]
    assert len(harness.plot_budget(runs, show="spread").axes) == 2

"""A plan carries its problem and its doubts to every step that judges it."""

import dataclasses
import inspect
import io
import json
import math
import pickle
import typing
import warnings
from pathlib import Path

import networkx
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mrim
import mrim.harness
from exact import MODELS, margin
from exact_problem import cases
from mrim._planning.operations import PlanningAlgorithm
from mrim.support.declare import declared

FIXTURES = Path(__file__).parent / "fixtures"
SIMULATIONS = 4_000


@pytest.fixture(scope="module")
def star():
    """A hub that reaches each of its ten leaves with a chance of a half."""
    return mrim.Graph.from_edges(["hub"] * 10, [f"leaf{number}" for number in range(10)], probability=0.5)


@pytest.fixture(scope="module")
def learned():
    """Under the threshold model, with too few items to check."""
    graph = mrim.Graph.from_edges(["a", "b", "c"], ["c", "c", "d"])
    adopters = {0: "abc", 1: "acd", 2: "bc", 3: "ab"}
    rows = [(user, item, time) for item, users in adopters.items() for time, user in enumerate(users)]
    with pytest.warns(mrim.GuessWarning):
        return mrim.learn(graph, pl.DataFrame(rows, ["user", "item", "time"], orient="row"), model="lt", seed=1)


@pytest.mark.parametrize("kind", MODELS)
@settings(max_examples=12)
@given(data=st.data())
def test_every_step_gives_a_plan_the_same_spread_before_and_after_saving(kind, cli, tmp_path, data):
    case = data.draw(cases(kind))
    graph, everyone = case.instance.graph, case.instance.worth(case.nodes)
    plan = mrim.plan(graph, epsilon=0.03, seed=1, **case.terms)
    exact = case.spread(plan.seeds)
    # No outcome from 0 to `everyone` with this mean varies more.
    about = pytest.approx(exact, abs=margin(exact * max(0, everyone - exact), SIMULATIONS, everyone))
    best = max(map(case.spread, case.plans()))
    assert plan.spread == pytest.approx(exact, abs=0.03 * best)
    evaluation = mrim.evaluate(graph, plan, simulations=SIMULATIONS, seed=2)
    certificate = mrim.certify(graph, plan, seed=2)
    assert evaluation.spread == about and evaluation.cost == pytest.approx(case.cost(plan.seeds))
    assert certificate.lower - 1e-9 <= exact <= best <= certificate.upper + 1e-9
    assert certificate.ratio > plan.certificate.ratio - 0.15

    traced = mrim.trace(graph, plan, campaigns=SIMULATIONS, seed=2).unique(["campaign", "node"])
    assert case.instance.worth(traced["node"]) / SIMULATIONS == pytest.approx(evaluation.spread)
    simulated = mrim.simulate(graph, plan, campaigns=SIMULATIONS, seed=2).campaigns
    assert simulated.filter(round=len(plan.seeds))["spread"].mean() == about

    saved = tmp_path / data.draw(st.sampled_from(["plan.json", "plan.parquet"]))
    plan.save(saved)
    graph.save(tmp_path / "graph.mrim")
    assert mrim.Plan.load(saved) == plan == pickle.loads(pickle.dumps(plan))
    assert mrim.evaluate(graph, saved, simulations=SIMULATIONS, seed=2) == evaluation
    assert mrim.certify(graph, saved, seed=2) == certificate
    shown = cli.json("evaluate", "graph.mrim", saved, "--simulations", SIMULATIONS, "--seed", 2)
    assert (shown["spread"], shown["terms"]) == (evaluation.spread, evaluation.terms)
    assert cli.json("certify", "graph.mrim", saved, "--seed", 2)["upper"] == certificate.upper
    assert mrim.plan(graph, epsilon=0.03, seed=1, **plan.problem) == plan


def test_an_argument_overrides_one_term_even_at_its_default(star):
    plan = mrim.plan(star, budget=1, acceptance=0.5, values={"hub": 3}, default_value=2, seed=1)
    for terms, exact in [({}, 6.5), ({"acceptance": 1.0}, 13), ({"values": None}, 3), ({"default_value": 0.0}, 1.5)]:
        assert mrim.evaluate(star, plan, seed=1, **terms).spread == pytest.approx(exact, abs=margin(50, 10_000, 23))
    bare = mrim.evaluate(star, plan.seeds, seed=1)
    assert bare.spread == pytest.approx(6, abs=margin(2.5, 10_000, 11)) and bare.terms == "independent cascade"


def test_only_a_limit_that_is_passed_can_fail_an_evaluation(star):
    plan = mrim.plan(star, spend=2, costs={"hub": 2}, default_cost=math.inf, seed=1)
    assert mrim.evaluate(star, plan, costs={"hub": 9}).cost == 9 and mrim.evaluate(star, plan, costs=None).cost == 1
    with pytest.raises(mrim.InputError, match="past its `spend`"):
        mrim.evaluate(star, plan, spend=1)


def test_a_plan_is_judged_on_a_graph_that_lacks_some_of_its_people(star):
    plan = mrim.plan(star, budget=1, values={"leaf0": 4, "leaf1": 8}, seed=1, candidates=["hub"])
    with pytest.warns(UserWarning, match="skipped 1 of the 2 labels in the plan's `values`, such as 'leaf1'"):
        assert mrim.evaluate(mrim.Graph.from_edges(["hub"], ["leaf0"], probability=1), plan).spread == 4


def test_those_without_a_fee(star):
    fees = {"leaf0": 2, "leaf1": 2}
    with pytest.warns(mrim.GuessWarning, match="no fee for 9 people.*default_cost=inf"):
        assert "hub" in mrim.plan(star, spend=4, costs=fees, seed=1).seeds[0]
    with pytest.warns(mrim.GuessWarning, match="no fee for 1 seed"):
        mrim.evaluate(star, ["hub", "leaf0"], costs=fees)
    with warnings.catch_warnings(action="error"):
        mrim.plan(star, spend=4, costs=fees, default_cost=1)
        mrim.plan(star, spend=4, costs=fees, candidates=list(fees))
        mrim.evaluate(star, ["leaf0"], costs=fees)
        for algorithm in mrim.PLANNING_ALGORITHMS:
            plan = mrim.plan(star, 2, 3, costs=fees, default_cost=math.inf, algorithm=algorithm, simulations=20)
            assert {*plan.seeds[0], *plan.seeds[1]} == fees.keys()
    with pytest.raises(mrim.InputError, match='"hub" cannot be hired'):
        mrim.evaluate(star, ["hub"], costs=fees, default_cost=math.inf)
    with pytest.raises(mrim.InputError, match="nobody can be hired"):
        mrim.plan(star, 1, 1, costs=fees, default_cost=math.inf, candidates=["hub"])
    with pytest.raises(mrim.InputError, match="give `costs`"):
        mrim.plan(star, 1, 1, default_cost=math.inf)


@pytest.mark.parametrize("name", ["values", "costs", "acceptance", "candidates", "groups", "seeds"])
@pytest.mark.parametrize("as_file", [False, True])
def test_strangers_in_any_list_are_an_error_or_are_counted(star, write, name, as_file):
    listed = ["hub", "nobody"] if name in ("candidates", "seeds") else {"hub": 1, "nobody": 1}
    if as_file:
        listed = write("node\nhub\nnobody\n" if isinstance(listed, list) else f"node,{name}\nhub,1\nnobody,1\n")
    arguments = {"seeds": ["hub"], "default_cost": 1, name: listed}
    with pytest.raises(mrim.UnknownLabelError, match="nobody"):
        mrim.evaluate(star, **arguments)
    with pytest.warns(UserWarning, match=f"skipped 1 of the 2 labels in `{name}`, such as 'nobody'"):
        assert mrim.evaluate(star, unknown="skip", **arguments).spread >= 1


def test_a_column_of_fees_can_be_named(star, write):
    rates = write("node,post,video\nhub,120,900\n", "rates.csv")
    assert mrim.read_values(rates, star, option="costs", column=1) == {"hub": 120}
    assert mrim.evaluate(star, ["hub"], costs=f"{rates}:video").cost == 900


def test_no_values_with_a_default_make_everyone_worth_that(star):
    assert mrim.evaluate(star, ["leaf0"], values={}, default_value=2).spread == 2
    plan = mrim.plan(star, 1, 1, values={}, default_value=2)
    assert mrim.evaluate(star, pickle.loads(pickle.dumps(plan)), seed=1).spread > 10


def test_a_graph_knows_where_its_probabilities_came_from(star, learned, tmp_path):
    measured = mrim.Graph.from_edges(["a"], ["b"], [0.3], probability="given")
    doubts = mrim.Origin("learned", model="lt", warnings=tuple(learned.report.warnings))
    for graph, origin in [
        (star, mrim.Origin("assumed", "0.5")),
        (measured, mrim.Origin("given")),
        (learned.graph, doubts),
    ]:
        graph.save(tmp_path / "graph.mrim")
        assert graph.origin == mrim.read_graph(tmp_path / "graph.mrim").origin == origin
    assert mrim.plan(measured, 1, 1).caveats == []
    assert "assumed (0.5 on every edge)" in repr(mrim.plan(star, 1, 1))
    assert mrim.read_graph(FIXTURES / "v1/learned.mrim").origin.model == "ic"


def test_learned_probabilities_bring_their_model_and_their_doubts(learned, cli, tmp_path):
    plan = mrim.plan(learned, budget=2, candidates=["a", "b"], acceptance=0.6, seed=1)
    assert plan.model == mrim.plan(learned.graph, 1, 1).model == "lt"
    assert learned.report.warnings[0] in plan.caveats[1] and "95% interval" in plan.caveats[-1]
    expected = mrim.evaluate(learned.graph, plan.seeds, model="lt", acceptance=0.6, seed=2).spread
    assert mrim.evaluate(learned, plan, seed=2).spread == expected
    assert learned.forecast(plan, seed=2).spread == pytest.approx(expected, abs=2 * margin(4, 10_000, 4))
    assert "uses another" in mrim.plan(learned, 1, 1, model="ic").caveats[-1]

    learned.save(tmp_path / "learned.mrim")
    shown = cli("plan", "learned.mrim", "--budget", 1).stdout
    assert "linear threshold" in shown and "The learner warned" in shown and "95% interval" in shown


def test_an_older_plan_brings_what_it_stored_and_says_what_it_did_not(star, write):
    plan = mrim.plan(star, spend=2, costs={"hub": 2}, default_cost=5, model="lt", acceptance=0.5, values={"hub": 3})
    older = {key: value for key, value in plan.to_dict().items() if key not in ("problem", "caveats", "diagnostics")}
    path = write(json.dumps(older | {"version": 2}), "plan.json")
    with pytest.warns(mrim.GuessWarning, match="without its `values`"):
        result = mrim.evaluate(star, path)
    assert (result.cost, result.terms) == (2, "linear threshold, acceptance 0.5, fees for 1 person")


def test_no_budget_is_shown_or_stored_as_a_huge_number(star, cli, tmp_path):
    plan = mrim.plan(star, 2, spend=3)
    assert plan.to_dict()["problem"] == {"budgets": [None, None], "spend": 3}
    assert dict(plan.problem) == {"rounds": 2, "spend": 3} and "2 rounds, independent cascade, spend 3" in repr(plan)


def test_first_tries_work_or_say_what_to_do(star):
    assert len(mrim.plan(star, budget=2).seeds) == 1
    assert mrim.evaluate(star, ["leaf0", "leaf1"]).by_round["spread"].to_list() == [2]
    assert mrim.evaluate(star, io.StringIO("leaf0\nleaf1")).spread == 2
    with pytest.raises(TypeError, match=r"mrim\.Graph\.from_networkx"):
        mrim.plan(networkx.path_graph(3), 1, 1)
    with pytest.raises(mrim.InputError, match="did you mean 'acceptance'"):
        mrim.plan(star, 1, 1, aceptance=0.5)


def test_notebooks_show_labels_as_text():
    graph = mrim.Graph.from_edges(["<b>"], ["x"])
    plan = mrim.plan(graph, 1, 1)
    assert "&lt;b&gt;" in plan._repr_html_() and "<b>" not in plan._repr_html_()
    assert all("assumed" in each._repr_html_() for each in (graph, plan, mrim.evaluate(graph, plan)))
    assert "of the best possible" in plan.certificate._repr_html_()
    assert plan.read_graph() is graph and dataclasses.replace(plan, seed=0).problem == plan.problem


WRITTEN_OUT = [
    function
    for module in (mrim, mrim.harness)
    for value in map(vars(module).get, module.__all__)
    for function in (vars(value).values() if inspect.isclass(value) else [value])
    if inspect.isfunction(function) and hasattr(function, "_group")
]


@pytest.mark.parametrize("function", WRITTEN_OUT, ids=lambda function: function.__qualname__)
def test_keywords_that_are_written_out_are_as_declared(function):
    parameters, scope = inspect.signature(function).parameters, inspect.unwrap(function).__globals__
    kinds, text = typing.get_type_hints(function._group), " ".join(function.__doc__.split())
    for name, option in declared(function._group).items():
        assert (parameters[name].default, eval(parameters[name].annotation, scope)) == (option.default, kinds[name])
        assert f"{name}: {option.help}" in text


def test_the_main_functions_write_their_keywords_out():
    assert {mrim.plan, mrim.certify, mrim.evaluate, mrim.trace, mrim.reach_curve, mrim.rr_sets} <= set(WRITTEN_OUT)
    assert set(typing.get_args(PlanningAlgorithm)) == set(mrim.PLANNING_ALGORITHMS)


def test_a_forecast_runs_the_model_that_it_names(network):
    rows = mrim.trace(network, [[0, 1, 2]], campaigns=200, model="lt", seed=1)
    learned = mrim.learn(network, rows.select(user="node", item="campaign", time="step"), model="lt", seed=1)
    plan = mrim.plan(network, 2, 3, model="ic", seed=1)
    assert learned.forecast(plan, seed=1).spread == mrim.evaluate(learned, plan, seed=1).spread
    assert learned.forecast(plan.seeds, seed=1).spread == mrim.evaluate(learned, plan, model="lt", seed=1).spread

"""Learning from a log: the input, the estimates, the checks, and tracing."""

import datetime
import math
import pickle
import warnings

import numpy as np
import polars as pl
import pytest

import logs
import mrim
from mrim.harness import write_report

pytestmark = pytest.mark.filterwarnings("ignore::mrim.GuessWarning")
START = datetime.datetime(2024, 1, 1, 18)


@pytest.fixture(scope="module")
def people():
    return mrim.datasets.scale_free(3_000, 3, seed=2)


def generated(graph, truth, events, seed=1, model="ic", tick=0, **options):
    rng = np.random.default_rng(seed)
    true_graph = logs.true_graph(graph, truth, rng, model)
    return true_graph, logs.observed(logs.simulate(true_graph, events, rng, model=model, **options), tick)


@pytest.fixture(scope="module")
def small(network):
    log = generated(network, "persuasive", 1_500, tick=1, starters=5)[1].cast({"time": int})
    return log, mrim.learn(network, log, seed=1)


@pytest.mark.parametrize(
    ("truth", "model", "tick"),
    [("persuasive", "ic", 0), ("weighted", "ic", 1), ("critical", "ic", 0), ("persuasive", "lt", 0)],
)
def test_a_plan_on_what_was_learned_is_nearly_the_best_and_keeps_its_promise(people, truth, model, tick):
    true_graph, log = generated(people, truth, 100_000, model=model, tick=tick)
    learned = mrim.learn(people, log, model=model, seed=1)
    plans = [mrim.plan(graph, 5, 10, model=model, seed=1) for graph in (learned.graph, true_graph)]
    own, best = (mrim.evaluate(true_graph, plan, model=model, seed=2).spread for plan in plans)
    forecast = learned.forecast(plans[0], simulations=2_000, seed=1)
    assert own >= 0.97 * best and forecast.spread == pytest.approx(own, rel=0.15)
    assert forecast.interval[0] <= own <= forecast.interval[1] and learned.report.warnings == []
    assert learned.checks.sort("loss")["method"][0] == "mrim"
    chances, edges = true_graph.edges()["probability"], learned.edges
    assert ((edges["low"] <= chances) & (chances <= edges["high"])).mean() > 0.85


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("chance", [0.002, 0.1, 0.3, 1.0])
@pytest.mark.parametrize("bystanders", [0, 500])
def test_many_trials_give_the_probability(model, chance, bystanders):
    graph, count = mrim.Graph.from_edges(["a"], ["b"], nodes=map(str, range(bystanders))), 5_000
    rows = [("a", item, 0) for item in range(count)] + [("b", item, 1) for item in range(round(chance * count))]
    log = pl.DataFrame([*rows, ("a", count, 100)], ["user", "item", "time"], orient="row")
    edge = mrim.learn(graph, log, model=model, seed=1).edges.row(0, named=True)
    assert edge["probability"] == pytest.approx(chance, abs=2 * math.sqrt(chance * (1 - chance) / count) + 0.002)
    assert 0.9 * count <= edge["trials"] <= 1.001 * count


@pytest.mark.parametrize("truth", ["weighted", "none"])
def test_a_small_dense_graph_keeps_its_promise(truth):
    graph = mrim.datasets.scale_free(300, 10)
    true_graph, log = generated(graph, truth, 6_000, starters=2)
    learned = mrim.learn(graph, log, seed=1)
    promised, real = (mrim.evaluate(each, [[0, 1]], seed=1).spread for each in (learned.graph, true_graph))
    assert promised == pytest.approx(real, rel=0.1)


def test_a_log_that_ends_mid_cascade_is_not_read_as_failure():
    graph = mrim.Graph.from_edges(["a"], ["b"], nodes=map(str, range(500)))
    rows = [("a", item, item % 10) for item in range(2_000)] + [("b", item, item % 10 + 3) for item in range(1_000)]
    log = pl.DataFrame(rows, ["user", "item", "time"], orient="row").filter(pl.col("time") < 10)
    learned = mrim.learn(graph, log, seed=1)
    assert learned.edges["probability"][0] == pytest.approx(0.5, abs=0.01) and learned.report.unfinished == 600


def test_no_influence_promises_the_seeds_alone(people):
    with pytest.warns(mrim.GuessWarning, match="no influence"):
        learned = mrim.learn(people, generated(people, "none", 30_000)[1], seed=1)
    forecast = learned.forecast(mrim.plan(learned.graph, 5, 10, seed=1), seed=1)
    assert forecast.interval[0] <= 50 <= forecast.spread <= 1.15 * 50 and learned.social_share < 0.01


@pytest.mark.parametrize(("values", "everyone"), [(None, 3), ({0: 1, 1: 2, 2: 4}, 7)])
def test_a_forecast_stops_at_everyone(values, everyone):
    log = pl.DataFrame({"user": [0, 1], "item": 0, "time": [0, 1]})
    forecast = mrim.learn(mrim.Graph.from_edges([0, 1], [1, 2]), log, seed=1).forecast([[0]], values=values, seed=1)
    assert forecast.interval[0] < forecast.spread <= forecast.interval[1] == everyone


def test_similarity_is_told_from_influence(people):
    log = generated(people, "weighted", 30_000)[1]
    alike = log.with_columns(time=np.random.default_rng(1).uniform(0, 30, log.height))
    assert "shared taste" in mrim.learn(people, alike, seed=1).report.warnings[0]


@pytest.mark.parametrize("habit", ["presence", "taste"])
def test_the_habits_that_friends_share_are_not_taken_for_influence(habit):
    rng, users = np.random.default_rng(1), np.arange(1_000)
    circle = users // 20
    sources, targets = np.nonzero((circle[:, None] == circle) & (users[:, None] != users))
    items = []
    for item in range(2_000):
        if habit == "presence":
            adopters = rng.choice(users, 15, replace=False)
            times = circle[adopters] % 10 + rng.random(15)
        else:
            # Half of the circles adopt only hits, and the others only rarities.
            is_hit = item % 20 == 0
            adopters = rng.choice(users[circle % 2 == is_hit], 100 if is_hit else 5, replace=False)
            times = rng.uniform(0, 10, len(adopters))
        items.append(pl.DataFrame({"user": adopters, "item": item, "time": times}))
    learned = mrim.learn(mrim.Graph.from_edges(sources, targets), pl.concat(items), seed=1)
    assert learned.social_share < 0.01 and "no influence" in learned.report.warnings[0]


def test_reversed_edges_are_noticed(people):
    one_way = people.edges().filter(pl.col("source") < pl.col("target")).drop("probability")
    log = generated(mrim.Graph.from_frame(one_way), "weighted", 30_000)[1]
    assert mrim.learn(mrim.Graph.from_frame(one_way), log, seed=1).report.warnings == []
    assert "reversed" in mrim.learn(mrim.Graph.from_frame(one_way, reverse=True), log, seed=1).report.warnings[-1]


@pytest.mark.parametrize("name", ["lastfm", "ciao", "christianity"])
def test_no_other_method_predicts_a_real_log_better(shared, name):
    graph = mrim.read_graph(shared / f"logs/{name}-edges.csv.gz")
    loss = dict(mrim.learn(graph, shared / f"logs/{name}-log.csv.gz", seed=1).checks.select("method", "loss").rows())
    own, idle = loss.pop("mrim"), loss.pop("no influence")
    # Only lastfm has enough influence to show. On the others the two are level.
    assert own < min(loss.values()) and own < (idle if name == "lastfm" else 1.005 * idle)


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_the_result_is_the_same_on_any_number_of_threads(people, model):
    log = generated(people, "persuasive", 20_000, tick=1)[1]
    assert (
        len({pickle.dumps(mrim.learn(people, log, model=model, seed=1, threads=threads)) for threads in (1, 2, 5)}) == 1
    )


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("Product;Date;Customer ID", "{item};{date:%d.%m.%Y};{user}", {}),
        ("user\titem\tcreated_at", "{user}\t{item}\t{date:%Y-%m-%dT%H:%M:%SZ}", {}),
        ("Export\n\nuser,sku,when,price", '{user},x{item},"{date:%b %d, %Y %I:%M %p}",3', {}),
        ("user,item,date", "{user},{item},{date:%Y%m%d}", {}),
        ("", "{user} {item} {time}", {}),
        ("c,b,a", "{date:%m/%d/%Y},{item},{user}", {"user": "a", "item": 1, "time": "c"}),
    ],
)
def test_spellings_of_one_log(network, small, write, header, row, options):
    rows = [row.format(date=START + datetime.timedelta(each["time"]), **each) for each in small[0].to_dicts()]
    learned = mrim.learn(network, write("\n".join([header, *rows])), seed=1, **options)
    assert learned.graph.fingerprint == small[1].graph.fingerprint


def test_frames_with_dates(network, small):
    log = small[0].with_columns(time=pl.lit(START) + pl.duration(days="time"))
    for frame in (log, log.to_pandas(), log.cast({"time": pl.Date}).lazy()):
        assert mrim.learn(network, frame, seed=1).graph.fingerprint == small[1].graph.fingerprint


@pytest.mark.parametrize("text", ["1,5 2,6 3,7\n4,1 0,2\n", "1 2 6,3 7\n4 0 2\n"])
def test_an_item_on_each_line(network, write, text):
    report = mrim.learn(network, write(text)).report
    assert (report.items, report.events) == (2, 5) and "each line" in report.notes[0]


def test_what_is_left_out_is_counted(network, write):
    report = mrim.learn(network, write("user,item,time\n0,a,1\n0,a,5\n2,a,1\n9999,a,2\n3,a,4\n")).report
    assert (report.events, report.repeats, report.ties, report.strangers) == (3, 1, 1, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("user,item,time\n", "empty"),
        ("user,item,time\nann,a,1", 'look like "ann"'),
        ("user,item,time\n1,a,01/02/2024", "dayfirst=True"),
        ("user,item,time\n1,a,13/02/2024\n1,b,02/13/2024", "write all dates alike"),
        ("user,item,time\n1,a,3\n1,b,2024-01-01", "mix numbers"),
        ("user,item,time\n1,a,3\n1,b,soon", 'line 3: "soon" is not a time'),
        ("user,item\n1,a", "which columns"),
    ],
)
def test_a_bad_log_is_a_clear_error(network, write, text, message):
    with pytest.raises(mrim.InputError, match=message):
        mrim.learn(network, write(text))


def test_dayfirst_settles_a_date(write):
    graph, log = mrim.Graph.from_edges(["a"], ["b"]), write("user,item,time\na,x,01/02/2024\nb,x,02/01/2024\n")
    assert mrim.learn(graph, log, dayfirst=False).report.trials == 1
    with pytest.raises(mrim.InputError, match="nothing to learn"):
        mrim.learn(graph, log, dayfirst=True)


def test_a_saved_result_opens_whole_and_is_a_graph(small, tmp_path, write):
    learned, path = small[1], tmp_path / "learned.mrim"
    learned.save(path)
    opened = mrim.Learned.load(path)
    assert (
        opened.edges.equals(learned.edges) and opened.checks.equals(learned.checks) and opened.report == learned.report
    )
    assert opened.forecast([[0]], seed=1) == learned.forecast([[0]], seed=1)
    with warnings.catch_warnings(action="error"):
        assert mrim.read_graph(path).fingerprint == learned.graph.fingerprint
    content = path.read_bytes()
    for damaged in (content[:-5], content[:100], content[:200] + b"?" + content[201:]):
        with pytest.raises(mrim.FormatError, match="damaged"):
            mrim.Learned.load(write(damaged))
    write_report(path, tmp_path / "page.html")
    assert "plain EM" in (tmp_path / "page.html").read_text()


def test_from_a_log_to_a_plan_at_the_command_line(cli, network, small, tmp_path):
    network.save(tmp_path / "graph.mrim")
    small[0].write_csv(tmp_path / "log.csv")
    assert (
        cli.json("learn", "graph.mrim", "log.csv", "-o", "learned.mrim", "--seed", 1)["social_share"]
        == small[1].social_share
    )
    cli("plan", "learned.mrim", "-T", 2, "-k", 2, "-o", "plan.json")
    low, high = cli.json("forecast", "learned.mrim", "plan.json")["interval"]
    assert 4 <= low < high and cli("trace", "learned.mrim", "plan.json").stdout.startswith(
        "campaign,round,step,node,source\n0,1,0,"
    )


@pytest.mark.parametrize("model", ["ic", "lt", mrim.Triggering({2: [([0, 1], 0.5)]})])
def test_a_trace_is_what_evaluate_averages(network, model):
    seeds = [[0, 1], [], [1, 5]]
    trace = mrim.trace(network, seeds, campaigns=50, model=model, seed=3)
    assert trace.n_unique(["campaign", "node"]) / 50 == pytest.approx(
        mrim.evaluate(network, seeds, simulations=50, model=model, seed=3).spread
    )
    caused = trace.drop_nulls()
    parents = caused.join(trace, left_on=["campaign", "round", "source"], right_on=["campaign", "round", "node"])
    assert parents.height == caused.height > 0 and (parents["step"] == parents["step_right"] + 1).all()
    assert caused.join(
        network.edges(), left_on=["source", "node"], right_on=["source", "target"], how="anti"
    ).is_empty()
    assert mrim.trace(network, seeds, campaigns=range(7, 8), model=model, seed=3).equals(trace.filter(campaign=7))

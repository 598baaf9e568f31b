"""Studies: the grid, resuming after a kill, and Dask."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack

import distributed
import polars.selectors as cs
import pytest
from polars.testing import assert_frame_equal

import mrim
from mrim.harness import Results, _study, compare, run_study

STUDY = """
seed = 1
graphs = [{ name = "toy", path = "toy.mrim" }]
models = ["ic", "lt"]
algorithms = ["sg", "certified", "ada-imm"]
rounds = [2, 3]
budgets = [2, [3, 1]]
campaigns = 1000
batch = 150
"""


@pytest.fixture
def study(network, tmp_path, write):
    network.save(tmp_path / "toy.mrim")
    return write(STUDY, "study.toml")


def assert_same(left, right):
    for name in ("summary", "campaigns", "seeds", "lifts"):
        assert_frame_equal(
            *(getattr(each, name).drop(cs.ends_with("seconds")) for each in (left, right)), check_exact=True
        )


def start(*arguments):
    return subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )


def wait_for_parts(folder, count, process):
    while len(list(folder.glob("parts/*.json"))) < count:
        assert process.poll() is None
        time.sleep(0.002)


def test_a_study_is_its_grid_of_comparisons(study, network, tmp_path):
    results = run_study(study, tmp_path / "out", csv=True)
    assert results.summary["schedule"].unique(maintain_order=True).to_list() == ["2x2", "3x2", "3+1"]
    assert results.summary.height == 2 * 3 * (2 + 3 + 2)
    alone = compare(network, ["sg", "certified", "ada-imm"], 3, 2, model="lt", campaigns=1000, seed=1).drop(
        cs.ends_with("seconds")
    )
    assert_frame_equal(results.summary.filter(model="lt", schedule="3x2").select(alone.columns), alone)
    assert_same(Results.load(tmp_path / "out"), results)
    assert results.manifest["versions"]["mrim"] == mrim.__version__ and results.manifest["study"] == STUDY
    assert (tmp_path / "out/summary.csv").exists()


def test_a_killed_study_resumes_with_nothing_lost_or_repeated(study, tmp_path):
    folder = tmp_path / "out"
    for count in (5, 40):
        with start("mrim", "run", study, "-o", folder) as process:
            wait_for_parts(folder, count, process)
            process.kill()
    assert not (folder / "summary.parquet").exists()
    damaged, *kept = folder.glob("parts/*.json")
    damaged.write_text(damaged.read_text().replace("1", "2"))
    before = [path.stat().st_ino for path in kept]
    assert_same(run_study(study, folder), run_study(study, tmp_path / "straight"))
    assert [path.stat().st_ino for path in kept] == before


def test_a_changed_study_is_never_mixed_with_old_results(study, write, tmp_path):
    small = STUDY.replace("campaigns = 1000", "campaigns = 5").replace("seed = 1", "")
    first = run_study(write(small, "study.toml"), tmp_path / "out")
    assert_same(run_study(write(small + "# A remark.", "study.toml"), tmp_path / "out"), first)
    with pytest.raises(mrim.InputError, match="another study"):
        run_study(write(small + "epsilon = 0.2", "study.toml"), tmp_path / "out")
    mrim.datasets.scale_free(400, 2, seed=2).save(tmp_path / "toy.mrim")
    with pytest.raises(mrim.InputError, match="changed: graphs"):
        run_study(write(small, "study.toml"), tmp_path / "out")
    assert_same(Results.load(tmp_path / "out"), first)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("campaigns =", "campains =", "did you mean 'campaigns'"),
        ("path =", "undirected = true, path =", "'undirected'"),
        ('"sg"', '{ algorithm = "sg", epsilom = 0.2 }', "did you mean 'epsilon'"),
        ('"sg"', '"sg", { algorithm = "sg", epsilon = 0.2 }', "listed twice"),
        ('"sg"', '"gs"', "unknown algorithm"),
        ("[2, 3]", "[0]", "rounds must be at least 1"),
        ("rounds = [2, 3]", "", "needs rounds"),
        ("seed = 1", "seed = ", "not a valid TOML"),
    ],
)
def test_a_bad_study_is_refused_before_anything_is_written(study, write, tmp_path, old, new, message):
    with pytest.raises(mrim.InputError, match=message):
        run_study(write(STUDY.replace(old, new), "study.toml"), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_values_and_candidates_in_a_study(write, tmp_path):
    write("a b\nc d\n", "graph.txt")
    write("node,value\nb,1\nd,5\n", "values.csv")
    graph = '{ path = "graph.txt", values = "values.csv", candidates = ["a", "c"] }'
    results = run_study(write(f'graphs = [{graph}]\nalgorithms = "certified"\nbudgets = [[1]]'), tmp_path / "out")
    assert results.summary["spread"].to_list() == [5] and results.seeds["node"].to_list() == ["c"]


def test_the_papers_study_ships_and_takes_another_graph(shared, write):
    study = _study.read_study(_study.BUILT_IN["paper"], {"flixster": write("source,target,p\na,b,0.1\n")}, 0)
    assert list(study.subjects) == ["nethept", "flixster"] and len(study.cells) == 2 * (8 + 3)


def test_dask_gives_the_same_results_though_a_worker_is_killed(study, tmp_path):
    folder, contact = tmp_path / "out", tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", contact]
    with ExitStack() as stack:

        def spawn(*arguments):
            process = stack.enter_context(start(*arguments))
            stack.callback(process.kill)
            return process

        spawn("distributed.cli.dask_scheduler", "--port", 0, *local)
        workers = [spawn("distributed.cli.dask_worker", "--no-nanny", "--nthreads", 1, *local) for _ in range(2)]
        with distributed.Client(scheduler_file=str(contact), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            run = spawn("mrim", "run", study, "-o", folder, "--scheduler", json.loads(contact.read_text())["address"])
            wait_for_parts(folder, 10, run)
            workers[0].kill()
            assert not (folder / "summary.parquet").exists()
            assert run.wait(timeout=300) == 0
            (survivor,) = client.run(
                lambda dask_worker: (dask_worker.state.executed_count, list(dask_worker.plugins))
            ).values()
    assert survivor[0] > 0 and not any(name.startswith("mrim") for name in survivor[1])
    assert_same(Results.load(folder), run_study(study, tmp_path / "local"))

"""Plans and studies on real worker processes, and what happens when parts of the cluster go."""

import functools
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import distributed
import pytest

import mrim
from mrim.support.cluster import Parcel, connected

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        # Whatever starts in this folder finds no mrim.
        (folder / "bare").mkdir()
        (folder / "bare" / "mrim.py").write_text("raise ModuleNotFoundError('No module named mrim')")
        self.scheduler = self.spawn("scheduler", "bare", "--port", "0")
        self.client = distributed.Client(scheduler_file=str(folder / "contact"), timeout=120, set_as_default=False)
        self.address = self.client.scheduler.address

    def spawn(self, role, where, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--scheduler-file", self.folder / "contact"]
        self.processes.append(
            subprocess.Popen([*command, *LOOPBACK, *arguments], cwd=self.folder / where, stderr=subprocess.DEVNULL)
        )
        return self.processes[-1]

    def add_worker(self, where="."):
        return self.spawn("worker", where, "--no-nanny", "--nthreads", "1")

    def tasks(self):
        return self.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))


@pytest.fixture
def cluster(tmp_path):
    cluster = Cluster(tmp_path)
    yield cluster
    cluster.client.close()
    for process in cluster.processes:
        process.kill()
        process.wait()


def test_workers_open_a_large_graph_from_its_file_or_else_are_sent_it(cluster, tmp_path):
    mrim.datasets.scale_free(120_000, 10).save(path := tmp_path / "graph.mrim")
    graph, options = mrim.read_graph(path), {"rounds": 2, "budget": 5, "epsilon": 0.03, "seed": 1}
    here, worker = mrim.plan(graph, **options), cluster.add_worker()
    cluster.client.wait_for_workers(1)

    def opened(event, arguments):
        if event == "open" and str(arguments[0]) == str(path):
            path.with_name("opened").touch()

    cluster.client.run(sys.addaudithook, opened)
    assert mrim.plan(graph, scheduler=cluster.client, **options) == here
    assert path.with_name("opened").exists() and worker.poll() is None
    mrim.datasets.scale_free(100).save(path)
    assert mrim.plan(graph, scheduler=cluster.client, **options) == here


def test_a_plan_is_the_same_on_workers_that_come_and_go(cluster):
    graph = mrim.datasets.scale_free(10_000)
    options = {"epsilon": 0.02, "seed": 1, "costs": {0: 3}, "spend": 12, "acceptance": 0.9}
    here, first = mrim.plan(graph, 3, **options), cluster.add_worker()
    cluster.client.wait_for_workers(1)
    assert mrim.plan(graph, 3, scheduler=cluster.client, **options) == here
    assert max(cluster.client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 1
    wait_until(lambda: cluster.tasks() == 0)

    def lose_one():
        wait_until(lambda: cluster.tasks() > 2)  # Two are there before any job.
        first.kill()
        cluster.add_worker()

    cluster.add_worker()
    cluster.client.wait_for_workers(2)
    trouble = threading.Thread(target=lose_one)
    trouble.start()
    assert mrim.plan(graph, 3, scheduler=cluster.address, **options) == here
    trouble.join()
    assert mrim.certify(graph, here, scheduler=cluster.address, **options) == mrim.certify(graph, here, **options)
    wait_until(lambda: cluster.tasks() == 0)


@pytest.fixture
def threaded():
    """A cluster whose one worker is a thread of this process."""
    loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    one_thread = {"processes": False, "n_workers": 1, "threads_per_worker": 1}
    with distributed.Client(
        set_as_default=False, scheduler_kwargs={"dashboard": False}, **loopback, **one_thread
    ) as client:
        yield client


@pytest.fixture(scope="module")
def sendable():
    """A function that makes a plan whose jobs are worth sending, and that plan."""
    make = functools.partial(mrim.plan, mrim.datasets.scale_free(10_000), 3, 4, epsilon=0.02, seed=1)
    return make, make()


def test_plans_do_not_wait_for_workers_that_wait_for_them(threaded, sendable):
    make, here = sendable
    for threads in ([1], [None] * min(os.cpu_count(), 4)):
        with ThreadPoolExecutor(len(threads)) as pool:
            plans = pool.map(lambda count: make(scheduler=threaded, threads=count), threads, timeout=300)
            assert list(plans) == [here] * len(threads)
    assert max(threaded.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 2 * 3


def test_a_scheduler_without_workers_is_named_and_holds_nothing_up(threaded, sendable):
    make, here = sendable
    threaded.cluster.scale(0)
    wait_until(lambda: not threaded.nthreads())
    with pytest.warns(UserWarning, match="has no worker"):
        assert make(scheduler=threaded) == here
    with pytest.warns(UserWarning, match="has no worker"):
        assert make(scheduler=threaded, epsilon=0.001, time_limit=0.5).certificate.limit == "time"


def test_a_worker_stops_a_call_that_nobody_waits_for(threaded, network):
    def executing():
        return sum(threaded.run(lambda dask_worker: len(dask_worker.state.executing)).values())

    with connected(threaded) as cluster:
        cluster.submit(abs, 1).result()
        endless = cluster.submit(lambda: mrim.evaluate(network, [[0]], simulations=10**13))
        wait_until(executing)
        endless.release()
        wait_until(lambda: not executing())


def test_bytecode_is_refused_by_another_python_and_nothing_else_is(threaded, monkeypatch):
    with connected(threaded) as cluster:
        with monkeypatch.context() as other:
            other.setattr("mrim.support.cluster._PYTHON", "3.9")
            importable, local = cluster.send(abs, -1), cluster.send(lambda: 1)
        assert cluster.submit(Parcel.open, needs=[importable]).result() == 1
        with pytest.raises(mrim.MrimError, match=r"made by Python 3\.9"):
            cluster.submit(Parcel.open, needs=[local]).result()


def start_study(cluster):
    mrim.datasets.scale_free(100).save(cluster.folder / "graph.mrim")
    (cluster.folder / "study.toml").write_text('graphs = ["graph.mrim"]\nalgorithms = "sg"\nrounds = 1\nbudgets = 1')
    command = [sys.executable, "-m", "mrim", "run", "study.toml", "--scheduler", cluster.address]
    run = subprocess.Popen(command, cwd=cluster.folder, stderr=subprocess.PIPE, text=True)
    cluster.processes.append(run)
    wait_until(lambda: cluster.tasks() > 1)
    return run


def test_a_killed_run_leaves_nothing_and_faults_are_explained(cluster):
    with start_study(cluster) as run:
        run.kill()
    wait_until(lambda: cluster.tasks() == 0)

    run, bare = start_study(cluster), cluster.add_worker("bare")
    message = run.communicate(timeout=120)[1]
    assert run.returncode == 1 and "on every worker" in message and "Traceback" not in message
    bare.kill()
    wait_until(lambda: cluster.tasks() == 0 and not cluster.client.nthreads())

    run = start_study(cluster)
    cluster.client.close()
    cluster.scheduler.kill()
    message = run.communicate(timeout=120)[1]
    assert run.returncode == 1 and "can be resumed" in message


@pytest.mark.parametrize(
    "keys",
    [
        "rounds = 1\nbudgets = 1\ncampaigns = 1_000_000_000",
        f"rounds = {[*range(1, 1001)]}\nbudgets = {[*range(1, 1001)]}",
    ],
    ids=["campaigns", "cells"],
)
def test_an_endless_study_is_refused_at_once(network, cli, write, tmp_path, keys):
    network.save(tmp_path / "graph.mrim")
    assert "the limit is" in cli.error("run", write(f'graphs = ["graph.mrim"]\nalgorithms = "sg"\n{keys}'))


FORKED = """
import os, signal, mrim
from mrim import harness
graph = mrim.datasets.scale_free(200)
plan = mrim.plan(graph, 1, 1)
mrim.simulate(graph, plan)
graph.edges().write_parquet("graph.parquet")
if os.fork() == 0:
    signal.alarm(60)
    mrim.plan(graph, 1, 1).save("plan.json")
    for call in (
        lambda: mrim.simulate(graph, plan),
        lambda: harness.compare(graph, "sg", 1, 1),
        lambda: plan.save("plan.parquet"),
        lambda: mrim.read_graph("graph.parquet"),
    ):
        try:
            call()
        except mrim.MrimError as error:
            print(error, flush=True)
    os._exit(0)
os.wait()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_forked_after_polars_names_the_way_out(tmp_path):
    result = subprocess.run([sys.executable, "-c", FORKED], capture_output=True, text=True, cwd=tmp_path)
    assert result.stdout.count('get_context("spawn")') == 4, result.stderr

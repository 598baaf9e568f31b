"""How calls behave in a process: Ctrl-C, the GIL, forks, progress bars and imports."""

import os
import subprocess
import sys
import textwrap
import threading

import pytest

import mrim

# Each would run for hours, so a test that ends at all shows that the interrupt worked.
ENDLESS = {
    "evaluate": "mrim.evaluate(graph, [[0]], simulations=10**13)",
    "greedy": "mrim.plan(graph, 5, 10, algorithm='cr-greedy', simulations=10**5)",
    "campaigns": "mrim.simulate(graph, 'ada-imm', 5, 10, campaigns=10**6, reuse=False)",
    "next_seeds": "mrim.Campaign(graph, 5, 10, algorithm='ada-greedy', simulations=10**5).next_seeds()",
}


def run(script, **options):
    command = [sys.executable, "-c", textwrap.dedent(script)]
    return subprocess.run(command, check=True, timeout=300, **{"capture_output": True, "text": True} | options)


@pytest.mark.parametrize("call", ENDLESS.values(), ids=ENDLESS)
def test_ctrl_c_stops_the_call_and_its_workers(call):
    script = f"""
        import os, signal, threading, mrim
        signal.signal(signal.SIGINT, signal.default_int_handler)
        graph = mrim.datasets.scale_free(5_000, probability=0.5)
        threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            {call}
        except KeyboardInterrupt:
            print(mrim.evaluate(graph, [[]], simulations=10).spread)
    """
    assert run(script, env=os.environ | {"RAYON_NUM_THREADS": "1"}).stdout == "0.0\n"


def test_python_runs_while_rust_works(network):
    worker = threading.Thread(target=mrim.evaluate, args=[network, [[0, 1, 2]]], kwargs={"simulations": 2_000_000})
    worker.start()
    turns = 0
    while worker.is_alive():
        worker.join(0.001)
        turns += 1
    assert turns > 20


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this platform cannot fork")
def test_a_forked_child_gets_the_same_results():
    script = """
        import multiprocessing, mrim
        def work(_):
            graph = mrim.Graph.from_edges(range(500), [node // 3 for node in range(500)], directed=False)
            plan = mrim.plan(graph, 2, 3, model="lt", seed=1)
            return plan, mrim.evaluate(graph, plan, seed=1), plan.to_frame().rows(), mrim.plan(graph, 1, 1).seed
        parent = work(0)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            children = pool.map(work, range(2), chunksize=1)
        assert [child[:3] for child in children] == [parent[:3]] * 2
        print(len({result[3] for result in [parent, *children]}))
    """
    assert run(script).stdout == "3\n"


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="this platform has no pseudo-terminals")
def test_progress_shows_on_a_terminal_and_nowhere_else():
    script = """
        import signal, mrim
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.alarm(2)
        try:
            mrim.evaluate(mrim.datasets.scale_free(100), [[0]], simulations=10**13)
        except KeyboardInterrupt:
            pass
    """
    assert run(script).stderr == ""
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [sys.executable, "-c", textwrap.dedent(script)], stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ):
        os.close(terminal)
        shown = b""
        while b"simulating" not in shown:
            shown += os.read(screen, 4096)  # Raises once the terminal is closed.
    os.close(screen)


def test_importing_and_help_load_nothing_heavy():
    script = """
        import sys, mrim.cli, mrim.harness
        mrim.cli.cli(["--help"], standalone_mode=False)
        print(sorted({"numpy", "polars", "pooch", "rich", "matplotlib"} & sys.modules.keys()))
    """
    assert run(script).stdout.endswith("[]\n")


@pytest.mark.skipif(sys.platform != "linux", reason="the peak is read from /proc")
@pytest.mark.parametrize(("targets", "probability"), [("[0] * 49_999", 0.5), ("range(49_999)", 0.9999)])
def test_a_memory_limit_holds_where_a_few_searches_are_huge(targets, probability):
    script = f"""
        import re, mrim
        def peak():
            return 1024 * int(re.findall(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[0])
        graph = mrim.Graph.from_edges(range(1, 50_000), {targets}, probability={probability})
        before = peak()
        print(mrim.plan(graph, 3, 2, memory_limit="100MB", threads=2, seed=1).certificate.limit, peak() - before)
    """
    limit, used = run(script).stdout.split()
    assert limit == "memory" and int(used) <= 100e6


# What to prepare, the megabytes that are then left, and a call that would like more.
HUNGRY = {
    "learn on a dense graph": (
        """sources, targets = np.nonzero(1 - np.eye(300))
        graph = mrim.Graph.from_edges(sources, targets)
        order = np.argsort(np.random.default_rng(1).random((1_600, 300)))
        log = pl.DataFrame({"user": order.ravel(), "item": np.arange(480_000) // 300, "time": np.arange(480_000)})""",
        300,
        "mrim.learn(graph, log, threads=2)",
    ),
    "learn on many edges": (
        """graph = mrim.datasets.scale_free(300_000, 10)
        log = pl.DataFrame({"user": [0, 10, 0, 11], "item": [1, 1, 2, 2], "time": [1, 2, 1, 2]})""",
        100,
        "mrim.learn(graph, log, threads=2)",
    ),
    "trace": (
        "graph = mrim.Graph.from_edges([0] * 100_000, range(1, 100_001), probability=1)",
        300,
        "mrim.trace(graph, [[0]] * 30, campaigns=16, threads=2)",
    ),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the memory in use is read from /proc")
@pytest.mark.parametrize(("preparation", "megabytes", "call"), HUNGRY.values(), ids=HUNGRY)
def test_too_little_memory_is_an_error_and_no_abort(preparation, megabytes, call):
    script = f"""
        import re, resource, mrim, numpy as np, polars as pl
        {preparation}
        small = mrim.datasets.scale_free(100)
        mrim.trace(small, [[0]], threads=2).write_csv()  # Starts the threads.
        used = 1024 * int(re.findall(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[0])
        resource.setrlimit(resource.RLIMIT_AS, (used + {megabytes}_000_000,) * 2)
        try:
            {call}
        except mrim.TooLargeError:
            print("refused", mrim.evaluate(small, [[]], threads=2).spread)
    """
    assert run(script).stdout == "refused 0.0\n"


# What to prepare, and a call whose single steps are long.
LONG_STEPS = {
    "learn on a hub": (
        """graph = mrim.Graph.from_edges([0] * 100_000, range(1, 100_001))
        log = pl.DataFrame({"user": [0, 1] * 1_000, "item": np.arange(2_000) // 2, "time": np.arange(2_000)})""",
        "mrim.learn(graph, log, threads=1)",
    ),
    "plan on a cluster": (
        """import distributed
        client = distributed.Client(
            processes=False, n_workers=1, threads_per_worker=1, protocol="tcp", host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        )
        graph = mrim.datasets.scale_free(100_000, 5, probability=0.03)""",
        "mrim.plan(graph, 5, 10, epsilon=0.002, memory_limit='4GB', scheduler=client, seed=1)",
    ),
}


@pytest.mark.parametrize(("preparation", "call"), LONG_STEPS.values(), ids=LONG_STEPS)
def test_work_goes_on_after_ctrl_c_in_a_long_step(preparation, call):
    script = f"""
        import _thread, signal, threading, mrim, numpy as np, polars as pl
        signal.signal(signal.SIGINT, signal.default_int_handler)
        {preparation}
        threading.Timer(1, _thread.interrupt_main).start()
        try:
            while True:
                {call}
        except KeyboardInterrupt:
            print(mrim.evaluate(graph, [[]], simulations=1, threads=1).spread)
    """
    assert run(script).stdout == "0.0\n"

"""How much work is done after Ctrl-C, in calls whose single steps are long: `python benchmarks/interrupts.py`."""

import _thread
import signal
import threading
import time
from collections.abc import Callable

import distributed
import numpy as np
import polars as pl

import mrim


def seconds_after_ctrl_c(call: Callable[[], object], after: float = 3.0) -> float:
    """In CPU time, which other processes do not change."""
    small = mrim.datasets.scale_free(10)
    threading.Timer(after, _thread.interrupt_main).start()
    try:
        while True:
            call()
    except KeyboardInterrupt:
        interrupted = time.process_time()
        mrim.evaluate(small, [[]], simulations=1, threads=1)  # Queues behind whatever still runs.
        return time.process_time() - interrupted


def main() -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    star = mrim.Graph.from_edges([0] * 100_000, range(1, 100_001))
    log = pl.DataFrame({"user": [0, 1] * 1_000, "item": np.arange(2_000) // 2, "time": np.arange(2_000)})
    print(f"learn on a hub: {seconds_after_ctrl_c(lambda: mrim.learn(star, log, threads=1)):.2f} s")

    graph = mrim.datasets.scale_free(100_000, 5, probability=0.03)
    local = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(processes=False, n_workers=1, threads_per_worker=1, **local) as client:
        seconds = seconds_after_ctrl_c(
            lambda: mrim.plan(graph, 5, 10, epsilon=0.002, memory_limit="4GB", scheduler=client, seed=1)
        )
    print(f"plan on a cluster: {seconds:.2f} s")


if __name__ == "__main__":
    main()

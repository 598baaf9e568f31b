"""One trial of one contender, in a process of its own so that its peak memory is its own.

    python trial.py [MODULE.]FUNCTION ARGUMENTS_AS_JSON

Each prints JSON with `seconds`, which leaves out loading the graph unless loading is the job.
"""

import importlib
import json
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

Result = dict[str, Any]
LEAST_SECONDS = 1.0


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def per_thousand(run: Callable[[int], Any]) -> tuple[float, Any]:
    """Seconds for 1,000 repetitions, from a run long enough to time."""
    run(1)  # Whatever is built on first use counts as loading.
    count = 16
    while True:
        seconds, result = timed(lambda count=count: run(count))
        if seconds >= LEAST_SECONDS:
            return 1000 * seconds / count, result
        count = int(count * min(16, 1.3 * LEAST_SECONDS / seconds))


def peak_bytes() -> int | None:
    """From Linux. `ru_maxrss` would start at the parent's size."""
    status = Path("/proc/self/status")
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) if status.exists() else None


if __name__ == "__main__":
    module, _, function = sys.argv[1].rpartition(".")
    result = getattr(importlib.import_module(module or "contenders"), function)(**json.loads(sys.argv[2]))
    print(json.dumps(result | {"peak_bytes": result.get("peak_bytes") or peak_bytes()}))

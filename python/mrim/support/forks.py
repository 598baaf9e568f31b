"""polars keeps its threads in a pool that a forked child inherits without the threads, and then waits for."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from mrim._errors import MrimError

_has_pool, _has_lost_pool = False, False


def _before_fork() -> None:
    global _has_pool
    if "polars" in sys.modules and not _has_pool:
        for name in Path("/proc/self/task").glob("*/comm"):
            with suppress(OSError):  # The thread may just have ended.
                _has_pool |= name.read_text().startswith(("polars", "async-executor"))


def _in_child() -> None:
    global _has_lost_pool
    _has_lost_pool = _has_pool


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)


def ensure_polars_works() -> None:
    if _has_lost_pool:
        raise MrimError(
            "this call needs polars, which hangs in a process forked from one that has used it:"
            ' start the workers with multiprocessing.get_context("spawn")'
        )

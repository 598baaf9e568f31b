"""A progress bar that appears only on a terminal, and only once work has taken a moment."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from mrim.support import _calls, checks

if TYPE_CHECKING:
    from rich.progress import Progress

Report = Callable[[str, int, int], None]
Task = tuple[int, Report | None, bool]

QUIET: Task = (0, None, False)
_DELAY = 0.5
_MOST_THREADS = 1024


class _Bar:
    def __init__(self) -> None:
        self._started = time.monotonic()
        self._display: Progress | None = None
        self._stage: tuple[str, int] | None = None

    def show(self, stage: str, done: int, total: int) -> None:
        if self._display is None:
            if time.monotonic() - self._started < _DELAY:
                return
            from rich import progress
            from rich.console import Console

            self._display = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.TaskProgressColumn(),
                progress.TimeElapsedColumn(),
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
            )
            self._display.start()
        if self._stage != (stage, total):
            for finished in self._display.task_ids:
                self._display.remove_task(finished)
            self._display.add_task(stage, total=total or None)
            self._stage = (stage, total)
        self._display.update(self._display.task_ids[0], completed=done)

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()


@contextmanager
def reporting(progress: bool | None) -> Iterator[Report | None]:
    """Gives a function to call with (stage, done, total), or None if nothing is to be shown."""
    checks.flag(progress, "progress")
    if not (sys.stderr is not None and sys.stderr.isatty() if progress is None else progress):
        yield None
        return
    bar = _Bar()
    try:
        yield bar.show
    finally:
        bar.close()


@contextmanager
def task(threads: int | None = None, progress: bool | None = None) -> Iterator[Task]:
    """How a native call runs: on how many threads, and reporting to whom."""
    count = 0 if threads is None else checks.integer(threads, "threads", 1, _MOST_THREADS)
    with reporting(progress) as report:
        yield count, _calls.watchdog.get() or report, _calls.waits_for_others.get()

"""One plan's sampling, spread over a cluster. The crate cuts it into jobs, whose parts any worker can do."""

from __future__ import annotations

import os
from array import array
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import SimpleNamespace
from typing import Any

from mrim import _native
from mrim._errors import MrimError, warn
from mrim._graph.graph import Graph
from mrim._labels import Key, pack
from mrim._planning.settings import Settings
from mrim._read.files import read_graph
from mrim.support import _calls
from mrim.support.cluster import Cluster, NoWorkerError, Parcel, connected
from mrim.support.progress import QUIET, task


class _NotShared(MrimError):
    """A worker does not see the graph's file."""


def _open_shared(path: str, fingerprint: str) -> Graph:
    with suppress(MrimError):
        if (graph := read_graph(path, progress=False)).fingerprint == fingerprint:
            return graph
    raise _NotShared(path)


def _start_worker(
    graph: Graph | tuple[str, str], json: str, tables: dict[str, tuple[list[Key], list[float]]]
) -> _native.Worker:
    graph = graph if isinstance(graph, Graph) else _open_shared(*graph)
    listings = {
        name: _native.Listing(pack(keys) if keys else None, array("d", numbers) if numbers else None)
        for name, (keys, numbers) in tables.items()
    }
    return _native.start_worker(graph._native, SimpleNamespace(json=json, tables=listings, carrier=None), QUIET)


def _work(job: bytes, part: int, parts: int, threads: int, worker: Parcel) -> bytes:
    try:
        with task(min(threads, os.cpu_count() or 1), progress=False) as native_task:
            return worker.open().run(job, part, parts, native_task)  # type: ignore[no-any-return]
    except MrimError:
        worker.discard()  # A cancelled worker stays cancelled.
        raise


class _Carrier:
    """Takes each job to the workers that are there at the time, or does it here if there are none."""

    def __init__(self, cluster: Cluster, graph: Graph, terms: tuple[Any, ...]) -> None:
        self._cluster, self._graph, self._terms = cluster, graph, terms
        # A mapped graph is large, and need not travel if the workers see its file.
        path = (graph.source or {}).get("path")
        shared = (path, graph.fingerprint) if path and graph._native.is_mapped() else None
        self._remote = cluster.send(_start_worker, shared or graph, *terms)
        self.local: _native.Worker | None = None
        self.failure: MrimError | None = None

    def __call__(self, job: bytes, tasks: int) -> list[bytes]:
        try:
            with suppress(NoWorkerError):
                with suppress(_NotShared):
                    return self._run_there(job, tasks)
                self._remote = self._cluster.send(_start_worker, self._graph, *self._terms)
                return self._run_there(job, tasks)
            return self._run_here(job)
        except MrimError as error:
            self.failure = self.failure or error
            raise

    def _run_there(self, job: bytes, tasks: int) -> list[bytes]:
        places = list(self._cluster.workers().items())[:tasks]
        if not places:
            raise NoWorkerError
        futures = [
            self._cluster.submit(_work, job, part, len(places), threads, needs=[self._remote], near=address)
            for part, (address, threads) in enumerate(places)
        ]
        return [result for _, result in sorted(self._cluster.as_completed(futures, wait_for_workers=False))]

    def _run_here(self, job: bytes) -> list[bytes]:
        self.local = self.local or _start_worker(self._graph, *self._terms)
        return [self.local.run(job, 0, 1, (0, lambda *_: self._cluster.ensure_open(), False))]


@contextmanager
def spread_over(scheduler: Any, graph: Graph, settings: Settings) -> Iterator[None]:
    """Within this, calls with these settings send their larger jobs to the scheduler, if there is one."""
    if scheduler is None:
        yield
        return
    tables = {name: (listing.labels(), listing.numbers()) for name, listing in settings.tables.items()}
    with connected(scheduler) as cluster, _calls.setting(_calls.waits_for_others, True):
        had_workers = bool(cluster.workers())
        if not had_workers:
            warn(["the scheduler has no worker, so the samples are drawn on this machine until one joins"], UserWarning)
        settings.carrier = carrier = _Carrier(cluster, graph, (settings.json, tables))
        try:
            yield
        except MrimError as error:
            raise carrier.failure or error from None
        finally:
            settings.carrier = None
        if had_workers and carrier.local:
            warn(["the scheduler lost all its workers, so some samples were drawn on this machine"], UserWarning)

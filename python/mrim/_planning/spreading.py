"""One plan's sampling, spread over a cluster. The crate cuts it into jobs, whose parts any worker can do."""

from __future__ import annotations

import os
from array import array
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import SimpleNamespace
from typing import Any

from mrim import _native
from mrim._errors import MrimError
from mrim._graph.graph import Graph
from mrim._labels import Key, pack
from mrim._planning.settings import Settings
from mrim._read.files import read_graph
from mrim.support.cluster import Parcel, connected
from mrim.support.progress import QUIET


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
    return worker.open().run(job, part, parts, (min(threads, os.cpu_count() or 1), None))  # type: ignore[no-any-return]


@contextmanager
def spread_over(scheduler: Any, graph: Graph, settings: Settings) -> Iterator[None]:
    """Within this, calls with these settings send their larger jobs to the scheduler, if there is one."""
    if scheduler is None:
        yield
        return
    tables = {name: (listing.labels(), listing.numbers()) for name, listing in settings.tables.items()}
    with connected(scheduler) as cluster:
        # A mapped graph is large, and need not travel if the workers see its file.
        path = (graph.source or {}).get("path")
        shared = (path, graph.fingerprint) if path and graph._native.is_mapped() else None
        worker, failures = cluster.send(_start_worker, shared or graph, settings.json, tables), []

        def run(job: bytes, tasks: int) -> list[bytes]:
            # With no worker yet, the job waits for the first.
            places = list(cluster.workers().items())[:tasks] or [("", 1)]
            futures = [
                cluster.submit(_work, job, part, len(places), threads, needs=[worker], near=address)
                for part, (address, threads) in enumerate(places)
            ]
            return [result for _, result in sorted(cluster.as_completed(futures))]

        def carry(job: bytes, tasks: int) -> list[bytes]:
            nonlocal worker
            try:
                with suppress(_NotShared):
                    return run(job, tasks)
                worker = cluster.send(_start_worker, graph, settings.json, tables)
                return run(job, tasks)
            except MrimError as error:
                failures.append(error)
                raise

        settings.carrier = carry
        try:
            yield
        except MrimError as error:
            raise (failures or [error])[0] from None
        finally:
            settings.carrier = None

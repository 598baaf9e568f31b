"""A study's units of work on a Dask cluster. Workers need mrim, but no files: results come back here."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from mrim.harness._study import Study
from mrim.harness._work import Cell, Part, Subject, Unit
from mrim.support.cluster import Parcel, connected


def _run(
    cell: Cell,
    campaigns: range | None,
    threads: int | None,
    done: Part | None,
    subject: Parcel,
    plan: Part | None = None,
) -> Part:
    return cell.run(subject.open(), campaigns, done or plan, threads=threads, progress=False)


def run_on_dask(
    scheduler: Any, study: Study, waiting: list[Unit], done: Mapping[Unit, Part], threads: int | None
) -> Iterator[tuple[Unit, Part]]:
    with connected(scheduler) as cluster:
        subjects = {name: cluster.send(Subject, each.graph, each.audience) for name, each in study.subjects.items()}
        futures: dict[Unit, Any] = {}
        for unit in waiting:
            cell = study.cells[unit.cell]
            needs = [subjects[cell.graph], *([futures[unit.plan]] if unit.plan in futures else [])]
            futures[unit] = cluster.submit(_run, cell, unit.campaigns, threads, done.get(unit.plan), needs=needs)
        for position, part in cluster.as_completed(list(futures.values())):
            yield waiting[position], part

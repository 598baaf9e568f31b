"""A study's units of work on a Dask cluster. Workers need mrim, but no files: results come back here."""

from __future__ import annotations

import pickle
import traceback
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import mrim
from mrim.harness._code import portable
from mrim.harness._study import Study
from mrim.harness._work import Cell, Part, Subject, Unit
from mrim.support.cluster import Parcel, connected

_NO_TERMS = mrim.Problem.from_dict({})


def _run(
    cell: Cell,
    campaigns: range | None,
    threads: int | None,
    done: Part | None,
    subject: Parcel,
    problem: Parcel,
    strategy: Parcel,
    plan: Part | None = None,
) -> Part:
    opened = subject.open()
    try:
        cell = replace(cell, problem=problem.open(), strategy=strategy.open())
        return cell.run(opened, campaigns, done or plan, threads=threads, progress=False)
    except mrim.MrimError:
        raise
    except Exception as error:  # Otherwise the caller's own mistake would read as a fault of the cluster.
        place = traceback.extract_tb(error.__traceback__)[-1]
        raise mrim.MrimError(
            f"{cell.name!r} failed on a worker, at line {place.lineno} of {place.filename}: {error!r}"
        ) from None


def run_on_dask(
    scheduler: Any, study: Study, waiting: list[Unit], done: Mapping[Unit, Part], threads: int | None
) -> Iterator[tuple[Unit, Part]]:
    with connected(scheduler) as cluster:
        # Many units share each of these, and any of them can be large.
        subjects = {name: cluster.send(Subject, each.seen, each.truth) for name, each in study.subjects.items()}
        shared: dict[int, Any] = {}
        for cell in study.cells:
            if id(cell.problem) not in shared:
                shared[id(cell.problem)] = cluster.send(mrim.Problem.from_dict, cell.problem.to_dict())
            if id(cell.strategy) not in shared:
                shared[id(cell.strategy)] = cluster.send(pickle.loads, portable(cell.name, cell.strategy))
        futures: dict[Unit, Any] = {}
        for unit in waiting:
            cell = study.cells[unit.cell]
            needs = [subjects[cell.graph], shared[id(cell.problem)], shared[id(cell.strategy)]]
            needs += [futures[unit.plan]] if unit.plan in futures else []
            bare = replace(cell, problem=_NO_TERMS, strategy=None)
            futures[unit] = cluster.submit(_run, bare, unit.campaigns, threads, done.get(unit.plan), needs=needs)
        for position, part in cluster.as_completed(list(futures.values())):
            yield waiting[position], part

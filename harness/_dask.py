"""A study's units of work on a Dask cluster. Workers need mrim, but no files: results come back here."""

from __future__ import annotations

import secrets
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import mrim
from mrim.harness._study import Study
from mrim.harness._work import Cell, Part, Subject, Unit
from mrim.support.checks import require

distributed: Any = require("distributed", "dask", "running on a scheduler")
_Plugin: Any = object if TYPE_CHECKING else distributed.WorkerPlugin


class _Subjects(_Plugin):  # type: ignore[misc]
    """Carries the graphs to each worker once. Unlike scattered data, it reaches workers that join later."""

    def __init__(self, subjects: dict[str, Subject]) -> None:
        self.subjects, self.version = subjects, mrim.__version__


def _run(plugin: str, cell: Cell, campaigns: range | None, plan: Part | None, threads: int | None) -> Part:
    carrier = distributed.get_worker().plugins[plugin]
    if carrier.version != mrim.__version__:
        raise mrim.InputError(f"a worker has mrim {mrim.__version__}, not {carrier.version}: install the same on all")
    return cell.run(carrier.subjects[cell.graph], campaigns, plan, threads=threads, progress=False)


def run_on_dask(
    address: str, study: Study, waiting: list[Unit], done: Mapping[Unit, Part], threads: int | None
) -> Iterator[tuple[Unit, Part]]:
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise mrim.FileError(f"cannot reach the scheduler at {address} ({error}): check `scheduler`") from error
    name = f"mrim-{secrets.token_hex(6)}"
    with client:
        client.register_plugin(_Subjects(study.subjects), name=name)
        try:
            futures: dict[Unit, Any] = {}
            for number, unit in enumerate(waiting):
                plan = done.get(unit.plan) or futures.get(unit.plan)
                futures[unit] = client.submit(
                    _run, name, study.cells[unit.cell], unit.campaigns, plan, threads, key=f"{name}-{number}"
                )
            units = {future.key: unit for unit, future in futures.items()}
            for future, part in distributed.as_completed(futures.values(), with_results=True, loop=client.loop):
                yield units[future.key], part
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise mrim.MrimError(f"the cluster lost the work ({error}): run the study again to resume it") from error
        finally:
            with suppress(Exception):  # The scheduler may be gone, and the plugin with it.
                client.unregister_worker_plugin(name)

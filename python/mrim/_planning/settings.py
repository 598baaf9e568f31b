"""The arguments of planning, evaluation and campaigns, as the crate takes them."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from typing import Any, TypeAlias

from mrim import _native
from mrim._errors import InputError
from mrim._graph.graph import Graph, native_graph
from mrim._read.lists import label_listing, number_listing
from mrim.support import checks
from mrim.support.declare import checked, declared
from mrim.support.progress import Task, task

Budget: TypeAlias = int | Iterable[int]

ALGORITHMS = dict(_native.algorithms())


class Settings:
    carrier: Callable[[bytes, int], list[bytes]] | None = None
    """Takes a job to a cluster, and brings back its parts."""

    def __init__(
        self, graph: Graph, budgets: list[int], options: Mapping[str, Any], group: type, algorithm: str | None = None
    ) -> None:
        native_graph(graph)
        if algorithm is not None:
            checks.known([algorithm], ALGORITHMS, "algorithm")
        given: dict[str, Any] = {"seed": _native.draw_seed()} | checked(options, group)
        if given.get("default_value") and "values" not in given:
            raise InputError("`default_value` is for the nodes that `values` leaves out: give `values` too")
        self._running = given.pop("threads", None), given.pop("progress", None)
        readers = {"labels": label_listing, "numbers": number_listing}
        self.tables = {
            name: readers[option.table](given.pop(name), graph, name)
            for name, option in declared(group).items()
            if option.table
            and name in given
            and not (isinstance(option.default, float) and isinstance(given[name], float))
        }
        if isinstance(given.get("spend"), list):
            given["spend_by_round"] = given.pop("spend")
        self.budgets, self.given = budgets, given
        self.json = json.dumps(given | {"budgets": budgets, "algorithm": algorithm})

    def task(self) -> AbstractContextManager[Task]:
        return task(*self._running)

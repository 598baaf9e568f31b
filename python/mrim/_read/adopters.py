"""The adopters of a campaign's round, from a frame or a file."""

from __future__ import annotations

import json
from typing import Any, NamedTuple

from mrim import _native
from mrim._errors import warn
from mrim._graph.graph import Graph, native_graph
from mrim._labels import Key
from mrim._read import tables
from mrim.support.progress import QUIET


class Adopters(NamedTuple):
    """Who adopted, strangers included. `times` and `referrers` are None if the table has no such column."""

    labels: list[Key]
    times: list[float | None] | None
    """Dates are in seconds since 1970."""
    referrers: list[Key | None] | None


def read_adopters(source: Any, graph: Graph) -> Adopters:
    native = native_graph(graph)
    found = tables.through(lambda table: _native.read_adopters(table, native, QUIET), source, QUIET)
    labels, times, referrers, warnings = json.loads(found)
    warn(warnings)
    return Adopters(labels, times or None, referrers or None)

"""What a campaign starts from: a graph, or learned probabilities with their posterior."""

from __future__ import annotations

import contextlib
import json
from dataclasses import dataclass

from mrim import _native
from mrim._errors import FileError, FormatError
from mrim._graph.graph import Graph, GraphLike, as_graph
from mrim._learn.learned import Learned


@dataclass(frozen=True)
class Start:
    graph: Graph
    prior: Learned | None

    @classmethod
    def of(cls, given: GraphLike) -> Start:
        graph = as_graph(given)
        return cls(graph, given if isinstance(given, Learned) else _learned_as(graph))

    @property
    def native(self) -> tuple[_native.Graph, _native.Learned | None, str | None]:
        source = json.dumps(self.graph.source) if self.graph.source else None
        return self.graph._native, None if self.prior is None else self.prior._native, source


def _learned_as(graph: Graph) -> Learned | None:
    """The posterior in the learned file that a graph was read from, as it is by every command."""
    if graph.origin.kind == "learned" and (path := (graph.source or {}).get("path")):
        # The graph may have been saved apart from its posterior, or the file may have gone.
        with contextlib.suppress(FormatError, FileError):
            learned = Learned.load(path)
            if learned.graph.fingerprint == graph.fingerprint:
                return learned
    return None

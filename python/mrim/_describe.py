"""A quick look at a graph."""

from typing import Any

import numpy as np

from mrim import _native
from mrim._graph import Graph
from mrim._planning import evaluate
from mrim._settings import Settings
from mrim._support.progress import task

# Cascades are sampled until they have reached about this many nodes in all, within these counts.
_WORK, _FEWEST, _MOST = 2_000_000, 16, 100_000


def describe(graph: Graph) -> dict[str, Any]:
    incoming, outgoing = (np.frombuffer(part, np.uint32) for part in graph._native.degrees())
    hub = graph.labels()[int(outgoing.argmax())]

    def from_hub(count: int) -> float:
        return evaluate(graph, [[hub]], simulations=count, seed=0).spread

    def from_anyone(count: int) -> float:
        # As many nodes reach a random node, on average, as a random node reaches.
        with task() as native_task:
            sets, members = _native.sample_rr_sets(graph._native, count, Settings(budgets=[1]), native_task)
        return members / sets

    count = int(np.clip(_WORK / from_hub(_FEWEST), _FEWEST, _MOST))
    least, greatest = graph._native.probability_range() or (None, None)
    return {
        "nodes": graph.num_nodes,
        "edges": graph.num_edges,
        "isolated_nodes": int(((incoming == 0) & (outgoing == 0)).sum()),
        "in_degree": _summary(incoming),
        "out_degree": _summary(outgoing),
        "probability": {"min": least, "max": greatest},
        "cascade": {"random_node": from_anyone(count), "hub": hub, "from_hub": from_hub(count)},
    }


def _summary(degrees: Any) -> dict[str, float]:
    middle = {"median": float(np.median(degrees)), "mean": float(degrees.mean())}
    return {"min": int(degrees.min()), **middle, "max": int(degrees.max())}

"""A quick look at a graph."""

from typing import Any

import numpy as np

from mrim import _native
from mrim._labels import Label
from mrim.support.progress import task

# Cascades are sampled until they have reached about this many nodes in all, within these counts.
_WORK, _FEWEST, _MOST = 2_000_000, 16, 100_000


def describe(graph: _native.Graph, labels: list[Label]) -> dict[str, Any]:
    incoming, outgoing = (np.frombuffer(part, np.uint32) for part in graph.degrees())
    hub = int(outgoing.argmax())
    with task() as native_task:
        count = int(np.clip(_WORK / graph.cascade_sizes(hub, _FEWEST, native_task)[0], _FEWEST, _MOST))
        from_hub, from_anyone = graph.cascade_sizes(hub, count, native_task)
    least, greatest = graph.probability_range() or (None, None)
    example = graph.example_edge()
    return {
        "example_edge": example and [labels[node] for node in example],
        "nodes": len(labels),
        "edges": int(incoming.sum()),
        "isolated_nodes": int(((incoming == 0) & (outgoing == 0)).sum()),
        "relaying_nodes": int(((incoming > 0) & (outgoing > 0)).sum()),
        "in_degree": _summary(incoming),
        "out_degree": _summary(outgoing),
        "probability": {"min": least, "max": greatest},
        "cascade": {"random_node": from_anyone, "hub": labels[hub], "from_hub": from_hub},
    }


def _summary(degrees: Any) -> dict[str, float]:
    middle = {"median": float(np.median(degrees)), "mean": float(degrees.mean())}
    return {"min": int(degrees.min()), **middle, "max": int(degrees.max())}

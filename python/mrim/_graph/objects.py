"""Frames, matrices and other libraries' graphs. They are only read, and none of the libraries is imported."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mrim._errors import InputError, InputTypeError
from mrim._graph.rows import Array, Rows, as_array, from_columns, from_edges
from mrim._graph.rules import Rules
from mrim._labels import Label

_MOST_UNNAMED = 10_000_000


def _expect(value: object, method: str, what: str) -> None:
    if not hasattr(value, method):
        raise InputTypeError(f"expected {what}, not {type(value).__module__}.{type(value).__name__}")


def as_frame(frame: Any) -> Any:
    """A polars or pandas frame, from either, a lazy frame or an Arrow table."""
    if hasattr(frame, "iloc"):
        return frame
    frame = frame.collect() if hasattr(frame, "collect") else frame
    if hasattr(frame, "get_columns"):
        return frame
    import polars as pl

    _expect(frame, "__arrow_c_stream__", "a polars or pandas frame")
    return pl.DataFrame(frame)


def with_index(frame: Any) -> Any:
    """A pandas frame with its index as columns, if the index is more than the rows' numbers."""
    names = [name for name in frame.index.names if name is not None]
    has_pairs = frame.index.nlevels == 2 and len(frame.columns) < 2
    return frame.reset_index() if has_pairs or (names and not set(names) & set(frame.columns)) else frame


def _as_array(column: Any) -> Array:
    # numpy has no type for the widest integers, and polars aborts the conversion.
    is_too_wide = str(column.dtype) in ("Int128", "UInt128")
    return np.array(column.to_list(), object) if is_too_wide else np.asarray(column)


def from_frame(frame: Any, rules: Rules) -> Rows:
    frame = as_frame(frame)
    if not hasattr(frame, "iloc"):
        series = frame.get_columns()
    elif frame.index.equals(frame.columns) and (len(frame) > 3 or list(frame.index) != list(range(len(frame)))):
        return _from_named_matrix(frame)
    else:
        # An index with one name, such as "id", holds an end only if the columns cannot hold both.
        is_of_ends = (
            frame.index.nlevels > 1
            or len(frame.columns) < 2
            or not {"source", "target", "from", "to"}.isdisjoint(map(str, frame.index.names))
        )
        series = [column for _, column in (with_index(frame) if is_of_ends else frame).items()]
    rows = from_columns([str(column.name) for column in series], [_as_array(column) for column in series], rules)
    return replace(rows, format="frame")


def _from_named_matrix(frame: Any) -> Rows:
    names, entries = as_array(frame.index, "index"), frame.to_numpy()
    sources, targets = np.nonzero(entries)
    return replace(
        from_edges(names[sources], names[targets], entries[sources, targets], names), format="adjacency matrix"
    )


def from_npz(file: Any) -> Rows:
    """From what `numpy.save` or `scipy.sparse.save_npz` wrote; scipy itself is not needed."""
    stored = np.load(file, allow_pickle=False)
    if isinstance(stored, np.ndarray) or len(stored) == 1:
        return from_numpy(stored if isinstance(stored, np.ndarray) else next(iter(stored.values())), None)
    kind = stored["format"].item().decode() if "format" in stored else None
    if kind not in ("coo", "csr", "csc"):
        raise InputError("the .npz is not a sparse matrix in COO, CSR or CSC form: save it as one of those")
    if kind == "coo":
        ends = list(stored["coords"]) if "coords" in stored else [stored["row"], stored["col"]]
    else:
        lengths = np.diff(stored["indptr"])
        ends = [np.repeat(np.arange(len(lengths)), lengths), stored["indices"]][:: 1 if kind == "csr" else -1]
    shape, entries = tuple(stored["shape"].tolist()), stored["data"]
    if shape[0] > _MOST_UNNAMED + 10 * len(entries):
        raise InputError(f"the matrix declares {shape[0]} nodes, past the limit for this many entries")
    pairs, position = np.unique(np.stack(ends), axis=1, return_inverse=True)
    sums = np.bincount(position.ravel(), entries, pairs.shape[1]).astype(entries.dtype)
    return _from_matrix(shape, pairs[0, sums != 0], pairs[1, sums != 0], sums[sums != 0])


def _from_matrix(shape: tuple[int, ...], sources: Array, targets: Array, entries: Array) -> Rows:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"an adjacency matrix is square, and this one has the shape {shape}")
    rows = from_edges(sources, targets, None if entries.dtype == bool else entries, np.arange(shape[0]))
    return replace(rows, format="adjacency matrix")


def from_numpy(array: Any, adjacency: bool | None) -> Rows:
    array = np.asarray(array)
    if array.ndim != 2:
        raise InputError(f"the array must have two dimensions, not {array.ndim}")
    is_square, lists_edges = array.shape[0] == array.shape[1], array.shape[1] in (2, 3)
    if adjacency is None and is_square and lists_edges:
        raise InputError(
            f"an array of shape {array.shape} could be edges or an adjacency matrix: settle it with"
            " `adjacency=True` or `adjacency=False`"
        )
    if is_square if adjacency is None else adjacency:
        sources, targets = np.nonzero(array)
        return _from_matrix(array.shape, sources, targets, array[sources, targets])
    if not lists_edges:
        raise InputError(f"an array of edges has 2 or 3 columns, not {array.shape[1]}; an adjacency matrix is square")
    return from_edges(*array.T)


def from_scipy(matrix: Any) -> Rows:
    _expect(matrix, "tocoo", "a scipy sparse matrix")
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    return _from_matrix(entries.shape, entries.row, entries.col, entries.data)


def from_attributes(
    nodes: Iterable[Label], edges: Sequence[tuple[Label, Label, Mapping[Any, Any]]], directed: bool, rules: Rules
) -> Rows:
    """From a graph whose edges carry named attributes."""
    keys = list(dict.fromkeys(key for _, _, attributes in edges for key in attributes))
    columns = [as_array((edge[end] for edge in edges), "edges") for end in (0, 1)]
    columns += [as_array((attributes.get(key) for _, _, attributes in edges), "edges") for key in keys]
    rows = from_columns(["source", "target", *map(str, keys)], columns, rules, nodes)
    rows.directed = directed
    return rows


def from_networkx(graph: Any, rules: Rules) -> Rows:
    _expect(graph, "is_multigraph", "a networkx graph")
    rows = from_attributes(graph.nodes, list(graph.edges(data=True)), graph.is_directed(), rules)
    return replace(rows, format="networkx graph", undirected_rows=None)


def igraph_edges(graph: Any, labels: Sequence[Label]) -> list[tuple[Label, Label, Mapping[str, Any]]]:
    return [(labels[edge.source], labels[edge.target], edge.attributes()) for edge in graph.es]


def are_names(labels: Sequence[object]) -> bool:
    """Whether these could tell nodes apart."""
    return all(isinstance(label, Hashable) and label not in (None, "") for label in labels) and len(set(labels)) == len(
        labels
    )


def _from_named(
    names: Sequence[Label] | None,
    indices: Iterable[int],
    edges: Iterable[tuple[int, int, Any]],
    directed: bool,
    rules: Rules,
) -> Rows:
    """From a graph that numbers its nodes, and may name them too."""
    usable = names is not None and are_names(names)
    labels = dict(zip(indices, names, strict=True)) if names and usable else {index: index for index in indices}
    named = [(labels[source], labels[target], attributes) for source, target, attributes in edges]
    rows = from_attributes(labels.values(), named, directed, rules)
    if not usable:
        rows.notes.append("the nodes have no distinct names, so their indices are the labels")
    return replace(rows, undirected_rows=None)


def from_igraph(graph: Any, rules: Rules) -> Rows:
    _expect(graph, "get_edgelist", "an igraph graph")
    names = next((graph.vs[key] for key in ("name", "_nx_name") if key in graph.vs.attributes()), None)
    indices = range(graph.vcount())
    return replace(
        _from_named(names, indices, igraph_edges(graph, indices), graph.is_directed(), rules), format="igraph graph"
    )


def from_rustworkx(graph: Any, rules: Rules) -> Rows:
    _expect(graph, "weighted_edge_list", "a rustworkx graph")
    edges = (
        (source, target, payload if isinstance(payload, Mapping) else {} if payload is None else {"payload": payload})
        for source, target, payload in graph.weighted_edge_list()
    )
    rows = _from_named(graph.nodes(), graph.node_indices(), edges, hasattr(graph, "in_degree"), rules)
    return replace(rows, format="rustworkx graph")

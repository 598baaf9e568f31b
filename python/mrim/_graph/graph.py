"""The graph."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, Unpack

from mrim import _native
from mrim._errors import InputTypeError, warn
from mrim._graph.rules import Rules
from mrim._labels import Key, Label, to_key
from mrim._native import Graph as NativeGraph
from mrim.options import AttributeOptions, FrameOptions, GraphOptions
from mrim.support import checks
from mrim.support._notebook import summary_html
from mrim.support.declare import takes
from mrim.support.progress import QUIET, task
from mrim.support.storage import PathLike, as_path

if TYPE_CHECKING:
    import polars as pl

    from mrim._graph.rows import Rows


@dataclass(frozen=True)
class LoadReport:
    """What was detected, dropped and assumed while a graph was made."""

    format: str
    rows: int
    """Rows that described an edge."""
    self_loops: int
    """Rows dropped because they join a node to itself."""
    repeats: int
    """Directed edges that repeat an earlier one, whether kept or merged."""
    probability: str
    notes: list[str]
    warnings: list[str]
    """Guesses that could change the answer, each with the option that settles it."""

    def __str__(self) -> str:
        lines = [f"{self.format}, {self.rows:,} rows, probability: {self.probability}"]
        lines += [f"note: {note}" for note in self.notes]
        return "\n".join(lines + [f"warning: {warning}" for warning in self.warnings])


@dataclass(frozen=True)
class Origin:
    """Where a graph's probabilities came from."""

    kind: Literal["assumed", "given", "learned"]
    rule: str | None = None
    """If they were assumed: the `probability` that made them up."""
    model: str | None = None
    """If they were learned: "ic" or "lt", which is then the default `model` on this graph."""
    warnings: tuple[str, ...] = ()
    """If they were learned: the reasons to doubt them."""


class Graph:
    """A directed multigraph with a probability on each edge, and the user's labels. It never changes.

    Make one with `mrim.read_graph` or a `from_` method. Those never change the object they are given.

    >>> Graph.from_edges(["a", "b"], ["b", "c"], [0.5, 0.1], probability="given").num_nodes
    3
    """

    _native: NativeGraph
    _objects: dict[Key, Label]
    """The labels that are neither integers nor text, by the text that stands for them."""
    _source: dict[str, Any] | None
    """How to read the graph again."""

    def __init__(self, *_: object, **__: object) -> None:
        raise InputTypeError("make a graph with mrim.read_graph, or with a method such as Graph.from_edges")

    @classmethod
    def _wrap(cls, native: NativeGraph, objects: dict[Key, Label] | None = None) -> Graph:
        graph = cls.__new__(cls)
        graph._native, graph._objects, graph._source = native, objects or {}, None
        return graph

    @classmethod
    def _build(cls, rows: Rows, rules: Rules) -> Graph:
        with task() as native_task:
            graph = cls._wrap(_native.build_graph(rows, rules, native_task), rows.objects)
        warn(graph.report.warnings)
        return graph

    @classmethod
    @takes(GraphOptions)
    def from_edges(
        cls,
        sources: Iterable[Label],
        targets: Iterable[Label],
        weights: Iterable[float] | None = None,
        *,
        nodes: Iterable[Label] = (),
        **options: Unpack[GraphOptions],
    ) -> Graph:
        """Makes a graph from equally long sequences or arrays.

        >>> Graph.from_edges(["a", "b"], ["b", "c"], nodes=["alone"]).num_nodes
        4

        Args:
            sources: Who influences, for each edge.
            targets: Who is influenced.
            weights: A probability or a strength for each edge.
            nodes: Further nodes, which need have no edge.

        Returns:
            The graph. Its `report` says what was detected and assumed.

        Raises:
            InputError: The lengths differ, or a weight does not fit `probability`.
        """
        from mrim._graph import rows

        return cls._build(rows.from_edges(sources, targets, weights, nodes), Rules(options))

    @classmethod
    @takes(FrameOptions)
    def from_frame(cls, frame: Any, **options: Unpack[FrameOptions]) -> Graph:
        """Makes a graph from a frame with a row for each edge. Columns are found as in a file.

        >>> import polars as pl
        >>> Graph.from_frame(pl.DataFrame({"source": ["a"], "target": ["b"]})).num_edges
        1

        Args:
            frame: A polars or pandas frame.

        Returns:
            The graph. Its `report` says what was detected and assumed.

        Raises:
            InputError: It is not clear which columns to use, or a number does not fit `probability`.
        """
        from mrim._graph import objects

        rules = Rules(options, FrameOptions)
        return cls._build(objects.from_frame(frame, rules), rules)

    @classmethod
    @takes(GraphOptions)
    def from_numpy(cls, array: Any, *, adjacency: bool | None = None, **options: Unpack[GraphOptions]) -> Graph:
        """Makes a graph from an array.

        >>> import numpy as np
        >>> Graph.from_numpy(np.array([[0, 1], [1, 2], [2, 0], [2, 3]])).num_nodes
        4

        Args:
            array: Rows of (source, target) or (source, target, number), or a square adjacency matrix.
            adjacency: Whether it is a matrix, where the shape does not tell.

        Returns:
            The graph. Its `report` says what was detected and assumed.

        Raises:
            InputError: The shape fits neither, or could be both.
        """
        from mrim._graph import objects

        return cls._build(objects.from_numpy(array, adjacency), Rules(options))

    @classmethod
    @takes(GraphOptions)
    def from_scipy(cls, matrix: Any, **options: Unpack[GraphOptions]) -> Graph:
        """Makes a graph from a sparse matrix.

        >>> from scipy import sparse
        >>> Graph.from_scipy(sparse.csr_array([[0, 0.3], [0, 0]]), probability="given").edges().rows()
        [(0, 1, 0.3)]

        Args:
            matrix: Its entry (i, j) is an edge from node i to node j.

        Returns:
            The graph. Its `report` says what was detected and assumed.

        Raises:
            InputError: It is not square, or a number does not fit `probability`.
        """
        from mrim._graph import objects

        return cls._build(objects.from_scipy(matrix), Rules(options))

    @classmethod
    @takes(AttributeOptions)
    def from_networkx(cls, graph: Any, **options: Unpack[AttributeOptions]) -> Graph:
        """Makes a graph from one of networkx.

        >>> import networkx
        >>> Graph.from_networkx(networkx.path_graph(3)).num_edges
        4

        Args:
            graph: Of any class. An undirected edge becomes one in each direction.

        Returns:
            The graph. Its `report` says what was detected and assumed.

        Raises:
            InputError: It is another kind of object, or a number does not fit `probability`.
        """
        from mrim._graph import objects

        rules = Rules(options, AttributeOptions)
        return cls._build(objects.from_networkx(graph, rules), rules)

    @classmethod
    @takes(AttributeOptions)
    def from_igraph(cls, graph: Any, **options: Unpack[AttributeOptions]) -> Graph:
        """Makes a graph from one of igraph.

        >>> import igraph
        >>> Graph.from_igraph(igraph.Graph.Ring(3)).num_edges
        6

        Args:
            graph: The labels are its vertices' names if they have any, and else their indices.

        Returns:
            The graph. Its `report` says what was detected and assumed.

        Raises:
            InputError: It is another kind of object, or a number does not fit `probability`.
        """
        from mrim._graph import objects

        rules = Rules(options, AttributeOptions)
        return cls._build(objects.from_igraph(graph, rules), rules)

    @classmethod
    @takes(AttributeOptions)
    def from_rustworkx(cls, graph: Any, **options: Unpack[AttributeOptions]) -> Graph:
        """Makes a graph from one of rustworkx.

        >>> import rustworkx
        >>> Graph.from_rustworkx(rustworkx.generators.directed_path_graph(3)).num_edges
        2

        Args:
            graph: The labels are its nodes' payloads if they are distinct, and else their indices.

        Returns:
            The graph. Its `report` says what was detected and assumed.

        Raises:
            InputError: It is another kind of object, or a number does not fit `probability`.
        """
        from mrim._graph import objects

        rules = Rules(options, AttributeOptions)
        return cls._build(objects.from_rustworkx(graph, rules), rules)

    @property
    def num_nodes(self) -> int:
        """The number of people."""
        return self._native.sizes()[0]

    @property
    def num_edges(self) -> int:
        """Directed edges, parallel ones included."""
        return self._native.sizes()[1]

    @property
    def nbytes(self) -> int:
        """The memory that the graph takes."""
        return self._native.sizes()[2]

    @cached_property
    def report(self) -> LoadReport:
        """What was detected, dropped and assumed."""
        report = json.loads(self._native.report())
        report.pop("learned", None)
        return LoadReport(**report)

    @cached_property
    def origin(self) -> Origin:
        """Whether the probabilities were assumed, given or learned. A saved graph remembers it."""
        origin = json.loads(self._native.origin()[0])
        return Origin(**origin | {"warnings": tuple(origin.get("warnings", ()))})

    @property
    def caveats(self) -> list[str]:
        """What is assumed or doubted about the probabilities, in sentences to show beside any spread."""
        return self._native.origin()[1]

    @property
    def fingerprint(self) -> str:
        """A hash of the labels, edges and probabilities, whatever the order or format of the rows."""
        return self._native.fingerprint()

    def labels(self) -> list[Label]:
        """Every node's label, sorted."""
        return self._labels(self._keys())

    def nodes(self) -> pl.DataFrame:
        """A row for each node: node, in_degree, out_degree."""
        import numpy as np

        incoming, outgoing = (np.frombuffer(part, np.uint32).astype(np.int64) for part in self._native.degrees())
        return self._label_series().to_frame("node").with_columns(in_degree=incoming, out_degree=outgoing)

    def edges(self) -> pl.DataFrame:
        """A row for each directed edge: source, target, probability."""
        import numpy as np
        import polars as pl

        targets, chances = self._native.edges(QUIET)
        degrees = np.frombuffer(self._native.degrees()[1], np.uint32)
        labels = self._label_series()
        return pl.DataFrame(
            {
                "source": labels.gather(np.repeat(np.arange(len(degrees), dtype=np.uint32), degrees)),
                "target": labels.gather(np.frombuffer(targets, np.uint32)),
                "probability": np.frombuffer(chances, np.float64),
            }
        )

    def to_frame(self) -> pl.DataFrame:
        """The same as `edges()`."""
        return self.edges()

    def to_networkx(self) -> Any:
        """A `networkx.MultiDiGraph` whose edges have a `probability`."""
        graph = checks.require("networkx", "networkx", "to_networkx").MultiDiGraph()
        graph.add_nodes_from(self.labels())
        sources, targets, chances = self.edges().get_columns()
        edges = zip(self._labels(sources), self._labels(targets), chances, strict=True)
        graph.add_weighted_edges_from(edges, weight="probability")
        return graph

    def describe(self) -> dict[str, Any]:
        """Figures that show whether a file was read as meant: sizes, degrees, probabilities, and the mean
        size of an independent cascade from a random node and from the node with the most outgoing edges.
        """
        from mrim._graph.describe import describe

        return describe(self._native, self.labels())

    def save(self, path: PathLike) -> None:
        """Writes a binary graph file, which `read_graph` opens many times faster than text.

        Labels that are neither integers nor text are stored as their text.

        Raises:
            FileError: The file cannot be written.
        """
        self._native.save(as_path(path), QUIET)

    def _keys(self) -> list[Key]:
        keys = self._native.labels()
        return list(memoryview(keys).cast("q") if isinstance(keys, bytes) else keys)

    def _label_series(self) -> pl.Series:
        import numpy as np
        import polars as pl

        keys = self._native.labels()
        return pl.Series(np.frombuffer(keys, np.int64) if isinstance(keys, bytes) else keys)

    def _labels(self, keys: Iterable[Key]) -> list[Label]:
        return [self._objects.get(key, key) for key in keys] if self._objects else list(keys)

    def __contains__(self, label: Label) -> bool:
        return self._native.contains(to_key(label))

    def __repr__(self) -> str:
        probability = self.origin.rule or self.origin.kind
        return f"<mrim.Graph: {self.num_nodes:,} nodes, {self.num_edges:,} edges, probability: {probability}>"

    def _repr_html_(self) -> str:
        verdict = f"A graph of {self.num_nodes:,} nodes and {self.num_edges:,} directed edges"
        facts = [("Read from", self.report.format), ("Probabilities", self.origin.rule or self.origin.kind)]
        warnings = [f"Warning: {warning}." for warning in self.report.warnings]
        return summary_html(verdict, rows=facts, notes=[*warnings, *self.caveats])

    @property
    def source(self) -> dict[str, Any] | None:
        """The arguments of `mrim.read_graph` or `mrim.datasets.load` that gave this graph, if one of them did."""
        return json.loads(json.dumps(self._source, default=float))  # type: ignore[no-any-return]

    def __getstate__(self) -> dict[str, Any]:
        return {"file": self._native.to_bytes(), "objects": self._objects, "source": self._source}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._native = _native.read_bytes(state["file"], Rules({}), QUIET)
        self._objects, self._source = state["objects"], state["source"]


class HasGraph(Protocol):
    """A `Learned`, as the layers below it see one."""

    @property
    def graph(self) -> Graph: ...


GraphLike: TypeAlias = Graph | HasGraph

_CONVERTERS = {
    "networkx": "from_networkx",
    "igraph": "from_igraph",
    "rustworkx": "from_rustworkx",
    "scipy": "from_scipy",
    "numpy": "from_numpy",
    "pandas": "from_frame",
    "polars": "from_frame",
}


def as_graph(given: GraphLike) -> Graph:
    """The graph itself, or that of a `Learned`."""
    if isinstance(given, Graph):
        return given
    if isinstance(graph := getattr(given, "graph", None), Graph):
        return graph
    libraries = (kind.__module__.partition(".")[0] for kind in type(given).__mro__)
    if library := next((name for name in libraries if name in _CONVERTERS), None):
        raise InputTypeError(
            f"expected an mrim.Graph, not a {type(given).__name__} of {library}: convert it with"
            f" mrim.Graph.{_CONVERTERS[library]}"
        )
    raise InputTypeError(
        f"expected an mrim.Graph, not {type(given).__name__}: make one with mrim.read_graph, or with a method"
        " such as Graph.from_networkx"
    )


def native_graph(graph: GraphLike) -> NativeGraph:
    return as_graph(graph)._native

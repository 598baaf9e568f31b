"""Lists of nodes, values and plans, each from a Python object, a frame or a file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

from mrim import _native
from mrim._errors import FormatError, InputError, InputTypeError
from mrim._graph.graph import Graph, native_graph
from mrim._labels import Key, Label, to_key
from mrim._read import tables
from mrim._read.tables import Table
from mrim.support.storage import PathLike

_VALUE_NAMES = ("value", "values", "worth", "weight", "score")
ROUND_NAMES = ("round", "rounds", "t", "week", "wave", "step")


def is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _listed(table: Table) -> list[Key]:
    if table.header is not None:
        column = table.node_column()
        return [table.key(row, column) for row in table.rows]
    if len(table.rows) > 1 and any(len(row.cells) > 1 for row in table.rows):
        raise FormatError(f"{table.name}: there are several columns and no header: name the one with the nodes node")
    return [table.key(row, column) for row in table.rows for column in range(len(row.cells))]


def label_keys(source: Any, graph: Graph, name: str) -> list[Key]:
    content = tables.load(source, graph)
    if isinstance(content, Table):
        return _listed(content)
    if isinstance(content, Mapping):
        return [to_key(label) for label, is_included in content.items() if is_included]
    if not is_collection(content):
        raise InputTypeError(f"`{name}` must be a collection of labels, a frame or a file, not {content!r}")
    return [to_key(label) for label in content]


def value_pairs(source: Any, graph: Graph) -> list[tuple[Key, float]]:
    content = tables.load(source, graph, _VALUE_NAMES)
    if not isinstance(content, Table):
        if not hasattr(content, "items"):
            raise InputTypeError("`values` must map labels to numbers, or be a frame or a file that does")
        try:
            return [(to_key(label), float(value)) for label, value in content.items()]
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"`values` must be numbers ({error})") from error
    node, value = 0, content.column(_VALUE_NAMES)
    if value is not None:
        node = content.node_column(besides=value)
    elif len(content.header or ()) > 2 or any(len(row.cells) != 2 for row in content.rows):
        raise FormatError(f"{content.name}: cannot tell which columns to use: name them node and value")
    else:
        node = content.column(tables.NODE_NAMES) or 0
        value = 1 - node
    return list(zip((content.key(row, node) for row in content.rows), content.numbers(value), strict=True))


def rounds_of(table: Table) -> list[list[Key]]:
    if not table.rows:
        raise FormatError(f"{table.name}: there are no seeds in it")
    algorithm = table.column(["algorithm"])
    if algorithm is not None and len({row.cell(algorithm) for row in table.rows}) > 1:
        raise FormatError(f"{table.name}: it holds the seeds of several algorithms: keep the rows of one")
    round_column, node_column = table.column(ROUND_NAMES), 1
    if round_column is not None:
        node_column = table.node_column(besides=round_column)
    elif table.header is None and len(table.rows) > 1 and len(table.rows[0].cells) > 1:
        firsts = [int(row.cells[0]) if row.cells[0].isdecimal() and len(row.cells) == 2 else -1 for row in table.rows]
        if firsts[0] != 1 or not all(0 <= after - before <= 1 for before, after in pairwise(firsts)):
            raise FormatError(f"{table.name}: cannot tell which columns to use: name them round and node")
        round_column = 0
    else:
        return [_listed(table)]
    rounds: list[list[Key]] = []
    for row, number in zip(table.rows, table.numbers(round_column), strict=True):
        if not (number.is_integer() and 1 <= number <= _native.MAX_ROUNDS):
            raise FormatError(
                f"{table.name}: {row.place}: rounds are numbered from 1 to {_native.MAX_ROUNDS}, not {number:g}"
            )
        rounds += [[] for _ in range(int(number) - len(rounds))]
        rounds[int(number) - 1].append(table.key(row, node_column))
    return rounds


def as_labels(keys: Iterable[Key], graph: Graph) -> list[Label]:
    return graph._labels(native_graph(graph).resolve(list(keys)))


def read_labels(path: PathLike, graph: Graph) -> list[Label]:
    """Reads a list of the graph's nodes: one on each line, all on one line, or a column named `node`."""
    return as_labels(label_keys(path, graph, "path"), graph)


def read_values(path: PathLike, graph: Graph) -> dict[Label, float]:
    """Reads what nodes are worth, from the columns `node` and `value`."""
    pairs = value_pairs(path, graph)
    values: dict[Label, float] = {}
    for label, (_, value) in zip(as_labels((key for key, _ in pairs), graph), pairs, strict=True):
        if values.setdefault(label, value) is not value and values[label] != value:
            raise FormatError(f"{path}: node {label!r} has two values, {values[label]} and {value}: keep one")
    return values

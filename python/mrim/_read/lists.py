"""Lists of nodes, and numbers for nodes, each from a Python object, a frame or a file."""

from __future__ import annotations

import os
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Literal

from mrim import _native
from mrim._errors import FormatError, InputError, InputTypeError, UnknownLabelError, warn
from mrim._graph.graph import GraphLike, as_graph, native_graph
from mrim._labels import Key, Label, pack, to_key
from mrim._native import Listing
from mrim._read import tables
from mrim.support import checks
from mrim.support.progress import QUIET
from mrim.support.storage import PathLike, as_path

_NO = {"no", "n", "false", "f", "0", ""}


def is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _with_column(source: Any) -> tuple[Any, str | None]:
    """A path such as "rates.csv:video" names a column too, unless a file has that whole name."""
    if isinstance(source, str) and not os.path.lexists(as_path(source)):
        path, _, column = source.rpartition(":")
        if path and column and os.path.isfile(as_path(path)):  # noqa: PTH113 (Path.is_file raises on a long name)
            return path, column
    return source, None


def read_table(
    source: Any,
    graph: GraphLike,
    kind: str,
    on_json: Callable[[bytes], Any] | None = None,
    *,
    keep_strangers: bool = False,
    column: str | int | None = None,
) -> Any:
    native = native_graph(graph)
    if column is None and kind not in ("labels", "seeds"):
        source, column = _with_column(source)
    listing = tables.through(
        lambda table: _native.read_table(table, native, kind, QUIET, keep_strangers, column), source, QUIET, on_json
    )
    warn(listing.warnings() if isinstance(listing, Listing) else [])
    return listing


def keys_of(labels: Iterable[Label], name: str) -> list[Key]:
    listed = next((getattr(labels, method)() for method in ("tolist", "to_list") if hasattr(labels, method)), None)
    listed = list(labels) if listed is None else listed
    kinds = set(map(type, listed))
    if any(kind.__name__ in ("bool", "bool_") for kind in kinds):
        raise InputTypeError(f"`{name}` holds True and False, not labels: select the labels with that mask first")
    is_plain = kinds <= {str} or (kinds == {int} and min(listed) >= -(2**63) and max(listed) < 2**63)
    return listed if is_plain else list(map(to_key, listed))


def skips(unknown: object) -> bool:
    checks.known([unknown], ("error", "skip"), "`unknown`")
    return unknown == "skip"


def known_part(listing: Listing, graph: GraphLike, what: str) -> Listing:
    """Leaves out the labels that name no node, and says how many they were."""
    known, stranger = native_graph(graph).known_part(listing)
    if stranger is None:
        return listing
    if not known:
        raise UnknownLabelError(f"no label in {what} names a node of the graph; the first is {stranger!r}")
    skipped = f"{len(listing) - len(known):,} of the {len(listing):,} labels in {what}"
    warn([f"skipped {skipped}, such as {stranger!r}: the graph has no such node"], UserWarning)
    return known


def label_listing(
    source: Any, graph: GraphLike, name: str, kind: str = "labels", *, skip_unknown: bool = False
) -> Listing:
    listing = _labels(source, graph, name, kind, skip_unknown)
    return known_part(listing, graph, f"`{name}`") if skip_unknown else listing


def number_listing(source: Any, graph: GraphLike, name: str, *, skip_unknown: bool = False) -> Listing:
    listing = _numbers(source, graph, name, skip_unknown)
    return known_part(listing, graph, f"`{name}`") if skip_unknown else listing


def _labels(source: Any, graph: GraphLike, name: str, kind: str, keep_strangers: bool) -> Listing:
    if tables.is_table(source):
        return read_table(source, graph, kind, keep_strangers=keep_strangers)  # type: ignore[no-any-return]
    if isinstance(source, Mapping):
        source = [label for label, said in source.items() if said and str(said).lower() not in _NO]
    if not is_collection(source):
        raise InputTypeError(f"`{name}` must be a collection of labels, a frame or a file, not {source!r}")
    keys = keys_of(source, name)
    return Listing(pack(keys) if keys else None)


def _numbers(
    source: Any, graph: GraphLike, name: str, keep_strangers: bool, column: str | int | None = None
) -> Listing:
    if tables.is_table(source):
        return read_table(source, graph, name, keep_strangers=keep_strangers, column=column)  # type: ignore[no-any-return]
    if not hasattr(source, "items"):
        raise InputTypeError(f"`{name}` must map labels to numbers, or be a frame or a file that does")
    try:
        numbers = array("d", map(float, source.values() if callable(source.values) else source.values))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"`{name}` must be numbers ({error})") from error
    return Listing(pack(keys_of(source.keys(), name)), numbers) if numbers else Listing()


def group_listing(source: Any, graph: GraphLike, name: str, *, skip_unknown: bool = False) -> Listing:
    if tables.is_table(source):
        listing: Listing = read_table(source, graph, "groups", keep_strangers=skip_unknown)
    elif hasattr(source, "items"):
        listing = listing_of_groups(_memberships(source, name))
    else:
        raise InputTypeError(f"`{name}` must map labels to their groups, or be a frame or a file that does")
    return known_part(listing, graph, f"`{name}`") if skip_unknown else listing


def _memberships(groups: Any, name: str) -> Iterator[tuple[Key, str]]:
    for key, value in groups.items():
        # A tuple names one group, as in (sex, age).
        if is_collection(value) and not isinstance(value, tuple):
            yield from ((member, str(key)) for member in keys_of(value, name))
        elif value is not None and str(value) not in ("", "nan", "<NA>"):
            yield to_key(key), str(value if isinstance(value, bool) else to_key(value))


def listing_of_groups(memberships: Iterable[tuple[Key, str]]) -> Listing:
    keys, numbers, positions = [], array("d"), dict[str, int]()
    for key, group in memberships:
        keys.append(key)
        numbers.append(positions.setdefault(group, len(positions)))
    return Listing(pack(keys), numbers, list(positions)) if keys else Listing()


def as_labels(keys: Iterable[Key], graph: GraphLike) -> list[Label]:
    return as_graph(graph)._labels(native_graph(graph).resolve(list(keys)))


def _spelt(listing: Listing, source: Any, graph: GraphLike) -> list[Label]:
    """The reader spells labels as the graph does already."""
    return as_graph(graph)._labels(listing.labels()) if tables.is_table(source) else as_labels(listing.labels(), graph)


def read_labels(path: PathLike, graph: GraphLike, *, unknown: Literal["error", "skip"] = "error") -> list[Label]:
    """Reads a list of the graph's nodes: one on each line, all on one line, or a column named `node`.

    A column such as `adopted`, of yes and no, leaves out the noes.

    >>> import io, mrim
    >>> read_labels(io.StringIO("node,adopted\\na,yes\\nb,no"), mrim.Graph.from_edges(["a"], ["b"]))
    ['a']

    Args:
        path: A file, a stream or a frame.
        graph: The graph whose nodes it names.
        unknown: With "skip", a label that names no node is left out, and a warning counts them.

    Returns:
        The labels, spelt as the graph spells them.

    Raises:
        UnknownLabelError: A label names no node.
        FormatError: It is not clear which column holds the nodes.
    """
    return _spelt(label_listing(path, graph, "path", skip_unknown=skips(unknown)), path, graph)


def read_values(
    path: PathLike,
    graph: GraphLike,
    *,
    option: str = "values",
    column: str | int | None = None,
    unknown: Literal["error", "skip"] = "error",
) -> dict[Label, float]:
    """Reads a number for each node, such as its value or its fee.

    >>> import io, mrim
    >>> rates = io.StringIO("node,post,video\\na,120,900")
    >>> read_values(rates, mrim.Graph.from_edges(["a"], ["b"]), option="costs", column="video")
    {'a': 900.0}

    Args:
        path: A file, a stream or a frame.
        graph: The graph whose nodes it names.
        option: What the numbers are, which decides the column: "values", "costs" or "acceptance".
        column: The column of numbers, by name or by position from 0, where several could be meant.
        unknown: With "skip", a label that names no node is left out, and a warning counts them.

    Returns:
        A mapping from labels, to pass as that option.

    Raises:
        UnknownLabelError: A label names no node.
        FormatError: It is not clear which columns to use, or a node has two different numbers.
    """
    if column is not None and not isinstance(column, str):
        column = checks.integer(column, "column")
    listing = _numbers(path, graph, option, skips(unknown), column)
    if skips(unknown):
        listing = known_part(listing, graph, f"`{option}`")
    labels, numbers = _spelt(listing, path, graph), listing.numbers()
    values = dict(zip(labels, numbers, strict=True))
    for label, number in zip(labels, numbers, strict=True) if len(values) < len(labels) else ():
        if values[label] is not number and values[label] != number:
            raise FormatError(f"{path}: node {label!r} has two values, {number} and {values[label]}: keep one")
    return values

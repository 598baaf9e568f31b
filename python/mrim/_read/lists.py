"""Lists of nodes, and numbers for nodes, each from a Python object, a frame or a file."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from mrim import _native
from mrim._errors import FormatError, InputError, InputTypeError, UnknownLabelError, warn
from mrim._graph.graph import GraphLike, as_graph, native_graph
from mrim._labels import Key, Label, pack, to_key
from mrim._native import Listing
from mrim._read import tables
from mrim.support.progress import QUIET
from mrim.support.storage import PathLike

_NO = {"no", "n", "false", "f", "0", ""}


def is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def read_table(source: Any, graph: GraphLike, kind: str, on_json: Callable[[bytes], Any] | None = None) -> Any:
    native = native_graph(graph)
    listing = tables.through(lambda table: _native.read_table(table, native, kind, QUIET), source, QUIET, on_json)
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
        return read_table(source, graph, kind)  # type: ignore[no-any-return]
    if isinstance(source, Mapping):
        source = [label for label, said in source.items() if said and str(said).lower() not in _NO]
    if not is_collection(source):
        raise InputTypeError(f"`{name}` must be a collection of labels, a frame or a file, not {source!r}")
    keys = keys_of(source, name)
    return Listing(pack(keys) if keys else None)


def _numbers(source: Any, graph: GraphLike, name: str, keep_strangers: bool) -> Listing:
    if tables.is_table(source):
        return read_table(source, graph, name)  # type: ignore[no-any-return]
    if not hasattr(source, "items"):
        raise InputTypeError(f"`{name}` must map labels to numbers, or be a frame or a file that does")
    try:
        numbers = array("d", map(float, source.values() if callable(source.values) else source.values))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"`{name}` must be numbers ({error})") from error
    return Listing(pack(keys_of(source.keys(), name)), numbers) if numbers else Listing()


def as_labels(keys: Iterable[Key], graph: GraphLike) -> list[Label]:
    return as_graph(graph)._labels(native_graph(graph).resolve(list(keys)))


def _spelt(listing: Listing, source: Any, graph: GraphLike) -> list[Label]:
    """The reader spells labels as the graph does already."""
    return as_graph(graph)._labels(listing.labels()) if tables.is_table(source) else as_labels(listing.labels(), graph)


def read_labels(path: PathLike, graph: GraphLike) -> list[Label]:
    """Reads a list of the graph's nodes: one on each line, all on one line, or a column named `node`.

    A column such as `adopted`, of yes and no, leaves out the noes.
    """
    return _spelt(label_listing(path, graph, "path"), path, graph)


def read_values(path: PathLike, graph: GraphLike, *, option: str = "values") -> dict[Label, float]:
    """Reads a number for each node, from the columns `node` and `value`.

    With `option` "costs" or "acceptance", it is the column named for those.
    """
    listing = number_listing(path, graph, option)
    labels, numbers = _spelt(listing, path, graph), listing.numbers()
    values = dict(zip(labels, numbers, strict=True))
    for label, number in zip(labels, numbers, strict=True) if len(values) < len(labels) else ():
        if values[label] is not number and values[label] != number:
            raise FormatError(f"{path}: node {label!r} has two values, {number} and {values[label]}: keep one")
    return values

"""Edges in memory as the crate takes them: labels, and each row's ends as positions among them."""

from __future__ import annotations

import json
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrim import _native
from mrim._errors import InputError, InputTypeError
from mrim._graph.rules import Rules
from mrim._labels import Key, Label, Packed, pack, to_key

Array = NDArray[Any]


@dataclass
class Rows:
    labels: Packed
    ends: Array
    objects: dict[Key, Label]
    format: str = "edges in memory"
    numbers: Array | None = None
    are_probabilities: bool = False
    directed: bool | None = None
    undirected_rows: list[bool] | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def as_array(values: Iterable[Any], name: str) -> Array:
    """A column as an array, without numpy's habit of turning mixed values into text."""
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputTypeError(f"`{name}` must be a sequence or an array, not {type(values).__name__}")
    array = np.asarray(values) if hasattr(values, "__array__") else np.fromiter(values, object)
    if array.ndim != 1:
        raise InputError(f"`{name}` must have one dimension, not {array.ndim}")
    return array


def _is_missing(value: object) -> bool:
    return (
        value is None or type(value).__name__ in ("NAType", "NaTType") or (isinstance(value, float) and value != value)
    )


def _index_integers(ids: Array) -> tuple[Array, Array]:
    if ids.size and ids.min() >= 0 and ids.max() < 4 * ids.size:
        present = np.zeros(ids.max() + 1, bool)
        present[ids] = True
        return np.flatnonzero(present).astype(np.int64), (np.cumsum(present) - 1)[ids]
    return np.unique(ids, return_inverse=True)


def _index(columns: Sequence[Array]) -> tuple[Packed, Array, dict[Key, Label]]:
    """The distinct labels of some columns, each entry's position among them, and the labels that are objects."""
    if all(column.size == 0 or np.can_cast(column.dtype, np.int64) for column in columns):
        return *_index_integers(np.concatenate([column.astype(np.int64) for column in columns])), {}
    if any(column.dtype == np.float32 and np.abs(column).max(initial=0) >= 2**24 for column in columns):
        raise InputError("some ids are 32-bit floats too large to be exact: keep ids as integers or text throughout")
    seen: dict[Label, int] = {}
    try:
        positions = np.array(
            [seen.setdefault(label, len(seen)) for column in columns for label in column.tolist()], int
        )
    except TypeError as error:
        raise InputTypeError(f"labels must be hashable ({error})") from error
    for label, position in seen.items():
        if _is_missing(label):
            row = int(np.argmax(positions == position)) % max(len(columns[0]), 1) + 1
            raise InputError(f"row {row} lacks a source or a target: complete or remove it")
        if isinstance(label, float) and label.is_integer() and abs(label) >= 2**53:
            raise InputError(
                f"the id {label!r} is a float too large to be exact: keep ids as integers or text throughout"
            )
    keys = [to_key(label) for label in seen]
    if all(isinstance(key, int) for key in keys):
        return np.array(keys, np.int64), positions, {}
    by_text: dict[Key, Label] = {}
    for key, label in zip(keys, seen, strict=True):
        if by_text.setdefault(str(key), label) is not label:
            raise InputError(f"the labels {by_text[str(key)]!r} and {label!r} are written alike: give them one type")
    objects = {text: label for text, label in by_text.items() if not isinstance(label, str)}
    return pack([str(key) for key in keys]), positions, objects


def _as_numbers(values: Array, decimal: str | None) -> tuple[Array, bool]:
    """A column as floats, and whether it held percentages."""
    if values.dtype.kind in "biuf":
        return values.astype(np.float64), False
    texts = [(f"row {row}", "" if _is_missing(value) else str(value)) for row, value in enumerate(values.tolist(), 1)]
    if all(isinstance(value, numbers.Real | Decimal) for value in values.tolist()):
        return values.astype(np.float64), False
    parsed, are_percentages = _native.parse_numbers(texts, decimal, ",")
    return np.array(parsed, np.float64), are_percentages


def from_edges(
    sources: Iterable[Label],
    targets: Iterable[Label],
    weights: Iterable[Any] | None = None,
    nodes: Iterable[Label] = (),
    decimal: str | None = None,
) -> Rows:
    columns = [as_array(sources, "sources"), as_array(targets, "targets"), as_array(nodes, "nodes")]
    count = len(columns[0])
    if count != len(columns[1]):
        raise InputError(f"there are {count} sources but {len(columns[1])} targets: give one of each for every edge")
    labels, positions, objects = _index(columns)
    rows = Rows(labels, positions[: 2 * count].astype(np.uint32).reshape(2, count).T.ravel(), objects)
    if weights is not None:
        rows.numbers, rows.are_probabilities = _as_numbers(as_array(weights, "weights"), decimal)
    return rows


def _is_numeric(column: Array) -> bool:
    if column.dtype.kind != "O":
        return column.dtype.kind in "iuf"
    present = [value for value in column[:200].tolist() if not _is_missing(value)]
    return bool(present) and all(
        isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool) for value in present
    )


def from_columns(names: list[str], columns: list[Array], rules: Rules, nodes: Iterable[Label] = ()) -> Rows:
    """Chooses among named columns by the rules that files follow."""
    chosen, report = json.loads(_native.choose_columns(names, [_is_numeric(column) for column in columns], rules))
    weights = None if chosen["number"] is None else columns[chosen["number"]]
    rows = from_edges(columns[chosen["source"]], columns[chosen["target"]], weights, nodes, rules.given.get("decimal"))
    if rows.numbers is not None and chosen["are_percentages"] and not rows.are_probabilities:
        rows.numbers /= 100
    rows.are_probabilities |= chosen["are_probabilities"] or chosen["are_percentages"]
    if chosen["direction"] is not None:
        kinds = _native.undirected_rows([str(kind) for kind in columns[chosen["direction"]].tolist()])
        if any(kind is not None for kind in kinds):
            rows.undirected_rows = [bool(kind) for kind in kinds]
    rows.notes, rows.warnings = report["notes"], report["warnings"]
    return rows

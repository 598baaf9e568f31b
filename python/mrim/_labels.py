"""Labels. The crate knows integers and text; any other hashable travels as text, and is given back."""

from __future__ import annotations

import numbers
import os
from array import array
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

if TYPE_CHECKING:
    import polars as pl

Label: TypeAlias = Any
"""An integer or a string; on a graph made in memory, any hashable."""

Key: TypeAlias = int | str
Packed: TypeAlias = Any


class _Frame(Protocol):
    @property
    def columns(self) -> Any: ...


class _Stream(Protocol):
    def read(self) -> str | bytes: ...


class Series(Protocol):
    """A pandas series, whose index holds the labels."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


Table: TypeAlias = str | os.PathLike[str] | _Frame | _Stream
"""A file, a stream, or a frame of polars, pandas or Arrow."""
Groups: TypeAlias = Mapping[Label, Any] | Series | Table
"""Each label's group, or each group's list of labels, or a table of both."""


def to_key(label: Label) -> Key:
    if type(label) is str:
        return label
    if isinstance(label, numbers.Integral) or (isinstance(label, float) and label.is_integer()):
        return int(label) if -(2**63) <= int(label) < 2**63 else str(int(label))
    return str(label)


def pack(keys: Sequence[Key]) -> Packed:
    """Keys as the crate takes many at once: an array of integers, or text end to end with its lengths."""
    try:
        return array("q", keys)
    except TypeError:
        texts = list(map(str, keys))
        return "".join(texts), array("q", map(len, texts))


def label_series(name: str, labels: Iterable[Label]) -> pl.Series:
    """Labels as a column: integers if all are, and text otherwise."""
    import polars as pl

    keys = [to_key(label) for label in labels]
    if all(isinstance(key, int) for key in keys):
        return pl.Series(name, keys, pl.Int64)
    return pl.Series(name, [str(key) for key in keys], pl.String)

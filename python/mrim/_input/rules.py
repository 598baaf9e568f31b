"""The options of reading a graph."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

from mrim._errors import InputError, InputTypeError
from mrim._support import checks


class GraphOptions(TypedDict, total=False):
    """How rows become a graph; see `mrim.read_graph`."""

    directed: bool | None
    probability: str | float | None
    repeats: str
    seed: int


@dataclass(frozen=True)
class Rules:
    """Checked options, as the crate takes them."""

    directed: bool | None = None
    probability: str | float | None = None
    repeats: str = "keep"
    seed: int = 0
    source: str | int | None = None
    target: str | int | None = None
    column: str | int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    size_line: bool | None = None
    comments: bool | None = None
    encoding: str | None = None
    sheet: str | None = None
    edge_list: bool = False

    @classmethod
    def of(cls, options: Mapping[str, Any], **columns: Any) -> Rules:
        checks.keywords(options, [*GraphOptions.__annotations__, *columns])
        return cls(**options, **columns)

    def __post_init__(self) -> None:
        for name in ("directed", "header", "size_line", "comments"):
            checks.flag(getattr(self, name), name)
        for name in ("source", "target", "column"):
            if not isinstance(getattr(self, name), str | None):
                checks.integer(getattr(self, name), name)
        for name in ("delimiter", "decimal"):
            mark = getattr(self, name)
            if mark is not None and not (isinstance(mark, str) and len(mark) == 1):
                raise InputError(f"`{name}` must be one character, not {mark!r}")
        if not isinstance(self.probability, str | None):
            checks.number(self.probability, "probability")
        if not isinstance(self.encoding, str | None):
            raise InputTypeError(f"`encoding` must be a name, not {self.encoding!r}")
        checks.known([self.repeats], ("keep", "merge"), "`repeats`")
        checks.integer(self.seed, "seed")

    @property
    def scheme(self) -> str | None:
        return None if self.probability is None else str(self.probability)

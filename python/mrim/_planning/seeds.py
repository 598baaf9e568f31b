"""A plan's seeds, from whatever holds them."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from mrim._errors import InputTypeError
from mrim._graph.graph import GraphLike
from mrim._labels import Key, Label
from mrim._native import Listing
from mrim._planning.problem import Problem
from mrim._planning.results import PLAN_VERSION, Plan
from mrim._read import tables
from mrim._read.lists import as_labels, is_collection, keys_of, read_table
from mrim.support.forks import ensure_polars_works
from mrim.support.storage import PathLike, as_path, check_version, file_errors, parsing

Seeds: TypeAlias = Iterable[Iterable[Label]] | Plan | PathLike | Any
"""One list of labels for each round, a plan, or a frame or file with the columns round and node."""


def seeds_and_terms(source: Any, graph: GraphLike) -> tuple[list[list[Key]], Problem | None]:
    """Each round's seeds, and the terms that a `Plan` or its JSON or Parquet file holds. Bare seeds have none."""
    content = source if isinstance(source, Plan) else _read(source, graph)
    if isinstance(content, Plan):
        return _by_round(content.seeds), content.problem
    return _by_round(content), None


def seed_keys(source: Any, graph: GraphLike) -> list[list[Key]]:
    return seeds_and_terms(source, graph)[0]


def _read(source: Any, graph: GraphLike) -> Any:
    """A `Plan`, or what should be seeds."""

    def from_json(content: bytes) -> Any:
        with parsing(source, "JSON file"):
            return json.loads(content)

    content = _parquet_plan(source) or source
    if tables.is_table(content):
        content = read_table(content, graph, "seeds", from_json)
    if isinstance(content, Listing):
        numbers = content.numbers()
        by_round: list[list[Key]] = [[] for _ in range(int(max(numbers, default=1)))]
        for key, number in zip(content.labels(), numbers, strict=True):
            by_round[int(number) - 1].append(key)
        return by_round
    if not isinstance(content, Mapping):
        return content
    if "format" in content:
        document = check_version(content, "plan", PLAN_VERSION, source)
        if "spread" in document:
            with parsing(source, "plan"):
                return Plan._from_dict(document)
    return content.get("seeds")


def _parquet_plan(source: Any) -> dict[str, Any] | None:
    """The plan in the metadata of a Parquet file, if `source` is one that `Plan.save` wrote."""
    if not isinstance(source, str | os.PathLike) or not (path := as_path(source)).is_file():
        return None
    with file_errors(source), path.open("rb") as file:
        if file.read(4) != b"PAR1":
            return None
    import polars as pl

    ensure_polars_works()
    with parsing(source, "Parquet file"):
        document = json.loads(pl.read_parquet_metadata(path).get("mrim", "{}"))
        return document if document.get("format") == "mrim-plan" else None


def _by_round(content: Any) -> list[list[Key]]:
    if is_collection(content):
        rounds = list(content)
        if all(map(is_collection, rounds)):
            return [keys_of(labels, "seeds") for labels in rounds]
        if not any(each is None or is_collection(each) for each in rounds):
            return [keys_of(rounds, "seeds")]
    raise InputTypeError("`seeds` must be a list of labels, or one list for each round, such as [[1, 2], [3]]")


def read_seeds(path: PathLike, graph: GraphLike) -> list[list[Label]]:
    """Reads each round's seeds from the columns `round` and `node`, or from a saved plan. A list is one round."""
    return [as_labels(keys, graph) for keys in seed_keys(path, graph)]

"""A plan's seeds, from whatever holds them."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any, Literal, TypeAlias

from mrim._errors import InputTypeError
from mrim._graph.graph import GraphLike, as_graph
from mrim._labels import Key, Label, Table, pack
from mrim._native import Listing
from mrim._planning.problem import Problem
from mrim._planning.results import PLAN_VERSION, Plan
from mrim._read import tables
from mrim._read.lists import as_labels, is_collection, keys_of, known_part, read_table, skips
from mrim.support.forks import ensure_polars_works
from mrim.support.storage import as_path, check_version, file_errors, parsing

Seeds: TypeAlias = Plan | Iterable[Iterable[Label]] | Iterable[Label] | Table
"""A plan, a list of labels for each round or for the only one, or a frame or file with the columns round and node."""


def seeds_and_terms(source: Any, graph: GraphLike, unknown: str = "error") -> tuple[list[list[Key]], Problem | None]:
    """Each round's seeds, and the terms that a `Plan` or its JSON or Parquet file holds. Bare seeds have none."""
    content = _read(source, graph, skips(unknown))
    plan = content if isinstance(content, Plan) else _parquet_plan(source)
    rounds = _by_round(content.seeds if isinstance(content, Plan) else content)
    if plan is not None:
        # A table has no row for a round with no seeds.
        rounds += [[] for _ in plan.seeds[len(rounds) :]]
    if skips(unknown) and any(rounds):
        known_part(Listing(pack(list(chain(*rounds)))), graph, "`seeds`")
        rounds = [[key for key in keys if key in as_graph(graph)] for keys in rounds]
    return rounds, None if plan is None else plan.problem


def seed_keys(source: Any, graph: GraphLike) -> list[list[Key]]:
    return seeds_and_terms(source, graph)[0]


def _read(source: Any, graph: GraphLike, keep_strangers: bool) -> Any:
    """A `Plan`, or what should be seeds."""

    def from_json(content: bytes) -> Any:
        with parsing(source, "JSON file"):
            return json.loads(content)

    content = source
    if tables.is_table(content):
        content = read_table(content, graph, "seeds", from_json, keep_strangers=keep_strangers)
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


def _parquet_plan(source: Any) -> Plan | None:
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
        is_plan = isinstance(document, dict) and document.get("format") == "mrim-plan"
        return Plan._from_dict(check_version(document, "plan", PLAN_VERSION, source)) if is_plan else None


def _by_round(content: Any) -> list[list[Key]]:
    if is_collection(content):
        rounds = list(content)
        if all(map(is_collection, rounds)):
            return [keys_of(labels, "seeds") for labels in rounds]
        if not any(each is None or is_collection(each) for each in rounds):
            return [keys_of(rounds, "seeds")]
    raise InputTypeError("`seeds` must be a list of labels, or one list for each round, such as [[1, 2], [3]]")


def read_seeds(path: Seeds, graph: GraphLike, *, unknown: Literal["error", "skip"] = "error") -> list[list[Label]]:
    """Reads each round's seeds, without the terms of a plan.

    >>> import io, mrim
    >>> read_seeds(io.StringIO("round,node\\n1,a\\n2,b"), mrim.Graph.from_edges(["a"], ["b"]))
    [['a'], ['b']]

    Args:
        path: A saved plan, or a table with the columns `round` and `node`. A plain list is one round.
        graph: The graph whose nodes it names.
        unknown: With "skip", a label that names no node is left out, and a warning counts them.

    Returns:
        A list of labels for each round.

    Raises:
        UnknownLabelError: A label names no node.
        FormatError: The file is damaged, or it is not clear which columns to use.
    """
    return [as_labels(keys, graph) for keys in seeds_and_terms(path, graph, unknown)[0]]

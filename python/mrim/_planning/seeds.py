"""A plan's seeds, from whatever holds them."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from mrim._errors import InputTypeError
from mrim._graph.graph import Graph
from mrim._labels import Key, Label
from mrim._native import Listing
from mrim._planning.results import PLAN_VERSION, Plan
from mrim._read import tables
from mrim._read.lists import as_labels, is_collection, keys_of, read_table
from mrim.support.storage import PathLike, check_version, parsing

Seeds: TypeAlias = Iterable[Iterable[Label]] | Plan | PathLike | Any
"""One list of labels for each round, a plan, or a frame or file with the columns round and node."""


def seed_keys(source: Any, graph: Graph) -> list[list[Key]]:
    def from_json(content: bytes) -> Any:
        with parsing(source, "JSON file"):
            return json.loads(content)

    content: Any = source.seeds if isinstance(source, Plan) else source
    if tables.is_table(content):
        content = read_table(content, graph, "seeds", from_json)
    if isinstance(content, Listing):
        numbers = content.numbers()
        by_round: list[list[Key]] = [[] for _ in range(int(max(numbers, default=1)))]
        for key, number in zip(content.labels(), numbers, strict=True):
            by_round[int(number) - 1].append(key)
        return by_round
    if isinstance(content, Mapping):
        content = (check_version(content, "plan", PLAN_VERSION, source) if "format" in content else content).get(
            "seeds"
        )
    rounds: list[Any] = list(content) if is_collection(content) else [None]
    if tables.is_table(source) and None not in rounds and not any(map(is_collection, rounds)):
        rounds = [rounds]
    if not all(map(is_collection, rounds)):
        raise InputTypeError("`seeds` must hold one list of labels for each round, such as [[1, 2], [3]]")
    return [keys_of(labels, "seeds") for labels in rounds]


def read_seeds(path: PathLike, graph: Graph) -> list[list[Label]]:
    """Reads each round's seeds from the columns `round` and `node`, or from a saved plan. A list is one round."""
    return [as_labels(keys, graph) for keys in seed_keys(path, graph)]

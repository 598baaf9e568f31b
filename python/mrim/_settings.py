"""The arguments of planning, evaluation and campaigns, as the crate takes them. It checks their ranges."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from mrim import _native
from mrim._errors import InputError
from mrim._graph import Graph, native_graph
from mrim._input.lists import label_keys, value_pairs
from mrim._labels import Key, Label
from mrim._support import checks
from mrim._support.storage import PathLike
from mrim._triggering import Triggering

Budget: TypeAlias = int | Iterable[int]
Model: TypeAlias = str | Triggering
Values: TypeAlias = Mapping[Label, float] | PathLike | Any
"""A mapping from labels, a frame, or a file."""
Labels: TypeAlias = Iterable[Label] | PathLike | Any
"""A collection of labels, a frame, or a file."""

ALGORITHMS = dict(_native.algorithms())


@dataclass
class Settings:
    budgets: list[int]
    model: str = "ic"
    table: list[tuple[Key, list[tuple[list[Key], float]]]] = field(default_factory=list)
    values: list[tuple[Key, float]] | None = None
    default_value: float = 0.0
    candidates: list[Key] | None = None
    algorithm: str | None = None
    epsilon: float = 0.1
    simulations: int = 10_000
    reuse: bool | None = None
    time_limit: float | None = None
    memory_limit: int | None = None
    seed: int = 0


def settings_of(
    graph: Graph,
    budgets: list[int],
    model: Model,
    values: Values | None,
    default_value: float,
    candidates: Labels | None,
    seed: int | None,
    *,
    algorithm: str | None = None,
    epsilon: float = 0.1,
    simulations: int = 10_000,
    reuse: bool | None = None,
    time_limit: float | None = None,
    memory_limit: int | str | None = None,
) -> Settings:
    native_graph(graph)
    if not isinstance(model, Triggering):
        checks.known([model], ("ic", "lt"), "model")
    if algorithm is not None:
        checks.known([algorithm], ALGORITHMS, "algorithm")
    if time_limit is not None and not checks.number(time_limit, "time_limit") > 0:
        raise InputError(f"`time_limit` must be above 0 seconds, not {time_limit}")
    if values is None and default_value:
        raise InputError("`default_value` is for the nodes that `values` leaves out: give `values` too")
    checks.flag(reuse, "reuse")
    return Settings(
        budgets=budgets,
        model="table" if isinstance(model, Triggering) else model,
        table=model._rows if isinstance(model, Triggering) else [],
        values=None if values is None else value_pairs(values, graph),
        default_value=checks.number(default_value, "default_value"),
        candidates=None if candidates is None else label_keys(candidates, graph, "candidates"),
        algorithm=algorithm,
        epsilon=checks.number(epsilon, "epsilon"),
        simulations=checks.integer(simulations, "simulations", 1),
        reuse=reuse,
        time_limit=time_limit,
        memory_limit=None if memory_limit is None else checks.size_in_bytes(memory_limit, "memory_limit"),
        seed=_native.draw_seed() if seed is None else checks.integer(seed, "seed", 0, 2**64 - 1),
    )

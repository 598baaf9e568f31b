"""The arguments of planning, evaluation and campaigns, as the crate takes them."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from itertools import chain
from typing import Any, TypeAlias

from mrim import _native
from mrim._errors import InputError, warn
from mrim._graph.graph import Graph, GraphLike, as_graph
from mrim._labels import Key
from mrim._native import Listing
from mrim._planning.problem import KEYWORDS, Problem, read_terms, to_json, warn_of_missing_fees
from mrim._read.lists import known_part
from mrim.support import checks
from mrim.support.declare import checked
from mrim.support.progress import Task, task

Budget: TypeAlias = int | Iterable[int]

ALGORITHMS = {name: is_adaptive for name, is_adaptive, _ in _native.algorithms()}

_DEFAULTS = {"values": "default_value", "costs": "default_cost"}
"""The term that speaks for those whom a list leaves out."""


class Settings:
    """`options` are the keywords that the caller passed. Each overrides one term of the `inherited` problem.

    `hired` are the seeds, if only their fees matter.
    """

    carrier: Callable[[bytes, int], list[bytes]] | None = None
    """Takes a job to a cluster, and brings back its parts."""

    def __init__(
        self,
        graph: GraphLike,
        budgets: list[int],
        options: Mapping[str, Any],
        group: type,
        algorithm: str | None = None,
        inherited: Problem | None = None,
        hired: list[list[Key]] | None = None,
    ) -> None:
        graph = as_graph(graph)
        if algorithm is not None:
            checks.known([algorithm], ALGORITHMS, "algorithm")
        given: dict[str, Any] = {"seed": _native.draw_seed()} | checked(options, group)
        self._running = given.pop("threads", None), given.pop("progress", None)
        given = read_terms(given, graph) | ({"budgets": budgets} if budgets else {})
        if inherited is not None:
            given = _remaining_terms(inherited, options, graph) | given
        if options.get("costs") is not None:
            warn_of_missing_fees(given, graph, None if hired is None else chain(*hired))
        if graph.origin.model is not None:
            given.setdefault("model", graph.origin.model)
        if given.get("default_value") and "values" not in given:
            raise InputError("`default_value` is for the nodes that `values` leaves out: give `values` too")

        self.problem = Problem._of(given)
        self.budgets: list[int] = given.get("budgets", [])
        self.tables = {KEYWORDS.get(name, name): each for name, each in given.items() if isinstance(each, Listing)}
        self.given = {name: value for name, value in given.items() if not isinstance(value, Listing)}
        plain = {name: to_json(name, value) for name, value in self.given.items()}
        self.json = json.dumps(plain | {"algorithm": algorithm})

    def task(self) -> AbstractContextManager[Task]:
        return task(*self._running)


def _remaining_terms(problem: Problem, options: Mapping[str, Any], graph: Graph) -> dict[str, Any]:
    """The terms that no option overrides. A plan may be judged on another graph, which lacks some of its people."""
    for name in (name for name in problem._lost if name not in options):
        warn([f"an earlier release saved this plan without its `{name}`: give that again to judge it as it was made"])
    emptied = [default for name, default in _DEFAULTS.items() if name in options and options[name] is None]
    # Fairness is among the groups, and a problem has one objective.
    if options.get("target") is not None or ("groups" in options and options["groups"] is None):
        emptied.append("fair")
    if options.get("fair"):
        emptied.append("target")
    return {
        name: known_part(value, graph, f"the plan's `{KEYWORDS.get(name, name)}`")
        if isinstance(value, Listing)
        else value
        for name, value in problem._without([*options, *emptied]).items()
    }

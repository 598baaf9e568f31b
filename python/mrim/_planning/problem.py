"""The terms that a plan was made under."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any

from mrim import options
from mrim._errors import warn
from mrim._graph.graph import GraphLike, as_graph
from mrim._labels import Key, pack
from mrim._native import Listing
from mrim._read.lists import group_listing, label_listing, listing_of_groups, number_listing
from mrim._triggering import Triggering
from mrim.support import checks
from mrim.support.declare import checked, declared

_GROUPS = (options.Problem, options._Objective)
TERMS = {name: each for group in _GROUPS for name, each in declared(group).items() if name not in ("seed", "unknown")}
KEYWORDS = {"spend_by_round": "spend", "acceptances": "acceptance", "budgets": "budget"}
"""The crate's terms that Python gives under another keyword."""

_READERS: dict[str, Callable[..., Listing]] = {
    "labels": label_listing,
    "numbers": number_listing,
    "groups": group_listing,
}
_ORDER = [
    "budgets", "model", "steps", "acceptance", "acceptances", "values", "default_value", "groups", "fair", "candidates",
    "costs", "default_cost", "spend", "spend_by_round", "target", "max_uses",
]  # fmt: skip
_MODELS = {"ic": "independent cascade", "lt": "linear threshold"}


class Problem(Mapping[str, Any]):
    """The terms of a plan: how influence runs, what counts and what is allowed.

    It maps keywords to their arguments, and leaves out those that are at their default. So
    `mrim.plan(graph, **plan.problem)` plans again under the same terms, and `str` says them in words.

    >>> import mrim
    >>> problem = mrim.plan(mrim.datasets.scale_free(200), 2, 3, acceptance=0.5).problem
    >>> dict(problem)
    {'rounds': 2, 'budget': [3, 3], 'acceptance': 0.5}
    >>> print(problem)
    2 rounds of 3 seeds, independent cascade, acceptance 0.5
    """

    _terms: dict[str, Any]
    """Named as in the crate. A list of nodes is a `Listing`."""
    _lost: tuple[str, ...] = ()
    """The terms that a plan of an earlier release had, and did not store."""

    def __init__(
        self, graph: GraphLike, rounds: int | None = None, budget: int | Iterable[int] | None = None, **terms: Any
    ) -> None:
        """Takes the arguments of `mrim.plan` that are terms, and reads their frames and files once."""
        checks.known(terms, [*TERMS, "unknown"], "term")
        given = read_terms(checked(terms, *_GROUPS), graph)
        warn_of_missing_fees(given, graph)
        given.setdefault("model", as_graph(graph).origin.model)
        if rounds is not None or budget is not None or "spend_by_round" in given:
            given["budgets"] = checks.budgets(rounds, budget, terms.get("spend"), terms.get("target"))
        self._terms = Problem._of(given)._terms

    @classmethod
    def _of(cls, given: Mapping[str, Any]) -> Problem:
        # A model that is left out is the graph's, so "ic" says something.
        usual = {name: option.default for name, option in TERMS.items()}
        usual |= {"model": None, "budgets": []}
        problem = cls.__new__(cls)
        problem._terms = {
            name: value for name, value in given.items() if name in (*TERMS, *KEYWORDS) and value != usual.get(name)
        }
        return problem

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Problem:
        """Reads what `to_dict` gave."""
        checks.known(stored, [*TERMS, *KEYWORDS], "term")
        return cls._of({name: _from_json(name, value) for name, value in stored.items()})

    def to_dict(self) -> dict[str, Any]:
        """The problem as plan and campaign files store it."""
        return {name: to_json(name, value) for name, value in self._terms.items()}

    def _without(self, keywords: Collection[str]) -> dict[str, Any]:
        return {name: value for name, value in self._terms.items() if KEYWORDS.get(name, name) not in keywords}

    def _limitless(self) -> Problem:
        """Only the terms that decide what given seeds reach and cost."""
        problem = Problem._of(self._without(["budget", "spend", "max_uses", "candidates", "target", "fair"]))
        problem._lost = self._lost
        return problem

    def __iter__(self) -> Iterator[str]:
        present = {KEYWORDS.get(name, name) for name in self._terms}
        if "costs" in present:
            present.add("default_cost")
        if budgets := self._terms.get("budgets"):
            yield "rounds"
            if min(budgets) < checks.UNLIMITED:
                yield "budget"
        yield from (name for name in TERMS if name in present)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, keyword: object) -> bool:
        return any(keyword == each for each in self)

    def __getitem__(self, keyword: str) -> Any:
        if keyword not in self:
            raise KeyError(keyword)
        if keyword == "rounds":
            return len(self._terms["budgets"])
        name = next((name for name in self._terms if KEYWORDS.get(name) == keyword), keyword)
        match value := self._terms[name] if name in self._terms else TERMS[name].default:
            case Listing() if TERMS[keyword].table == "labels":
                return value.labels()
            case Listing() if keyword == "groups":
                members: dict[str, list[Key]] = {}
                for label, group in to_json(name, value):
                    members.setdefault(group, []).append(label)
                return members
            case Listing():
                return dict(zip(value.labels(), value.numbers(), strict=True))
            case {"table": rows}:
                return Triggering(dict(rows))
            case list():
                return list(value)
        return value

    def __eq__(self, other: object) -> bool:
        return self.to_dict() == other.to_dict() if isinstance(other, Problem) else NotImplemented

    def __getstate__(self) -> dict[str, Any]:
        return {"terms": self.to_dict(), "lost": self._lost}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._terms = Problem.from_dict(state["terms"])._terms
        self._lost = state.get("lost", ())

    def __str__(self) -> str:
        terms = {"model": "ic"} | self._terms
        return ", ".join(_in_words(name, terms[name]) for name in sorted(terms, key=_ORDER.index))

    def __repr__(self) -> str:
        return f"<mrim.Problem: {self}>"


def read_terms(given: Mapping[str, Any], graph: GraphLike) -> dict[str, Any]:
    """Checked options under the crate's names, with each list of nodes read."""
    read: dict[str, Any] = {}
    for name, value in given.items():
        table = TERMS[name].table if name in TERMS else None
        if name == "spend" and isinstance(value, list):
            read["spend_by_round"] = value
        elif table is not None and not (name == "acceptance" and isinstance(value, float)):
            listing = _READERS[table](value, graph, name, skip_unknown=given.get("unknown") == "skip")
            read["acceptances" if name == "acceptance" else name] = listing
        elif name != "unknown":
            read[name] = value
    return read


def warn_of_missing_fees(given: Mapping[str, Any], graph: GraphLike, hired: Iterable[Key] | None = None) -> None:
    """Unless `default_cost` is given, warns if `costs` leaves out a candidate, or one of those who were `hired`."""
    if not given.get("costs") or "default_cost" in given:
        return
    priced = set(map(str, given["costs"].labels()))
    if hired is None and "candidates" not in given:
        missing, whom = as_graph(graph).num_nodes - len(priced), "person"
    else:
        people = given["candidates"].labels() if hired is None else hired
        missing, whom = len(set(map(str, people)) - priced), "candidate" if hired is None else "seed"
    if missing > 0:
        message = (
            f"`costs` has no fee for {_count(missing, whom, 'people' if whom == 'person' else None)}, so each is taken"
            " to cost 1: give their fee as `default_cost`, or `default_cost=inf` if they cannot be hired"
        )
        warn([message])


def to_json(name: str, value: Any) -> Any:
    """A term as the crate reads it. JSON has no infinity, so null stands for "no limit"."""
    if name == "budgets":
        return [budget if budget < checks.UNLIMITED else None for budget in value]
    if isinstance(value, Listing):
        labels, numbers, names = value.labels(), value.numbers(), value.names()
        if name == "groups":
            return [[label, names[int(number)]] for label, number in zip(labels, numbers, strict=True)]
        return [list(pair) for pair in zip(labels, numbers, strict=True)] if numbers else labels
    if name == "model" and isinstance(value, dict):
        return {"table": [[node, [list(choice) for choice in choices]] for node, choices in value["table"]]}
    return None if value == math.inf else value


def _from_json(name: str, value: Any) -> Any:
    if name == "budgets":
        return [checks.UNLIMITED if budget is None else checks.integer(budget, "budget") for budget in value]
    if value is None:
        return math.inf if name == "default_cost" else None
    kind = TERMS[KEYWORDS.get(name, name)].table
    if kind is None or not isinstance(value, list):
        return value
    if not value:
        return Listing()
    if kind == "groups":
        return listing_of_groups(value)
    if kind == "labels":
        return Listing(pack(value))
    return Listing(pack([label for label, _ in value]), array("d", [number for _, number in value]))


def _count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def _amount(number: float) -> str:
    return f"{number:,.10g}"


def _in_words(name: str, value: Any) -> str:
    match name:
        case "budgets" if min(value) >= checks.UNLIMITED:
            return _count(len(value), "round")
        case "budgets" if len(set(value)) == 1:
            return f"{_count(len(value), 'round')} of {_count(value[0], 'seed')}"
        case "budgets":
            return f"rounds of {'/'.join(str(each) if each < checks.UNLIMITED else 'any' for each in value)} seeds"
        case "model":
            return _MODELS.get(value, "a model of your own") if isinstance(value, str) else "a triggering table"
        case "steps":
            return f"at most {_count(value, 'step')} a round"
        case "fair":
            return "fair"
        case "groups":
            return _count(len(value.names()), "group")
        case "candidates":
            return _count(len(value), "candidate")
        case "values" | "costs" | "acceptances":
            noun = {"costs": "fees", "acceptances": "acceptance"}.get(name, name)
            return f"{noun} for {_count(len(value), 'person', 'people')}"
        case "default_cost" if value == math.inf:
            return "nobody hired without a fee"
        case "default_cost":
            return f"default fee {_amount(value)}"
        case "spend_by_round":
            return f"spend {'/'.join(map(_amount, value))} by round"
        case "max_uses":
            return f"at most {_count(value, 'use')} of a person"
    return f"{name.replace('_', ' ')} {_amount(value)}"

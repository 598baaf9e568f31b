"""The study file: a grid of graphs, models, algorithms, rounds and budgets, checked before anything runs."""

from __future__ import annotations

import inspect
import itertools
import math
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import mrim
from mrim.harness import _strategies as strategies
from mrim.harness._code import fingerprint
from mrim.harness._manifest import graph_record
from mrim.harness._work import GRID_TERMS, Cell, Subject, graph_of, with_allowances
from mrim.options import Audience, FileOptions, Sampling
from mrim.support import checks, storage
from mrim.support.declare import checked, declared
from mrim.support.text import respell_options

BUILT_IN = {path.stem: path for path in Path(__file__).with_name("studies").glob("*.toml")}

_MOST_CELLS, _MOST_UNITS = 100_000, 1_000_000
_SAMPLING = tuple(declared(Sampling))
_GRID = ("models", "algorithms", "rounds", "budgets", "campaigns", "certify", "organic", *_SAMPLING, *GRID_TERMS)
_KINDS = ("algorithm", "planner", "policy")
_SOURCES = ("path", "dataset", "graph")
_AUDIENCE = declared(Audience)
_READING = ("path", *declared(FileOptions))


@dataclass(frozen=True)
class Study:
    subjects: dict[str, Subject]
    cells: list[Cell]
    batch: int
    """Campaigns per unit of work."""
    settings: dict[str, Any]
    """All that the results depend on."""
    baseline: str | None
    text: str = ""

    @property
    def scenarios(self) -> list[Cell]:
        """A nameless cell of each."""
        by_key = {(cell.graph, cell.model, cell.schedule): cell for cell in self.cells}
        return [replace(cell, name="") for cell in by_key.values()]


def _listed(table: Mapping[str, Any], key: str, default: Any = None) -> list[Any]:
    value = table.get(key, default)
    listed = list(value) if isinstance(value, list | tuple | range) else [] if value is None else [value]
    if not listed:
        raise mrim.InputError(f"the study needs {key}")
    return listed


def _table(value: object, keys: tuple[str, ...], what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise mrim.InputError(f"{what} must be a table of keys, not {value!r}")
    checks.known(value, keys, f"key in {what}")
    return value


def _entries(table: Mapping[str, Any], key: str, kinds: tuple[str, ...]) -> list[Any]:
    """A list of graphs or algorithms. From Python, a dict may also give each a name."""
    listed = _listed(table, key)
    is_by_name = isinstance(table[key], dict) and table[key] and not table[key].keys() & {*kinds, "name"}
    return _with_names(table[key], kinds[-1] if key == "graphs" else kinds[0]) if is_by_name else listed


def _with_names(entries: Mapping[str, Any], key: str) -> list[dict[str, Any]]:
    return [(entry if isinstance(entry, dict) else {key: entry}) | {"name": name} for name, entry in entries.items()]


def _load_graph(entry: Any, folder: Path) -> tuple[str | None, mrim.Graph | mrim.Learned]:
    """An entry is the name of a dataset, a path, a graph, or a table with one of those and how to read it."""
    options = dict(_table(entry, ("dataset", "graph", *_READING), "a graph")) if isinstance(entry, dict) else {}
    given = options.pop("graph", None) if isinstance(entry, dict) else entry
    if isinstance(given, str | Path):
        options["dataset" if given in mrim.datasets.NAMES else "path"] = given
    elif given is not None:
        if options:
            raise mrim.InputError(f"{next(iter(options))} is for a graph that is still to be read: leave it out")
        return None, given
    if ("path" in options) == ("dataset" in options):
        raise mrim.InputError("a graph needs either a path or a dataset")
    if "dataset" in options:
        _table(options, ("dataset", *inspect.signature(mrim.datasets.load).parameters), "a dataset")
        name = options.pop("dataset")
        return name, mrim.datasets.load(name, **options)
    path = folder / storage.as_path(options.pop("path"))
    graph = mrim.read_graph(path, **options)
    if graph.origin.kind == "learned":
        with suppress(mrim.FormatError):  # The graph may have been saved without what else was learned.
            return path.name, mrim.Learned.load(path)
    return path.name, graph


def _load_subject(entry: Any, folder: Path) -> tuple[str, Subject, mrim.Problem]:
    """A graph's name, the graph with its truth, and what is known of its people."""
    table = dict(entry) if isinstance(entry, dict) else {"graph": entry}
    _table(table, ("name", "dataset", "graph", "truth", *_READING, *_AUDIENCE), "a graph")
    name, truth = table.pop("name", None), table.pop("truth", None)
    audience = {key: table.pop(key) for key in _AUDIENCE if key in table}
    audience |= {
        key: folder / storage.as_path(value)
        for key, value in audience.items()
        if _AUDIENCE[key].table and isinstance(value, str)
    }
    own_name, graph = _load_graph(table, folder)
    subject = Subject(graph, None if truth is None else _load_graph(truth, folder)[1])
    return str(name or own_name or "graph"), subject, mrim.Problem(graph_of(graph), **audience)


def _load_strategy(entry: Any, folder: Path) -> dict[str, Any]:
    """An entry is a strategy, or a table with one. This is that table, with `name` and `algorithm` filled in."""
    table = dict(entry) if isinstance(entry, dict) else {"algorithm": entry}
    _table(table, (*_KINDS, "name", "arguments", "campaigns", *_SAMPLING), "an algorithm")
    kinds = [kind for kind in _KINDS if kind in table]
    if len(kinds) != 1:
        raise mrim.InputError("each of the algorithms needs one of the keys algorithm, planner and policy")
    strategy = table.pop(kinds[0])
    if kinds != ["algorithm"] and not callable(strategy):
        table.setdefault("name", str(strategy).rpartition(":")[2])
        strategy = strategies.load_function(strategy, folder)
    elif isinstance(strategy, str) and ":" in strategy:
        raise mrim.InputError(f'give a function as {{ planner = "{strategy}" }}, or as a policy in the same way')
    is_planner = kinds == ["planner"] or isinstance(strategy, strategies.Planner)
    name = str(table.setdefault("name", strategies.name_of(strategy)))
    if strategies.kind_of(strategy) == "plan":
        raise mrim.InputError(f"{name!r} is no algorithm, planner or policy; a finished plan goes to compare instead")
    function = strategy.function if isinstance(strategy, strategies.Planner) else strategy
    if "arguments" in table:
        function = _with_arguments(name, function, table.pop("arguments"))
    strategy = strategies.Planner(function) if is_planner else function
    strategies.check(name, strategy)
    return table | {"name": name, "algorithm": strategy}


def _with_arguments(name: str, function: Any, arguments: Any) -> Any:
    try:
        inspect.signature(function).bind_partial(**arguments)
    except TypeError as error:
        raise mrim.InputError(f"arguments must be a table of keywords that {name!r} takes ({error})") from None
    return partial(function, **arguments)


def _schedules(grid: Mapping[str, Any]) -> list[list[int]]:
    """A number is combined with every count of rounds; a list gives each round's budget by itself."""
    spend, target = grid.get("spend"), grid.get("target")
    return [
        checks.budgets(rounds, budget, spend, target)
        for budget in _listed(grid, "budgets", None if spend is None and target is None else [None])
        for rounds in ([None] if isinstance(budget or spend, list | tuple) else _listed(grid, "rounds"))
    ]


def _cells(grid: Mapping[str, Any], people: Mapping[str, tuple[Subject, mrim.Problem]], seed: int) -> Iterator[Cell]:
    checks.known(_listed(grid, "models", "ic"), ("ic", "lt"), "model")
    sizes = [len(_listed(grid, key, [None])) for key in ("graphs", "models", "rounds", "budgets", "algorithms")]
    if math.prod(sizes) > _MOST_CELLS:
        raise mrim.InputError(
            f"a grid has {math.prod(sizes):,} cells, and the limit is {_MOST_CELLS:,}: split the study"
        )
    terms = {key: grid[key] for key in GRID_TERMS if key in grid}
    organic = checks.number(grid.get("organic", 0), "organic")
    for graph in _listed(grid, "graphs"):
        subject, audience = people[graph]
        models = _listed(grid, "models", audience.get("model", "ic"))
        for model, budgets in itertools.product(models, _schedules(grid)):
            problem = mrim.Problem(subject.graph, budget=budgets, **{**audience, **terms, "model": model})
            for own in grid["algorithms"]:
                merged = {"campaigns": 10_000, "certify": True, **grid, **own}
                sampling = {key: merged[key] for key in _SAMPLING if key in merged}
                checked(sampling, Sampling)
                campaigns = checks.integer(merged["campaigns"], "campaigns", 1, 10**9)
                strategy = own["algorithm"]
                cell = Cell(
                    graph, problem, own["name"], strategy, campaigns, seed, sampling, organic, merged["certify"]
                )
                cell.check(subject)
                yield cell


def _ensure_size(cells: list[Cell], batch: int) -> None:
    checks.rows(sum(cell.campaigns * len(cell.budgets) for cell in cells))
    units = sum(len(cell.starts(batch)) for cell in cells)
    if units > _MOST_UNITS:
        raise mrim.InputError(
            f"the study has {units:,} units of work, and the limit is {_MOST_UNITS:,}: raise batch, or split it"
        )


def _record(cell: Cell) -> dict[str, Any]:
    """With the graph's record, all that the cell's results depend on."""
    scenario = {"graph": cell.graph, "model": cell.model, "budgets": cell.budgets}
    code = {"code": fingerprint(cell.strategy)} if callable(cell.strategy) else {}
    strategy = {"name": cell.name, "strategy": cell.kind, **code}
    return scenario | strategy | {"campaigns": cell.campaigns, "seed": cell.seed, "options": cell.options}


def _distinct(cells: list[Cell]) -> list[tuple[Cell, dict[str, Any]]]:
    """Each cell with its record. Grids may overlap, but a name must mean one thing within a scenario."""
    by_key: dict[tuple[Any, ...], tuple[Cell, dict[str, Any]]] = {}
    for cell in cells:
        record = _record(cell)
        if by_key.setdefault((cell.graph, cell.model, cell.schedule, cell.name), (cell, record))[1] != record:
            raise mrim.InputError(f"{cell.name!r} is listed twice with different settings: give one a name of its own")
    return list(by_key.values())


def read_study(
    path: Path, graphs: Mapping[str, Any], default_seed: int, algorithms: Mapping[str, Any] | None = None
) -> Study:
    with storage.file_errors(path):
        content = path.read_bytes()
    with storage.parsing(path, "TOML file"):
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        document = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    try:
        return replace(study_of(document, path.parent, graphs, default_seed, algorithms or {}), text=text)
    except mrim.InputError as error:
        # These are keys of the file, not options of the command.
        message = respell_options(str(error), lambda name, value: f"{name} = {value}" if value else name)
        raise type(error)(f"{path}: {message}") from None


def study_of(
    document: dict[str, Any], folder: Path, graphs: Mapping[str, Any], default_seed: int, algorithms: Mapping[str, Any]
) -> Study:
    """The caller adds `graphs` and `algorithms`, whose paths start from the current folder and not from `folder`."""
    _table(document, ("graphs", *_GRID, "grids", "seed", "batch", "baseline"), "the study")
    grids = [_table(grid, ("graphs", *_GRID), "a grid") for grid in _listed(document, "grids", {})]
    seed = checks.integer(document.get("seed", default_seed), "seed")
    batch = checks.integer(document.get("batch", 2_500), "batch", 1)

    own_graphs = [] if graphs and "graphs" not in document else _entries(document, "graphs", _SOURCES)
    loaded = [_load_subject(entry, folder) for entry in own_graphs]
    loaded += [_load_subject(entry, Path.cwd()) for entry in _with_names(graphs, "graph")]
    people = {name: (subject, audience) for name, subject, audience in loaded}
    if len(people) < len(loaded):
        raise mrim.InputError("two graphs have the same name: give each a name of its own")

    added = [_load_strategy(entry, Path.cwd()) for entry in _with_names(algorithms, "algorithm")]
    cells: list[Cell] = []
    for overrides in grids:
        grid = document | {"graphs": list(people)} | overrides
        checks.known(_listed(grid, "graphs"), people, "graph in a grid")
        entries = [] if added and "algorithms" not in grid else _entries(grid, "algorithms", _KINDS)
        cells += _cells(grid | {"algorithms": [_load_strategy(each, folder) for each in entries] + added}, people, seed)
    distinct = _distinct(cells)
    cells = [cell for cell, _ in distinct]
    _ensure_size(cells, batch)
    baseline = document.get("baseline")
    checks.known([] if baseline is None else [baseline], {cell.name: None for cell in cells}, "baseline")

    records = {name: graph_record(subject, audience) for name, (subject, audience) in people.items()}
    settings = {"seed": seed, "batch": batch, "graphs": records, "cells": [record for _, record in distinct]}
    subjects = {name: subject for name, (subject, _) in people.items()}
    return Study(subjects, with_allowances(cells, subjects), batch, settings, baseline)

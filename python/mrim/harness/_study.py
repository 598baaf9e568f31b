"""The study file: a grid of graphs, models, algorithms, rounds and budgets, checked before anything runs."""

from __future__ import annotations

import inspect
import itertools
import math
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import mrim
from mrim.harness._compare import ALGORITHMS
from mrim.harness._work import Cell, Subject
from mrim.options import Audience, FileOptions, Sampling, Terms
from mrim.support import checks, storage
from mrim.support.declare import checked, declared
from mrim.support.text import respell_options

BUILT_IN = {path.stem: path for path in Path(__file__).with_name("studies").glob("*.toml")}

_MOST_CELLS, _MOST_UNITS = 100_000, 1_000_000
_SAMPLING = tuple(declared(Sampling))
_GRID = ("models", "algorithms", "rounds", "budgets", "campaigns", *_SAMPLING, *declared(Terms))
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


def _listed(table: Mapping[str, Any], key: str, default: Any = None) -> list[Any]:
    value = table.get(key, default)
    if value is None or value == []:
        raise mrim.InputError(f"the study needs {key}")
    return value if isinstance(value, list) else [value]


def _table(value: object, keys: tuple[str, ...], what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise mrim.InputError(f"{what} must be a table of keys, not {value!r}")
    checks.known(value, keys, f"key in {what}")
    return value


def _load_graph(entry: Any, folder: Path) -> tuple[str, Subject]:
    """An entry is the name of a dataset, a path, or a table."""
    if isinstance(entry, str):
        entry = {"dataset" if entry in mrim.datasets.NAMES else "path": entry}
    options = dict(_table(entry, ("name", "dataset", *_READING, *_AUDIENCE), "a graph"))
    if ("path" in options) == ("dataset" in options):
        raise mrim.InputError("a graph needs either a path or a dataset")
    name, audience = options.pop("name", None), {key: options.pop(key) for key in _AUDIENCE if key in options}
    if "dataset" in options:
        _table(options, ("dataset", *inspect.signature(mrim.datasets.load).parameters), "a dataset")
        name = name or options["dataset"]
        graph = mrim.datasets.load(options.pop("dataset"), **options)
    else:
        path = folder / storage.as_path(options.pop("path"))
        name, graph = name or path.name, mrim.read_graph(path, **options)
    files = {
        key: folder / storage.as_path(value)
        for key, value in audience.items()
        if _AUDIENCE[key].table and isinstance(value, str)
    }
    return str(name), Subject.read(graph, audience | files)


def _schedules(grid: Mapping[str, Any]) -> list[tuple[int, ...]]:
    """A number is combined with every count of rounds; a list gives each round's budget by itself."""
    spend = grid.get("spend")
    return [
        tuple(checks.budgets(rounds, budget, spend))
        for budget in _listed(grid, "budgets", None if spend is None else [None])
        for rounds in ([None] if isinstance(budget or spend, list) else _listed(grid, "rounds"))
    ]


def _cells(grid: Mapping[str, Any], seed: int) -> list[Cell]:
    models = _listed(grid, "models", "ic")
    checks.known(models, ("ic", "lt"), "model")
    cells = []
    sizes = [len(_listed(grid, key, [None])) for key in ("graphs", "models", "rounds", "budgets", "algorithms")]
    if math.prod(sizes) > _MOST_CELLS:
        raise mrim.InputError(
            f"a grid has {math.prod(sizes):,} cells, and the limit is {_MOST_CELLS:,}: split the study"
        )
    for graph, model, budgets, entry in itertools.product(
        _listed(grid, "graphs"), models, _schedules(grid), _listed(grid, "algorithms")
    ):
        own = (
            {"algorithm": entry}
            if isinstance(entry, str)
            else _table(entry, ("algorithm", "name", "campaigns", *_SAMPLING), "an algorithm")
        )
        checks.known([own.get("algorithm")], ALGORITHMS, "algorithm")
        merged = {"campaigns": 10_000, "name": own["algorithm"], **grid, **own}
        options = {key: merged[key] for key in _SAMPLING if key in merged}
        checked(options, Sampling)
        options |= checked({key: grid.get(key) for key in declared(Terms)}, Terms)
        campaigns = checks.integer(merged["campaigns"], "campaigns", 1, 10**9)
        cells.append(Cell(graph, model, budgets, str(merged["name"]), own["algorithm"], campaigns, seed, options))
    return cells


def _ensure_size(cells: list[Cell], batch: int) -> None:
    checks.rows(sum(cell.campaigns * len(cell.budgets) for cell in cells))
    units = sum(len(cell.starts(batch)) for cell in cells)
    if units > _MOST_UNITS:
        raise mrim.InputError(
            f"the study has {units:,} units of work, and the limit is {_MOST_UNITS:,}: raise batch, or split it"
        )


def _distinct(cells: list[Cell]) -> list[Cell]:
    """Grids may overlap, but a name must mean one thing within a scenario."""
    by_key: dict[tuple[Any, ...], Cell] = {}
    for cell in cells:
        if by_key.setdefault((cell.graph, cell.model, cell.schedule, cell.name), cell) != cell:
            raise mrim.InputError(f"{cell.name!r} is listed twice with different settings: give one a name of its own")
    return list(by_key.values())


def read_study(path: Path, extra_graphs: Mapping[str, storage.PathLike], default_seed: int) -> Study:
    with storage.file_errors(path):
        content = path.read_bytes()
    with storage.parsing(path, "TOML file"):
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        document = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    try:
        return replace(_study_of(document, path.parent, extra_graphs, default_seed), text=text)
    except mrim.InputError as error:
        # These are keys of the file, not options of the command.
        message = respell_options(str(error), lambda name, value: f"{name} = {value}" if value else name)
        raise type(error)(f"{path}: {message}") from None


def _study_of(
    document: dict[str, Any], folder: Path, extra_graphs: Mapping[str, storage.PathLike], default_seed: int
) -> Study:
    _table(document, ("graphs", *_GRID, "grids", "seed", "batch", "baseline"), "the study")
    grids = [_table(grid, ("graphs", *_GRID), "a grid") for grid in _listed(document, "grids", {})]
    seed = checks.integer(document.get("seed", default_seed), "seed")
    batch = checks.integer(document.get("batch", 2_500), "batch", 1)
    entries = _listed(document, "graphs") + [
        {"name": name, "path": storage.as_path(path).absolute()} for name, path in extra_graphs.items()
    ]
    subjects = dict(_load_graph(entry, folder) for entry in entries)
    if len(subjects) < len(entries):
        raise mrim.InputError("two graphs have the same name: give each a name of its own")
    for grid in grids:
        checks.known(_listed(grid, "graphs", list(subjects)), subjects, "graph in a grid")
    cells = _distinct([cell for grid in grids for cell in _cells(document | {"graphs": list(subjects)} | grid, seed)])
    _ensure_size(cells, batch)
    baseline = document.get("baseline")
    checks.known([] if baseline is None else [baseline], {cell.name: None for cell in cells}, "baseline")
    graphs = {name: subject.record() for name, subject in subjects.items()}
    return Study(
        subjects,
        cells,
        batch,
        {"seed": seed, "batch": batch, "graphs": graphs, "cells": [asdict(cell) for cell in cells]},
        baseline,
    )

"""The record of a comparison or a study, `study.json`, whose format `docs/formats.md` gives.

Its `settings` are all that the results depend on, so they say whether a folder belongs to a study. Long lists are there
only as digests, and stand once in `lists`, where the `scenarios` refer to them.
"""

from __future__ import annotations

import hashlib
import json
import platform
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import mrim
from mrim.harness._frames import SCENARIO
from mrim.harness._strategies import BUILT_IN, INFORMED, description
from mrim.harness._work import Cell, Subject, graph_of
from mrim.options import Audience
from mrim.support import storage
from mrim.support.checks import UNLIMITED
from mrim.support.declare import declared

VERSION = 2
FRAMES = ("summary", "campaigns", "seeds", "lifts")
MANIFEST = "study.json"

Manifest = dict[str, Any]

_DESCRIPTIONS = {**mrim.ALGORITHM_DESCRIPTIONS, INFORMED: "The yardstick: ada-imm, told the true probabilities."}
_LONGEST_INLINE = 1_000
"""Characters of JSON, beyond which a term is stored apart from the scenarios that share it."""


def digest(document: object) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()[:16]


def graph_record(subject: Subject, problem: mrim.Problem) -> dict[str, Any]:
    """What tells a graph and its people from any other, whatever files they came from."""
    graph, stored = subject.graph, problem.to_dict()
    record = {"fingerprint": graph.fingerprint, "nodes": graph.num_nodes, "edges": graph.num_edges}
    for name in sorted(declared(Audience).keys() & problem.keys()):
        given = problem[name]
        if isinstance(given, dict | list):
            entries = sorted(map(repr, given.items() if isinstance(given, dict) else given))
            record[name] = {"count": len(entries), "sha256": hashlib.sha256("\n".join(entries).encode()).hexdigest()}
        elif name in stored:
            record[name] = stored[name]
    return record | ({} if subject.truth is None else {"truth": graph_of(subject.truth).fingerprint})


def new_manifest(
    settings: dict[str, Any], subjects: Mapping[str, Subject], cells: Sequence[Cell], scenarios: Sequence[Cell]
) -> Manifest:
    """`scenarios` holds a cell of each scenario. Any with a name is a plan that was judged under terms of its own."""
    import polars as pl

    lists: dict[str, Any] = {}

    def stored(value: Any) -> Any:
        if len(json.dumps(value)) <= _LONGEST_INLINE:
            return value
        lists[digest(value)] = value
        return {"list": digest(value)}

    return {
        "format": "mrim-study",
        "version": VERSION,
        "versions": {"mrim": mrim.__version__, "python": platform.python_version(), "polars": pl.__version__},
        "settings": settings,
        "strategies": {
            cell.name: {"kind": cell.kind, "description": _DESCRIPTIONS.get(cell.kind) or description(cell.strategy)}
            for cell in cells
        },
        # The spreads are those of the worlds, so it is their graph's probabilities that may be in doubt.
        "caveats": {name: subject.world.caveats for name, subject in subjects.items()},
        "scenarios": [
            {name: getattr(cell, name) for name in SCENARIO}
            | {"algorithm": cell.name, "organic": cell.organic, "words": str(cell.problem)}
            | {"problem": {name: stored(value) for name, value in cell.problem.to_dict().items()}}
            for cell in scenarios
        ],
        "lists": lists,
    }


def problem_of(manifest: Manifest, scenario: dict[str, Any]) -> mrim.Problem:
    def whole(value: Any) -> Any:
        return manifest["lists"][value["list"]] if isinstance(value, dict) and "list" in value else value

    return mrim.Problem.from_dict({name: whole(value) for name, value in scenario["problem"].items()})


def without_lists(manifest: Manifest) -> Manifest:
    return {name: value for name, value in manifest.items() if name != "lists"}


def migrated(manifest: Manifest) -> Manifest:
    """A record of version 1 with what it implies of the later parts. It did not store the terms whole."""
    if manifest["version"] > 1:
        return manifest
    settings = json.loads(json.dumps(manifest["settings"]))
    for holder in settings.get("cells", [settings]):
        holder["budgets"] = [None if budget == UNLIMITED else budget for budget in holder["budgets"]]
    kinds = settings.get("algorithms") or {cell["name"]: cell["strategy"] for cell in settings["cells"]}
    strategies = {
        name: {"kind": kind, "description": _DESCRIPTIONS[kind]}
        if kind in BUILT_IN
        else {"kind": "policy", "description": "A plan or a policy of your own."}
        for name, kind in kinds.items()
    }
    added = {"strategies": strategies, "caveats": {}, "scenarios": [], "parts": digest(manifest["settings"])}
    return added | manifest | {"settings": settings}


def kinds_of(manifest: Manifest) -> dict[str, str]:
    return {name: strategy["kind"] for name, strategy in migrated(manifest)["strategies"].items()}


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    with storage.file_errors(path):
        content = path.read_bytes()
    with storage.parsing(path, "record of a study"):
        manifest = migrated(storage.check_version(json.loads(content), "study", VERSION, path))
        if not re.fullmatch("[0-9a-f]*", manifest.get("parts", "")):
            raise ValueError("the name of its parts is no digest")
        kinds = {"versions": dict, "settings": dict, "strategies": dict, "caveats": dict, "scenarios": list}
        return manifest | {name: kind(manifest[name]) for name, kind in kinds.items()}


def _without_code(cells: list[dict[str, Any]] | None) -> list[dict[str, Any]]:
    return [cell | {"code": None} for cell in cells or ()]


def claim(folder: Path, manifest: Manifest) -> None:
    """Makes a folder the home of this study, unless it belongs to another."""
    if (folder / MANIFEST).exists():
        old = read_manifest(folder)
        new = json.loads(json.dumps(migrated(manifest)["settings"]))
        changed = [name for name in new | old["settings"] if new.get(name) != old["settings"].get(name)]
        if "cells" in changed and _without_code(new.get("cells")) == _without_code(old["settings"].get("cells")):
            changed[changed.index("cells")] = "the code or the arguments of a strategy of your own"
        if old["versions"].get("mrim") != manifest["versions"]["mrim"]:
            changed.append("the version of mrim")
        if changed:
            raise mrim.InputError(
                f"{folder} holds the results of another study (changed: {', '.join(changed)}):"
                " choose another `output`, or delete that folder"
            )
        if old == json.loads(json.dumps(manifest)):
            return
    elif any((folder / f"{name}.{suffix}").exists() for name in FRAMES for suffix in ("parquet", "csv")):
        raise mrim.InputError(f"{folder} holds files that the results would replace: choose another `output`")
    with storage.file_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
    storage.write_json(folder / MANIFEST, manifest)

"""Runs a study so that it can be killed at any moment.

Each unit of work is one file, which appears whole or not at all. The frames are built from those files alone,
so nothing is lost or counted twice, and it does not matter where a unit ran.
"""

from __future__ import annotations

import itertools
import json
import secrets
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import mrim
from mrim.harness._frames import build_frames
from mrim.harness._manifest import MANIFEST, claim, digest, new_manifest, read_manifest
from mrim.harness._results import Results
from mrim.harness._strategies import Strategies, named
from mrim.harness._study import BUILT_IN, Study, read_study, study_of
from mrim.harness._work import Part, Unit
from mrim.support import storage
from mrim.support.progress import reporting
from mrim.support.storage import PathLike


class _Parts:
    """The folder of finished units. A file is named by a hash of the study, so another's is never taken up."""

    def __init__(self, folder: Path, study: str) -> None:
        self._folder, self._study = folder / "parts", study
        with storage.file_errors(self._folder):
            self._folder.mkdir(exist_ok=True)

    def _path(self, unit: Unit) -> Path:
        span = f"{unit.campaigns.start}-{unit.campaigns.stop}" if unit.campaigns else "plan"
        return self._folder / f"{self._study}-{unit.cell}-{span}.json"

    def read(self, unit: Unit) -> Part | None:
        """A unit's result, unless it is missing or damaged and so has to be done again."""
        try:
            stored = json.loads(self._path(unit).read_bytes())
            return dict(stored["result"]) if stored["checksum"] == digest(stored["result"]) else None
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def write(self, unit: Unit, result: Part) -> None:
        storage.write_json(self._path(unit), {"checksum": digest(result), "result": result}, indent=None)


def _units(study: Study, number: int) -> list[Unit]:
    """A cell's plan, if it needs one, and then its ranges of campaigns."""
    cell = study.cells[number]
    ranges = itertools.starmap(range, itertools.pairwise([*cell.starts(study.batch), cell.campaigns]))
    return [Unit(number, None)] * cell.needs_plan + [Unit(number, campaigns) for campaigns in ranges]


def _run_here(
    study: Study, waiting: list[Unit], done: Mapping[Unit, Part], threads: int | None
) -> Iterator[tuple[Unit, Part]]:
    for unit in waiting:
        cell = study.cells[unit.cell]
        yield (
            unit,
            cell.run(study.subjects[cell.graph], unit.campaigns, done.get(unit.plan), threads=threads, progress=False),
        )


def run_study(
    study: PathLike | Mapping[str, Any],
    output: PathLike | None = None,
    *,
    graphs: Mapping[str, PathLike | mrim.Graph | mrim.Learned] | None = None,
    algorithms: Strategies | None = None,
    csv: bool = False,
    scheduler: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Results:
    """Runs a study, or what is left of it, and writes its results into a folder.

    Args:
        study: A TOML file, a dict with the same keys, or "paper" for the experiments of Sun et al. In a dict,
            graphs, planners and policies may stand for themselves.
        output: The folder; by default the study's name with "-results", in the current directory.
        graphs: More graphs, or their files, to run it on, by name.
        algorithms: More algorithms, planners and policies to run in every scenario. A dict gives them names.
        csv: Also writes the frames as CSV.
        scheduler: A Dask scheduler's address, or a `distributed.Client`, whose workers do the work. The results
            are the same.
        threads: For each unit of work.
        progress: Whether to show a progress bar. By default there is one on a terminal.

    Returns:
        What `Results.load` opens from the folder afterwards.

    Raises:
        InputError: If the study is not valid, or the folder holds another one. Nothing has been written then.

    Example:
        >>> import tempfile
        >>> study = {"graphs": mrim.datasets.scale_free(200), "algorithms": "imm", "rounds": 1, "budgets": [1, 5]}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     run_study(study, folder).summary["schedule"].to_list()
        ['1x1', '1x5']
    """
    path = Path("study") if isinstance(study, Mapping) else storage.as_path(study)
    folder = Path(f"{path.stem}-results") if output is None else storage.as_path(output)
    earlier = read_manifest(folder) if (folder / MANIFEST).exists() else {}
    added = named(algorithms) if algorithms else {}
    seed = earlier.get("settings", {}).get("seed", secrets.randbits(32))
    if isinstance(study, Mapping):
        loaded = study_of(dict(study), Path.cwd(), graphs or {}, seed, added)
    else:
        loaded = read_study(path if path.is_file() else BUILT_IN.get(str(study), path), graphs or {}, seed, added)
    manifest = new_manifest(loaded.settings, loaded.subjects, loaded.cells, loaded.scenarios)
    manifest |= {"study": loaded.text, "parts": earlier.get("parts", digest(loaded.settings))}
    claim(folder, manifest)

    parts = _Parts(folder, manifest["parts"])
    units = [_units(loaded, number) for number in range(len(loaded.cells))]
    every = [unit for cell in units for unit in cell]
    done = {unit: part for unit in every if (part := parts.read(unit))}
    waiting = [unit for unit in every if unit not in done]
    if scheduler is None or not waiting:
        finishing = _run_here(loaded, waiting, done, threads)
    else:
        from mrim.harness._dask import run_on_dask

        finishing = run_on_dask(scheduler, loaded, waiting, done, threads)
    with reporting(progress) as report:
        for unit, part in finishing:
            parts.write(unit, part)
            done[unit] = part
            if report:
                report("running the study", len(done), len(every))

    finished = ((cell, [done[unit] for unit in own]) for cell, own in zip(loaded.cells, units, strict=True))
    frames = build_frames(finished, loaded.baseline)
    results = Results(**frames, manifest=manifest)
    results.save(folder, csv=csv)
    return results

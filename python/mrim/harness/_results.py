"""The results of a comparison or a study, and the folder that stores them."""

from __future__ import annotations

import json
import platform
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mrim
from mrim.support import storage
from mrim.support.forks import ensure_polars_works
from mrim.support.storage import PathLike

if TYPE_CHECKING:
    import polars as pl

VERSION = 1
FRAMES = ("summary", "campaigns", "seeds", "lifts")
MANIFEST = "study.json"


def new_manifest(settings: dict[str, Any]) -> dict[str, Any]:
    import polars as pl

    versions = {"mrim": mrim.__version__, "python": platform.python_version(), "polars": pl.__version__}
    return {"format": "mrim-study", "version": VERSION, "versions": versions, "settings": settings}


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    with storage.file_errors(path):
        content = path.read_bytes()
    with storage.parsing(path, "record of a study"):
        manifest = storage.check_version(json.loads(content), "study", VERSION, path)
        return manifest | {name: dict(manifest[name]) for name in ("versions", "settings")}


def claim(folder: Path, manifest: dict[str, Any]) -> None:
    """Makes a folder the home of this study, unless it belongs to another."""
    if (folder / MANIFEST).exists():
        old = read_manifest(folder)
        new = json.loads(json.dumps(manifest["settings"]))
        changed = [name for name in new | old["settings"] if new.get(name) != old["settings"].get(name)]
        if old["versions"].get("mrim") != manifest["versions"]["mrim"]:
            changed.append("the version of mrim")
        if changed:
            raise mrim.InputError(
                f"{folder} holds the results of another study (changed: {', '.join(changed)}):"
                " choose another `output`, or delete that folder"
            )
        return
    if any((folder / f"{name}.{suffix}").exists() for name in FRAMES for suffix in ("parquet", "csv")):
        raise mrim.InputError(f"{folder} holds files that the results would replace: choose another `output`")
    with storage.file_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
    storage.write_json(folder / MANIFEST, manifest)


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """Four frames, and the record that it takes to repeat them. `docs/harness.md` gives their schemas."""

    summary: pl.DataFrame
    """Each strategy's mean spread by round, with its 95% interval, and its running time."""
    campaigns: pl.DataFrame
    """The spread by the end of each round of each campaign."""
    seeds: pl.DataFrame
    """How often each node was seeded in each round."""
    lifts: pl.DataFrame
    """Paired differences from the chosen baseline, or else from the single-round baselines that were run."""
    manifest: dict[str, Any]
    """The settings, with the seed and the graphs' fingerprints, and the versions of the software."""

    def save(self, output: PathLike, *, csv: bool = False) -> None:
        """Writes the frames as Parquet, and on request as CSV, into a folder that holds no other results."""
        folder = storage.as_path(output)
        claim(folder, self.manifest)
        for name in FRAMES:
            storage.write_parquet(folder / f"{name}.parquet", getattr(self, name), self.manifest)
            if csv:
                storage.write_csv(folder / f"{name}.csv", getattr(self, name))

    @classmethod
    def load(cls, output: PathLike) -> Results:
        """Opens a folder that `save` or `run_study` wrote."""
        import polars as pl

        ensure_polars_works()
        folder = storage.as_path(output)
        manifest, frames = read_manifest(folder), {}
        for name in FRAMES:
            path = folder / f"{name}.parquet"
            if not path.is_file():
                raise mrim.MissingFileError(f"{path} is missing: run the study again to finish it")
            with storage.parsing(path, "Parquet file"), path.open("rb") as file:
                frames[name] = pl.read_parquet(file)
        return cls(**frames, manifest=manifest)

    def __repr__(self) -> str:
        import polars as pl

        final = self.summary.filter(pl.col("round") == pl.col("rounds"))
        return f"Results (seed {self.manifest['settings']['seed']}), after the last round:\n{final.drop('round')}"

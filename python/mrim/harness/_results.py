"""The results of a comparison or a study, and the folder that stores them."""

from __future__ import annotations

import html
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mrim
from mrim.harness import _standings as standings
from mrim.harness._frames import SCENARIO
from mrim.harness._manifest import FRAMES, claim, kinds_of, migrated, problem_of, read_manifest, without_lists
from mrim.harness._tables import Table, overall_table, standings_table
from mrim.support import storage
from mrim.support.forks import ensure_polars_works
from mrim.support.storage import PathLike
from mrim.support.text import printable

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """Four frames, and the record that it takes to repeat them. `docs/harness.md` gives their schemas.

    Example:
        >>> from mrim.harness import run_comparison
        >>> results = run_comparison(mrim.datasets.scale_free(500), ["random", "imm"], 1, 5, campaigns=200, seed=1)
        >>> results.to_frame()["algorithm"].to_list()
        ['imm', 'random']
        >>> print(results.problem())
        1 round of 5 seeds, independent cascade
    """

    summary: pl.DataFrame
    """Each strategy's mean spread by round with its 95% interval, its running time, and its certificate."""
    campaigns: pl.DataFrame
    """The spread by the end of each round of each campaign."""
    seeds: pl.DataFrame
    """How often each node was seeded in each round."""
    lifts: pl.DataFrame
    """Paired differences from the chosen baseline, or else from the single-round baselines that were run."""
    manifest: dict[str, Any]
    """The settings, with the seed and the graphs' fingerprints, each scenario's terms, and the software's versions."""

    @property
    def verdict(self) -> str:
        """Which strategy did best, and by how much, in a sentence or two."""
        return printable(" ".join(standings.verdict(self.to_frame(), kinds_of(self.manifest))))

    @property
    def caveats(self) -> list[str]:
        """What is assumed or doubted about the probabilities that the spreads rest on, each said once."""
        by_graph = migrated(self.manifest)["caveats"]
        holders: dict[str, list[str]] = {}
        for graph, caveats in by_graph.items():
            for caveat in caveats:
                holders.setdefault(caveat, []).append(graph)
        return [text if len(own) == len(by_graph) else f"{', '.join(own)}: {text}" for text, own in holders.items()]

    def problem(self, graph: str | None = None, model: str | None = None, schedule: str | None = None) -> mrim.Problem:
        """The terms of a scenario, whole. In a study, the arguments pick the scenario as the frames name it.

        Raises:
            InputError: If they do not pick exactly one, or the results are of version 1, which stored no terms.
        """
        scenarios = [each for each in migrated(self.manifest)["scenarios"] if not each["algorithm"]]
        if not scenarios:
            raise mrim.InputError('these results are too old to hold their terms whole: see manifest["settings"]')
        wanted = {name: value for name, value in zip(SCENARIO, (graph, model, schedule), strict=True) if value}
        found = [each for each in scenarios if all(each[name] == value for name, value in wanted.items())]
        if len(found) != 1:
            example = ", ".join(f"{name}={scenarios[0][name]!r}" for name in SCENARIO)
            raise mrim.InputError(f"{len(found):,} scenarios fit: pick one, as in problem({example})")
        return problem_of(self.manifest, found[0])

    def to_frame(self, *, overall: bool = False) -> pl.DataFrame:
        """The standings after the last round: a row for each strategy in each scenario, the best first.

        Args:
            overall: Gives instead one row for each strategy, which sums up all the scenarios.
        """
        finals = standings.standings(self.summary, self.campaigns, kinds_of(self.manifest))
        return standings.overall(finals) if overall else finals

    def to_markdown(self, *, overall: bool = False) -> str:
        """The table of `to_frame`, rounded. Bold marks the best spread, and any that is level with it."""
        return table_of(self, overall).to_markdown()

    def to_latex(self, *, overall: bool = False) -> str:
        r"""The table of `to_markdown` as a `tabular`, for a document with `\usepackage{booktabs}`."""
        return table_of(self, overall).to_latex()

    def save(self, output: PathLike, *, csv: bool = False) -> None:
        """Writes the frames as Parquet, and on request as CSV, into a folder.

        Raises:
            InputError: If the folder holds other results.
        """
        folder = storage.as_path(output)
        claim(folder, self.manifest)
        for name in FRAMES:
            storage.write_parquet(folder / f"{name}.parquet", getattr(self, name), without_lists(self.manifest))
            if csv:
                storage.write_csv(folder / f"{name}.csv", getattr(self, name))

    @classmethod
    def load(cls, output: PathLike) -> Results:
        """Opens a folder that `save` or `run_study` wrote.

        Raises:
            MissingFileError: If it holds no results, or a study that has not finished.
            FormatError: If a file is damaged, or from a newer mrim.
        """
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
        lead = f"Results (seed {self.manifest['settings']['seed']}): {self.verdict}"
        return "\n".join([lead, _leading_table(self).to_text(), *notes_on(self)])

    def _repr_html_(self) -> str:
        notes = "".join(f"<br><small>{html.escape(note)}</small>" for note in notes_on(self))
        return f"<div><p><strong>{html.escape(self.verdict)}</strong>{notes}</p>{_leading_table(self).to_html()}</div>"


def table_of(results: Results, overall: bool = False) -> Table:
    frame = results.to_frame(overall=overall)
    return overall_table(frame) if overall else standings_table(frame, results.lifts)


def _leading_table(results: Results) -> Table:
    return table_of(results, overall=standings.count_scenarios(results.summary) > 1)


def terms_in_words(scenario: dict[str, Any]) -> str:
    organic = f", {scenario['organic']:g} organic adopters a round" if scenario["organic"] else ""
    owner = f"Terms of {scenario['algorithm']}, which are its own" if scenario["algorithm"] else "Terms"
    return f"{owner}: {scenario['words']}{organic}."


def notes_on(results: Results) -> list[str]:
    """The terms, unless they differ between scenarios, and the caveats."""
    scenarios = migrated(results.manifest)["scenarios"] if standings.count_scenarios(results.summary) == 1 else []
    return [printable(note) for note in (*map(terms_in_words, scenarios), *results.caveats)]

"""`learn`, and what it returns."""

from __future__ import annotations

import contextlib
import html
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

from mrim import _native
from mrim._errors import FileError, InputTypeError, warn
from mrim._graph.graph import Graph, GraphLike, as_graph
from mrim._labels import Key, Label
from mrim._planning.operations import judged
from mrim._planning.problem import Problem
from mrim._planning.seeds import Seeds
from mrim._read import tables
from mrim.options import ForecastOptions, LearnOptions
from mrim.support import storage
from mrim.support.declare import checked, takes
from mrim.support.progress import QUIET, task
from mrim.support.storage import PathLike
from mrim.support.text import printable

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Forecast:
    """A plan's spread on learned probabilities."""

    spread: float
    interval: tuple[float, float]
    """95%, including the uncertainty of the probabilities. It is for the mean, and one campaign varies more."""
    problem: Problem = field(default_factory=lambda: Problem.from_dict({}), compare=False, repr=False)
    """The terms that the plan was judged under."""
    caveats: list[str] = field(default_factory=list, compare=False, repr=False)
    """What is doubted about the probabilities."""

    def to_dict(self) -> dict[str, Any]:
        """The forecast as `mrim forecast --json` prints it."""
        doubts = {"problem": self.problem.to_dict(), "caveats": self.caveats}
        return {"spread": self.spread, "interval": self.interval} | doubts

    def _lines(self) -> list[str]:
        low, high = self.interval
        verdict = f"The plan's spread is about {self.spread:,.1f}; with 95% confidence, {low:,.1f} to {high:,.1f}."
        return [verdict, f"Terms: {self.problem}.", *self.caveats]

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _repr_html_(self) -> str:
        return _as_html(self._lines())


def _as_html(lines: list[str]) -> str:
    """A verdict in bold, and the lines that qualify it."""
    verdict, *rest = (html.escape(printable(line)) for line in lines)
    return f"<p><strong>{verdict}</strong>{''.join(f'<br><small>{line}</small>' for line in rest)}</p>"


@dataclass(frozen=True)
class LearnReport:
    """What was found in a log, and what was left out."""

    model: str
    """The model that was learned: ic or lt."""
    seed: int
    """The seed that repeats the result."""
    events: int
    """Adoptions that were used: each user's first of each item."""
    items: int
    """The items among them, or the rounds of a campaign."""
    repeats: int
    """Later adoptions of the same item by the same user, which were left out."""
    ties: int
    """Events at the same time as another of their item."""
    strangers: int
    """Events of users outside the graph."""
    trials: int
    """The times that someone adopted before an out-neighbour did."""
    unfinished: int
    """Trials too near the end of the log to have shown, more likely than not."""
    notes: list[str]
    """Facts about how the log was read."""
    warnings: list[str]
    """Reasons to doubt the result."""

    def __str__(self) -> str:
        lines = [
            f"{self.events:,} adoptions of {self.items:,} items, {self.ties:,} of them tied; model: {self.model}",
            f"{self.trials:,} trials, {self.unfinished:,} of them cut short by the end of the log",
            f"left out: {self.repeats:,} repeated events, and {self.strangers:,} of users outside the graph",
        ]
        return "\n".join(
            [*lines, *(f"note: {note}" for note in self.notes), *(f"warning: {each}" for each in self.warnings)]
        )


class Learned:
    """Probabilities learned from a log or from a campaign's rounds, and how far to trust them.

    `mrim.learn` and `Campaign.learned` make one. It goes wherever a graph does, and brings its model and its warnings.
    """

    def __init__(self, *_: object, **__: object) -> None:
        raise InputTypeError("make one with mrim.learn, or open one with Learned.load")

    @classmethod
    def _wrap(cls, native: _native.Learned, objects: dict[Key, Label]) -> Learned:
        return cls.__new__(cls)._adopt(native, objects)

    def _adopt(self, native: _native.Learned, objects: dict[Key, Label]) -> Learned:
        # The seed of the campaign whose rounds it holds, and the file that the campaign still needs.
        self._campaign: int | None = None
        self._needed_file: str | None = None
        self._native, self._summary = native, json.loads(native.summary())
        self._graph = Graph._wrap(native.graph(), objects)
        return self

    @property
    def graph(self) -> Graph:
        """The same nodes and edges, with the learned probabilities. It too knows its model and its warnings."""
        return self._graph

    @property
    def report(self) -> LearnReport:
        """What was used and what was left out, and any reasons to doubt the result."""
        return LearnReport(**self._summary["report"])

    @property
    def social_share(self) -> float:
        """The share of adoptions that influence explains."""
        return float(self._summary["social_share"])

    @property
    def background(self) -> float | None:
        """One person's chance to adopt by themselves in a round. A log has no rounds, and gives None."""
        chance: float | None = self._summary["background"]
        return chance

    @cached_property
    def edges(self) -> pl.DataFrame:
        """A row for each edge: source, target, probability, its 95% interval from low to high, and trials."""
        import numpy as np

        low, high, trials = np.frombuffer(self._native.edges(QUIET)).reshape(-1, 3).T
        return self._graph.edges().with_columns(low=low, high=high, trials=trials)

    def to_frame(self) -> pl.DataFrame:
        """The same as `edges`."""
        return self.edges

    @property
    def nodes(self) -> pl.DataFrame:
        """A row for each node.

        The columns are `node`, `out_degree`, `persuasiveness` as a multiple of what that degree suggests, and
        `influence` with its 95% interval from `influence_low` to `influence_high`. A person's influence is the number
        of their out-neighbours whom they are expected to win over directly, if none has adopted yet.
        """
        import numpy as np

        names = ["persuasiveness", "influence", "influence_low", "influence_high"]
        columns = np.frombuffer(self._native.persuasiveness()).reshape(-1, len(names)).T
        return self._graph.nodes().drop("in_degree").with_columns(**dict(zip(names, columns, strict=True)))

    @property
    def checks(self) -> pl.DataFrame:
        """The log loss of this and four simpler methods on held-out items. Lower is better.

        The columns are `method`, `loss` with its 95% interval from `ci_low` to `ci_high`, and `difference`, which is
        the loss less mrim's. Compare methods by `difference_low` and `difference_high`: that interval is paired item
        by item, and so is far narrower. It is null in files of earlier releases.
        """
        import polars as pl

        checks = self._summary["checks"]
        rows = [
            (
                check["method"],
                check["loss"],
                *check["interval"],
                check["loss"] - checks[0]["loss"],
                *(check["difference"] or (None, None)),
            )
            for check in checks
        ]
        numbers = ["loss", "ci_low", "ci_high", "difference", "difference_low", "difference_high"]
        return pl.DataFrame(rows, {"method": pl.String()} | dict.fromkeys(numbers, pl.Float64()), orient="row")

    @property
    def calibration(self) -> pl.DataFrame:
        """Held-out predictions, grouped by their size: cases, predicted, observed."""
        import polars as pl

        return pl.DataFrame(
            self._summary["calibration"], {"cases": int, "predicted": float, "observed": float}, orient="row"
        )

    @takes(ForecastOptions)
    def forecast(self, seeds: Seeds, **options: Unpack[ForecastOptions]) -> Forecast:
        """A plan's spread, with an interval that includes the uncertainty of the probabilities.

        A `Plan`, or its file, is judged under its own terms, and an argument overrides one of them.

        Args:
            seeds: A `Plan`, one list of labels for each round, a frame or a file.

        Returns:
            The spread and its 95% interval, with the terms that were used and the caveats.

        Raises:
            UnknownLabelError: If a seed is not in the graph.
        """
        keys, settings = judged(self._graph, seeds, None, options, ForecastOptions)
        with settings.task() as native_task:
            result = json.loads(self._native.forecast(keys, settings, native_task))
        return Forecast(result["spread"], tuple(result["interval"]), settings.problem, self._graph.caveats)

    def save(self, path: PathLike) -> None:
        """Writes one binary file. `read_graph`, and so every command, opens it as the learned graph.

        Raises:
            FileError: The file cannot be written, or an unfinished campaign that learned this started from it.
        """
        with contextlib.suppress(FileNotFoundError):
            if self._needed_file and storage.as_path(path).samefile(self._needed_file):
                raise FileError(f"the campaign needs {path}, which it started from: choose another name")
        self._native.save(storage.as_path(path))
        self._graph._source = {"path": str(storage.as_path(path).absolute())}

    @classmethod
    def load(cls, path: PathLike) -> Learned:
        """Opens what `save` or `mrim learn` wrote.

        Raises:
            FormatError: If the file is of another kind, is damaged, or comes from a newer release.
        """
        with storage.file_errors(path), storage.naming(path):
            learned = cls._wrap(_native.load_learned(storage.as_path(path).read_bytes(), QUIET), {})
        learned._graph._source = {"path": str(storage.as_path(path).absolute())}
        return learned

    def __getstate__(self) -> dict[str, Any]:
        return {"file": self._native.to_bytes(), "objects": self._graph._objects}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._adopt(_native.load_learned(state["file"], QUIET), state["objects"])

    def __repr__(self) -> str:
        return f"<mrim.Learned: influence explains {self.social_share:.0%} of {self.report.events:,} adoptions>"

    def _repr_html_(self) -> str:
        verdict = f"Influence explains {self.social_share:.0%} of {self.report.events:,} adoptions."
        size = f"{self._graph.num_nodes:,} people and {self._graph.num_edges:,} edges"
        return _as_html([verdict, size, *str(self.report).splitlines()])


@takes(LearnOptions)
def learn(graph: GraphLike, log: PathLike | Any, **options: Unpack[LearnOptions]) -> Learned:
    """Learns a probability for each edge from who adopted what. The graph's own probabilities are not used.

    Args:
        graph: Who can influence whom.
        log: A frame or a file with a row for each adoption: the user, the item, the time, and perhaps the referrer.

    Returns:
        The probabilities with their uncertainty. Each reason to doubt them is in its report, and is also issued as
        a `GuessWarning`.

    Raises:
        InputError: If the log cannot be read, or nobody in it had the chance to influence anybody.
        TooLargeError: If the work would not fit in memory.

    Example:
        >>> import mrim, polars as pl
        >>> graph = mrim.Graph.from_edges(["ann"], ["bo"])
        >>> rows = [("ann", item, 0, None) for item in range(200)] + [("bo", item, 1, "ann") for item in range(60)]
        >>> log = pl.DataFrame(rows, {"user": str, "item": int, "time": int, "referrer": str}, orient="row")
        >>> round(mrim.learn(graph, log, seed=1).edges["probability"][0], 1)
        0.3
    """
    graph = as_graph(graph)
    given = checked(options, LearnOptions)
    if not tables.is_table(log):
        raise InputTypeError(f"`log` must be a frame or a file of user, item and time, not {type(log).__name__}")
    with task(given.pop("threads", None), given.pop("progress", None)) as native_task:
        result = tables.through(
            lambda table: _native.learn(graph._native, table, json.dumps(given), native_task), log, native_task
        )
    learned = Learned._wrap(result, graph._objects)
    warn(learned.report.warnings)
    return learned

"""`learn`, and what it returns."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

from mrim import _native
from mrim._errors import InputTypeError, warn
from mrim._graph.graph import Graph, GraphLike, as_graph
from mrim._labels import Key, Label
from mrim._planning.operations import judged
from mrim._planning.seeds import Seeds
from mrim._read import tables
from mrim.options import ForecastOptions, LearnOptions
from mrim.support import storage
from mrim.support.declare import checked, takes
from mrim.support.progress import QUIET, task
from mrim.support.storage import PathLike

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Forecast:
    """An expected reach, with a 95% interval."""

    spread: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class LearnReport:
    """What was found in a log, and what was left out."""

    model: str
    seed: int
    events: int
    """Adoptions that were used: each user's first of each item."""
    items: int
    repeats: int
    ties: int
    """Events at the same time as another of their item."""
    strangers: int
    """Events of users outside the graph."""
    trials: int
    """The times that someone adopted before an out-neighbour did."""
    unfinished: int
    """Trials too near the end of the log to have shown, more likely than not."""
    notes: list[str]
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
    """Probabilities learned from a log by `mrim.learn`, and how far to trust them."""

    def __init__(self, *_: object, **__: object) -> None:
        raise InputTypeError("make one with mrim.learn, or open one with Learned.load")

    @classmethod
    def _wrap(cls, native: _native.Learned, objects: dict[Key, Label]) -> Learned:
        return cls.__new__(cls)._adopt(native, objects)

    def _adopt(self, native: _native.Learned, objects: dict[Key, Label]) -> Learned:
        self._native, self._summary = native, json.loads(native.summary())
        self._graph = Graph._wrap(native.graph(), objects)
        return self

    @property
    def graph(self) -> Graph:
        """The same nodes and edges, with the learned probabilities. Plan on it, under `report.model`."""
        return self._graph

    @property
    def report(self) -> LearnReport:
        return LearnReport(**self._summary["report"])

    @property
    def social_share(self) -> float:
        """The share of adoptions that influence explains."""
        return float(self._summary["social_share"])

    @cached_property
    def edges(self) -> pl.DataFrame:
        """A row for each edge: source, target, probability, its 95% interval from low to high, and trials."""
        import numpy as np

        low, high, trials = np.frombuffer(self._native.edges(QUIET)).reshape(-1, 3).T
        return self._graph.edges().with_columns(low=low, high=high, trials=trials)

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
        """A plan's expected reach, with an interval that includes the doubt about the probabilities."""
        keys, settings = judged(self._graph, seeds, None, options, ForecastOptions)
        with settings.task() as native_task:
            result = json.loads(self._native.forecast(keys, settings, native_task))
        return Forecast(result["spread"], tuple(result["interval"]))

    def save(self, path: PathLike) -> None:
        """Writes one binary file. `read_graph`, and so every command, opens it as the learned graph."""
        self._native.save(storage.as_path(path))
        self._graph._source = {"path": str(storage.as_path(path).absolute())}

    @classmethod
    def load(cls, path: PathLike) -> Learned:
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


@takes(LearnOptions)
def learn(graph: GraphLike, log: PathLike | Any, **options: Unpack[LearnOptions]) -> Learned:
    """Learns a probability for each edge from who adopted what. The graph's own probabilities are not used.

    `log` is a frame or a file of user, item and time. Each reason to doubt the result is a `GuessWarning`.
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

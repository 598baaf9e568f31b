"""A real campaign: get the seeds, report who adopted, come back later."""

from __future__ import annotations

import json
import warnings
from dataclasses import dataclass
from typing import Any, Unpack

from mrim import _native, datasets
from mrim._errors import CampaignError, GuessWarning, MissingFileError
from mrim._graph.graph import Graph, native_graph
from mrim._labels import Label
from mrim._planning.settings import Budget, Settings
from mrim._read.files import read_graph
from mrim._read.lists import label_listing
from mrim.options import CampaignOptions, Labels
from mrim.support import checks
from mrim.support.declare import takes
from mrim.support.progress import QUIET, task
from mrim.support.storage import PathLike, as_path, file_errors, naming, parsing


@dataclass(frozen=True)
class Round:
    """One round of a campaign."""

    seeds: list[Label]
    activated: list[Label] | None
    """Who was seen to adopt, once that has been reported."""


class Campaign:
    """An adaptive campaign, which chooses each round's seeds knowing who has been reached.

    `algorithm` is "ada-imm" or "ada-greedy". With `reuse`, "ada-imm" takes every round's samples from one
    pool, and gives up its guarantee. The other arguments are those of `mrim.plan`. A step that fails leaves
    the campaign as it was.

    >>> campaign = Campaign(datasets.scale_free(500), rounds=2, budget=3, seed=1)
    >>> while not campaign.finished:
    ...     seeds = campaign.next_seeds()
    ...     campaign.observe(seeds)  # Whoever was seen to adopt in this round.
    >>> len(campaign.history)
    2
    """

    @takes(CampaignOptions)
    def __init__(
        self,
        graph: Graph,
        rounds: int | None = None,
        budget: Budget | None = None,
        *,
        algorithm: str = "ada-imm",
        **options: Unpack[CampaignOptions],
    ) -> None:
        settings = Settings(
            graph, checks.budgets(rounds, budget, options.get("spend")), options, CampaignOptions, algorithm
        )
        self._graph = graph
        self._native = _native.start_campaign(graph._native, _source_of(graph), settings, QUIET)

    def next_seeds(self, *, threads: int | None = None, progress: bool | None = None) -> list[Label]:
        """The seeds for the current round: the same until `observe`, and none once everyone is reached."""
        with task(threads, progress) as native_task:
            self._native, keys = self._native.next_seeds(native_task)
        return self._graph._labels(keys)

    def observe(self, activated: Labels) -> None:
        """Ends the current round with those seen to adopt in it. Its seeds count as reached, listed or not."""
        self._native = self._native.observe(label_listing(activated, self._graph, "activated").labels())

    @property
    def graph(self) -> Graph:
        return self._graph

    @property
    def budgets(self) -> list[int]:
        return self._native.status()[0]

    @property
    def seed(self) -> int:
        return self._native.status()[1]

    @property
    def spread(self) -> float:
        """The total value of those reached."""
        return self._native.status()[2]

    @property
    def finished(self) -> bool:
        """Whether every round has been observed, or nobody is left to reach."""
        return self._native.status()[3]

    @property
    def reached(self) -> list[Label]:
        """Everyone reached in the observed rounds."""
        return self._graph._labels(self._native.reached())

    @property
    def history(self) -> list[Round]:
        """The rounds so far. The last may still wait for its observation."""
        labels = self._graph._labels
        rounds = json.loads(self._native.history())
        return [Round(labels(each["seeds"]), each["activated"] and labels(each["activated"])) for each in rounds]

    def save(self, path: PathLike) -> None:
        """Writes the state as one JSON file, atomically."""
        self._native.save(as_path(path))

    @classmethod
    def load(cls, path: PathLike, graph: Graph | None = None) -> Campaign:
        """Opens a saved campaign. Without `graph`, the file that it started on is read again."""
        with file_errors(path):
            state = as_path(path).read_bytes()
        if graph is None:
            with naming(path):
                source = json.loads(_native.campaign_source(state))
            graph = _read_again(source, path)
        campaign = cls.__new__(cls)
        with naming(path):
            campaign.__setstate__({"graph": graph, "state": state})
        return campaign

    def __getstate__(self) -> dict[str, Any]:
        return {"graph": self._graph, "state": self._native.to_json().encode()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._graph = graph = state["graph"]
        self._native = _native.load_campaign(native_graph(graph), _source_of(graph), state["state"], QUIET)

    def __repr__(self) -> str:
        observed = sum(each.activated is not None for each in self.history)
        ending = ", finished" if self.finished else ""
        return (
            f"<mrim.Campaign: {observed} of {len(self.budgets)} rounds observed, {len(self.reached):,} reached{ending}>"
        )


def _source_of(graph: Graph) -> str | None:
    return json.dumps(graph._source, default=float) if graph._source else None


def _read_again(source: Any, path: PathLike) -> Graph:
    if not source:
        raise CampaignError(f"{path}: the campaign's graph did not come from a file: give it as `graph`")
    # Its guesses were pointed out when the campaign began, and the fingerprint shows them unchanged.
    with warnings.catch_warnings(), parsing(path, "campaign"):
        warnings.simplefilter("ignore", GuessWarning)
        try:
            return datasets.load(**source) if "name" in source else read_graph(**source)
        except MissingFileError as error:
            raise MissingFileError(f"{error}; if the campaign's graph has moved, give it as `graph`") from None

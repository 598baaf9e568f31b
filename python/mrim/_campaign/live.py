"""A real campaign: get the seeds, report who adopted, come back later."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any, Unpack

from mrim import _native
from mrim._campaign.status import Round, Status
from mrim._errors import InputError, warn
from mrim._graph.graph import Graph, native_graph
from mrim._labels import Label
from mrim._planning.settings import Budget, Settings
from mrim._planning.sources import read_again
from mrim._read.lists import label_listing
from mrim.options import CampaignOptions, Labels, Terms
from mrim.support import checks
from mrim.support.declare import checked, takes
from mrim.support.progress import QUIET, task
from mrim.support.storage import PathLike, as_path, file_errors, naming, parsing

Spend = float | Iterable[float]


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

    def observe(self, activated: Labels, *, seeded: Labels | None = None, unknown: str = "error") -> None:
        """Ends the current round with those seen to adopt in it.

        Its seeds count as reached, listed or not. But one who may decline, and is not listed, has declined.

        Args:
            seeded: Who was really seeded, if not those suggested. They may exceed the budget and the candidates.
            unknown: "skip" sets adopters who are not in the graph aside, in the round's `skipped`.
        """
        checks.known([unknown], ("error", "skip"), "`unknown`")
        adopters = label_listing(activated, self._graph, "activated", "adopters").labels()
        seeds = None if seeded is None else label_listing(seeded, self._graph, "seeded").labels()
        observation = json.dumps({"seeded": seeds, "skip_unknown": unknown == "skip"})
        observed = self._native.observe(adopters, observation, QUIET)
        *_, before, last = [[], *(each["activated"] for each in json.loads(observed.status())["history"])]
        if last and set(last) == set(before):
            warn(["these are the same adopters as in the round before: undo the round if that is a slip"], UserWarning)
        self._native = observed

    def undo(self, rounds: int = 1) -> None:
        """Takes back the last observations, which stay in `status.undone`. The earliest round waits again."""
        self._native = self._native.undo(checks.integer(rounds, "rounds", 1), QUIET)

    def revise(
        self,
        budget: Budget | None = None,
        *,
        rounds: int | None = None,
        spend: Spend | None = None,
        graph: Graph | None = None,
    ) -> None:
        """Carries on, with everyone reached so far, under other terms or on another graph.

        `budget`, `rounds` and `spend` are for the whole campaign, past rounds included.
        """
        revision = _revision(self.status, budget, rounds, spend, graph)
        graph = self._graph if graph is None else graph
        self._native = self._native.revise(native_graph(graph), _source_of(graph), revision, QUIET)
        self._graph = graph

    @property
    def status(self) -> Status:
        """Each round's forecast and outcome, and the totals."""
        return Status._from_json(self._native.status(), self._graph._labels)

    @property
    def graph(self) -> Graph:
        return self._graph

    @property
    def budgets(self) -> list[int]:
        return self.status.budgets

    @property
    def seed(self) -> int:
        return self.status.seed

    @property
    def spread(self) -> float:
        """The total value of those reached."""
        return self.status.spread

    @property
    def finished(self) -> bool:
        """Whether every round has been observed, or nobody is left to reach."""
        return self.status.finished

    @property
    def reached(self) -> list[Label]:
        """Everyone reached in the observed rounds."""
        return self._graph._labels(self._native.reached())

    @property
    def history(self) -> list[Round]:
        """The rounds so far. The last may still wait for its observation."""
        return self.status.history

    def save(self, path: PathLike) -> None:
        """Writes the state as one JSON file, atomically.

        If another program has saved a different step of this campaign there meanwhile, this is a `CampaignError`.
        """
        self._native.save(as_path(path))

    @classmethod
    def load(cls, path: PathLike, graph: Graph | None = None) -> Campaign:
        """Opens a saved campaign. Without `graph`, the file that it started on is read again."""
        with file_errors(path):
            state = as_path(path).read_bytes()
        if graph is None:
            with naming(path):
                source = json.loads(_native.campaign_source(state))
            with parsing(path, "campaign"):
                graph = read_again(source, "campaign")
        campaign = cls.__new__(cls)
        with naming(path):
            campaign.__setstate__({"graph": graph, "state": state})
        return campaign

    @classmethod
    def load_revised(
        cls,
        path: PathLike,
        graph: Graph,
        budget: Budget | None = None,
        *,
        rounds: int | None = None,
        spend: Spend | None = None,
    ) -> Campaign:
        """`load` and `revise` in one, for when the graph that the campaign ran on is gone."""
        revision, campaign = _revision(Status.load(path), budget, rounds, spend, graph), cls.__new__(cls)
        campaign._native = _native.load_revised_campaign(
            as_path(path), native_graph(graph), _source_of(graph), revision, QUIET
        )
        campaign._graph = graph
        return campaign

    def __getstate__(self) -> dict[str, Any]:
        return {"graph": self._graph, "state": self._native.to_json().encode()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._graph = graph = state["graph"]
        self._native = _native.load_campaign(native_graph(graph), _source_of(graph), state["state"], QUIET)

    def __repr__(self) -> str:
        now = self.status
        ending = ", finished" if now.finished else ""
        return f"<mrim.Campaign: {now.observed} of {len(now.budgets)} rounds observed, {now.reached:,} reached{ending}>"


def _source_of(graph: Graph) -> str | None:
    return json.dumps(graph.source) if graph.source else None


def _revision(now: Status, budget: Budget | None, rounds: int | None, spend: Spend | None, graph: Graph | None) -> str:
    if all(each is None for each in (budget, rounds, spend, graph)):
        raise InputError("there is nothing to revise: give `budget`, `rounds`, `spend` or `graph`")
    spend = checked({"spend": spend}, Terms).get("spend")
    if rounds is None and not isinstance(budget, Iterable):
        rounds = len(spend if isinstance(spend, list) else now.budgets)
    if budget is None:
        count = checks.integer(rounds, "rounds", 1, _native.MAX_ROUNDS)
        budget = (now.budgets + now.budgets[-1:] * count)[:count]
    return json.dumps(
        {"budgets": checks.budgets(rounds, budget), "spend_by_round" if isinstance(spend, list) else "spend": spend}
    )

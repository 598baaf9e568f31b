"""A real campaign: get the seeds, report who adopted, come back later."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

from mrim import _native
from mrim._campaign.start import Start
from mrim._campaign.status import Round, Status
from mrim._errors import InputError, warn
from mrim._graph.graph import Graph, GraphLike
from mrim._labels import Groups, Key, Label
from mrim._learn.learned import Learned
from mrim._planning.problem import Problem, read_terms, to_json
from mrim._planning.settings import Budget, Settings
from mrim._planning.sources import read_again
from mrim._read import tables
from mrim._read.adopters import read_adopters
from mrim._read.lists import label_listing, skips
from mrim._triggering import Triggering
from mrim.options import CampaignOptions, Labels, Numbers
from mrim.support import checks
from mrim.support.declare import _passed, checked, takes
from mrim.support.progress import QUIET, task
from mrim.support.storage import PathLike, as_path, file_errors, naming, parsing

if TYPE_CHECKING:
    import polars as pl

Spend = float | Iterable[float]
Unknown = Literal["error", "skip"]

_FEWEST_REPEATED = 20
"""Even if each adopts again four times in five, so many all do only once in 90 rounds."""


class Campaign:
    """An adaptive campaign, which chooses each round's seeds knowing who has been reached.

    A step that fails leaves the campaign as it was.

    Example:
        >>> import mrim
        >>> campaign = Campaign(mrim.datasets.scale_free(500), rounds=2, budget=3, algorithm="ada-learn", seed=1)
        >>> while not campaign.finished:
        ...     seeds = campaign.next_seeds()
        ...     campaign.observe(seeds)  # Whoever was seen to adopt in this round.
        >>> campaign.status.lift.spread
        0.0
    """

    @takes(CampaignOptions)
    def __init__(
        self,
        graph: GraphLike,
        rounds: int | None = None,
        budget: Budget | None = None,
        *,
        algorithm: Literal["ada-imm", "ada-learn", "ada-greedy", "gt-ucb"] = "ada-imm",
        model: Literal["ic", "lt"] | Triggering = "ic",
        steps: int | None = None,
        acceptance: float | Numbers = 1.0,
        values: Numbers | None = None,
        default_value: float = 0.0,
        groups: Groups | None = None,
        candidates: Labels | None = None,
        costs: Numbers | None = None,
        default_cost: float = 1.0,
        spend: float | Iterable[float] | None = None,
        max_uses: int | None = None,
        unknown: Literal["error", "skip"] = "error",
        epsilon: float = 0.1,
        simulations: int = 10_000,
        reuse: bool | None = None,
        seed: int | None = None,
    ) -> None:
        """Starts a campaign.

        Args:
            graph: A graph, or a `Learned`. To "ada-learn" the one is a loose guess, and the other a prior.
            rounds: The number of rounds.
            budget: The most seeds in each round, or a list with a number for each.
            algorithm: "ada-imm" trusts the probabilities, and "ada-learn" learns them again after every round.
                "ada-greedy" and "gt-ucb" are baselines.
            model: "ic" (independent cascade), "lt" (linear threshold), or an mrim.Triggering table. Learned
                probabilities bring their own.
            steps: A round's influence stops after this many steps.
            acceptance: The chance that an invited person agrees, afresh in each round: one number, or one for each
                person (1 for those left out).
            values: What each node is worth. Spread is then measured in value.
            default_value: What the nodes that `values` leaves out are worth.
            groups: Each person's group, to see or to even out what each group gets.
            candidates: Who may be a seed.
            costs: The fee for each use of a person.
            default_cost: The fee of those whom `costs` leaves out. With inf, they cannot be hired.
            spend: The most to pay in fees: a total, which the planner divides among the rounds, or a sum for each
                round.
            max_uses: The most rounds that one person may be seeded in.
            unknown: Whether a label in any list that names no node is an "error", or is left out with a count: "skip".
            epsilon: The accuracy of sampling, between 0 and 1. Work grows with 1/epsilon².
            simulations: Simulations for each estimate of `evaluate` and the greedy algorithms.
            reuse: Whether wr-imm and ada-imm reuse earlier samples: faster, but with no guarantee.
            seed: Makes the result repeatable, on any number of threads. By default one is drawn and recorded.

        Raises:
            InputError: An argument is out of range, or the terms allow no seed.
            UnknownLabelError: A list names someone who is not in the graph.
        """
        options = _passed(locals(), CampaignOptions)
        self._start = Start.of(graph)
        budgets = checks.budgets(rounds, budget, options.get("spend"))
        settings = Settings(graph, budgets, options, CampaignOptions, algorithm)
        self._native = _native.start_campaign(self._start.native, settings, QUIET)

    def next_seeds(self, *, threads: int | None = None, progress: bool | None = None) -> list[Label]:
        """Chooses the seeds for the current round. Their forecast is in `history`.

        Args:
            threads: How many to use. The default is all cores.
            progress: Whether to show a progress bar.

        Returns:
            The same seeds until the round is observed, and none once everyone has been reached.

        Raises:
            CampaignError: All rounds have been run.
        """
        with task(threads, progress) as native_task:
            self._native, keys = self._native.next_seeds(native_task)
        return self.graph._labels(keys)

    def observe(self, activated: Labels, *, seeded: Labels | None = None, unknown: Unknown = "error") -> None:
        """Ends the current round with those seen to adopt in it.

        Its seeds count as reached, listed or not. But one who may decline, and is not listed, has declined,
        unless they were reached earlier and the lists hold only first-time adopters.

        Args:
            activated: Everyone who adopted, or only those who did for the first time: labels, a frame or a file. The
                times and referrers of a table are kept, and "ada-learn" learns from them.
            seeded: Who was really seeded, if not those suggested. They may exceed the budget and the candidates.
            unknown: "skip" sets adopters who are not in the graph aside, in the round's `skipped`.

        Raises:
            CampaignError: The round has no seeds yet, or all rounds have been run.
            UnknownLabelError: An adopter or a seed is not in the graph.
        """
        adopters, observation = _observation(activated, self.graph, unknown)
        if seeded is not None:
            observation["seeded"] = label_listing(seeded, self.graph, "seeded").labels()
        observed = self._native.observe(adopters, json.dumps(observation), QUIET)
        *_, before, last = [[], *(each["activated"] for each in json.loads(observed.status())["history"])]
        warn(_doubts_about(set(last), set(before)), UserWarning)
        self._native = observed

    def amend(self, round: int, activated: Labels, *, unknown: Unknown = "error") -> None:
        """Adds late adopters to an observed round. Seeds that have been handed out since stay.

        Args:
            round: The round, counted from 1.
            activated: As for `observe`. An invited person who is among them has agreed after all.
            unknown: As for `observe`.

        Raises:
            CampaignError: That round has not been observed.
            UnknownLabelError: An adopter is not in the graph.
        """
        adopters, observation = _observation(activated, self.graph, unknown)
        self._native = self._native.amend(checks.integer(round, "round"), adopters, json.dumps(observation), QUIET)

    def undo(self, rounds: int = 1) -> None:
        """Takes back the last observations, which stay in `status.undone`. The earliest round waits again.

        Raises:
            CampaignError: Fewer rounds have been observed.
        """
        self._native = self._native.undo(checks.integer(rounds, "rounds", 1), QUIET)

    def revise(
        self,
        budget: Budget | None = None,
        *,
        rounds: int | None = None,
        spend: Spend | None = None,
        graph: GraphLike | None = None,
        candidates: Labels | None = None,
        costs: Numbers | None = None,
        default_cost: float | None = None,
        values: Numbers | None = None,
        default_value: float | None = None,
        acceptance: float | Numbers | None = None,
        unknown: Unknown = "error",
    ) -> None:
        """Carries on under other terms, or on another graph.

        What is left out stays as it is. So do everyone reached, the fees paid, and seeds that have been handed out.

        Args:
            budget: For all rounds, past ones included.
            rounds: Their number, past ones included.
            spend: For the whole campaign, past rounds included.
            graph: A graph that has grown, or a `Learned`. "ada-learn" learns from all its rounds again on top of it,
                so do not give it its own `learned`.
            candidates: Who may be a seed from now on: the whole list.
            costs: New fees for some people. The others keep theirs.
            default_cost: The fee of those who have never been given one.
            values: What each person is worth, those already reached included: the whole list.
            default_value: What those whom `values` leaves out are worth.
            acceptance: One chance of agreeing for everyone, or new chances for some people.
            unknown: "skip" leaves those who are not in the graph out of these lists.

        Raises:
            CampaignError: The budget leaves out a round that has begun, or the graph has nobody of the campaign.
            InputError: Nothing is given, or the new terms allow no seed.
            UnknownLabelError: A list names someone who is not in the graph.

        Example:
            >>> import mrim
            >>> campaign = Campaign(mrim.Graph.from_edges(["a", "a", "x"], ["b", "c", "y"]), 2, 1, spend=10)
            >>> campaign.revise(costs={"a": 500})
            >>> campaign.next_seeds()
            ['x']
        """
        terms = {
            "spend": spend,
            "candidates": candidates,
            "costs": costs,
            "default_cost": default_cost,
            "values": values,
            "default_value": default_value,
            "acceptance": acceptance,
        }
        if all(each is None for each in (budget, rounds, graph, *terms.values())):
            raise InputError("there is nothing to revise: give a term such as `budget` or `costs`, or a `graph`")
        if isinstance(graph, Learned) and graph._campaign == self.status.seed and self.status.algorithm == "ada-learn":
            warn(
                ["if these are the campaign's own `learned`, its rounds now count twice: it needs no revising"],
                UserWarning,
            )
        start = self._start if graph is None else Start.of(graph)
        revision = _revision(self.status, start.graph, budget, rounds, terms | {"unknown": unknown})
        self._native = self._native.revise(None if graph is None else start.native, revision, QUIET)
        self._start = start

    @property
    def status(self) -> Status:
        """The verdict, each round's forecast and outcome, and the totals."""
        return Status._from_json(self._native.status(), self.graph._labels)

    @property
    def learned(self) -> Learned:
        """The probabilities that the start and the observed rounds imply, under any algorithm.

        Plan on them, or start the next campaign from them. Under a `Triggering` table this is an `InputError`.
        """
        learned = Learned._wrap(self._native.learned(QUIET), self.graph._objects)
        status = self.status
        learned._campaign = status.seed if status.observed else None
        learned._needed_file = None if status.finished else (self.graph.source or {}).get("path")
        return learned

    @property
    def graph(self) -> Graph:
        """The graph that the campaign started on, or was last revised to."""
        return self._start.graph

    @property
    def problem(self) -> Problem:
        """Its terms, as last revised."""
        return Problem.from_dict(json.loads(self._native.problem()))

    @property
    def caveats(self) -> list[str]:
        """What is assumed or doubted about the probabilities that it started from."""
        return self.status.caveats

    @property
    def budgets(self) -> list[int]:
        """The most seeds in each round."""
        return self.status.budgets

    @property
    def seed(self) -> int:
        """The seed that the campaign's choices follow from."""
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
        return self.graph._labels(self._native.reached())

    @property
    def history(self) -> list[Round]:
        """The rounds so far. The last may still wait for its observation."""
        return self.status.history

    def to_frame(self) -> pl.DataFrame:
        """A row for each round, as `Status.to_frame` gives."""
        return self.status.to_frame()

    def save(self, path: PathLike) -> None:
        """Writes the state as one JSON file, atomically.

        If the file holds another campaign that has begun, that is kept beside it, and a warning says where.

        Raises:
            CampaignError: Another program has saved a different step of this campaign there meanwhile.
        """
        if kept := self._native.save(as_path(path), self._start.native):
            warn(
                [f"{path} held another campaign, which is now in {kept}: to go on with that one, use Campaign.load"],
                UserWarning,
            )

    @classmethod
    def load(cls, path: PathLike, graph: GraphLike | None = None) -> Campaign:
        """Opens a saved campaign.

        Args:
            path: Its file.
            graph: The graph or the `Learned` that it runs on. By default that is read again from its own file.

        Raises:
            FormatError: The file is no campaign, is damaged, or is of a later release.
            CampaignError: The graph is another, or did not come from a file.
        """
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
        graph: GraphLike,
        budget: Budget | None = None,
        *,
        rounds: int | None = None,
        spend: Spend | None = None,
        **terms: Any,
    ) -> Campaign:
        """`load` and `revise` in one, for when the graph that the campaign ran on is gone.

        The arguments and the errors are theirs.
        """
        campaign = cls.__new__(cls)
        campaign._start = Start.of(graph)
        revision = _revision(Status.load(path), campaign.graph, budget, rounds, terms | {"spend": spend})
        campaign._native = _native.load_revised_campaign(as_path(path), campaign._start.native, revision, QUIET)
        return campaign

    def __getstate__(self) -> dict[str, Any]:
        return {"graph": self.graph, "prior": self._start.prior, "state": self._native.to_json().encode()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._start = Start(state["graph"], state["prior"]) if "prior" in state else Start.of(state["graph"])
        self._native = _native.load_campaign(self._start.native, state["state"], QUIET)

    def _repr_html_(self) -> str:
        return self.status._repr_html_()

    def __repr__(self) -> str:
        now = self.status
        ending = ", finished" if now.finished else ""
        return f"<mrim.Campaign: {now.observed} of {len(now.budgets)} rounds observed, {now.reached:,} reached{ending}>"


def _doubts_about(adopters: set[Key], before: set[Key]) -> list[str]:
    """What a list that repeats the one of the round before may mean."""
    if adopters and adopters == before:
        return ["these are the same adopters as in the round before: undo the round if that is a slip"]
    if adopters > before and len(before) >= _FEWEST_REPEATED:
        return [
            f"all {len(before):,} adopters of the round before are listed again: if this is everyone so far, undo the"
            " round and list only its own adopters, or the lift and the learned probabilities will be wrong"
        ]
    return []


def _observation(source: Labels, graph: Graph, unknown: str) -> tuple[list[Key], dict[str, Any]]:
    """The adopters, and what else the crate is told of them."""
    observation: dict[str, Any] = {"skip_unknown": skips(unknown)}
    if not tables.is_table(source):
        return label_listing(source, graph, "activated").labels(), observation
    labels, times, referrers = read_adopters(source, graph)
    return labels, observation | {"times": times or [], "referrers": referrers or []}


def _revision(now: Status, graph: Graph, budget: Budget | None, rounds: int | None, terms: Mapping[str, Any]) -> str:
    given = {name: value for name, value in terms.items() if value is not None}
    changes = read_terms(checked(given, CampaignOptions), graph)
    if rounds is None and not isinstance(budget, Iterable):
        rounds = len(changes.get("spend_by_round", now.budgets))
    if budget is None:
        count = checks.integer(rounds, "rounds", 1, _native.MAX_ROUNDS)
        budget = (now.budgets + now.budgets[-1:] * count)[:count]
    stored = {name: to_json(name, value) for name, value in changes.items()}
    return json.dumps(stored | {"budgets": checks.budgets(rounds, budget)})

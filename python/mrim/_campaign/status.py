"""How a live campaign is going."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass, field
from typing import TYPE_CHECKING, Any

from mrim import _native
from mrim._campaign.lift import Lift
from mrim._labels import Key, Label
from mrim._planning.results import rounded
from mrim.support import checks
from mrim.support._notebook import summary_html
from mrim.support.forks import ensure_polars_works
from mrim.support.storage import PathLike, as_path

if TYPE_CHECKING:
    import polars as pl

Spelling = Callable[[list[Key]], list[Label]]


class _Unlimited(int):
    """The budget of a round that only `spend` limits. It counts as a huge number, but never prints as one."""

    def __repr__(self) -> str:
        return "unlimited"

    def __format__(self, _: str) -> str:
        return repr(self)

    def __reduce__(self) -> tuple[type[int], tuple[int]]:
        return int, (int(self),)


def shown_budgets(budgets: Iterable[int]) -> list[int]:
    return [budget if budget < checks.UNLIMITED else _Unlimited(checks.UNLIMITED) for budget in budgets]


@dataclass(frozen=True)
class RoundForecast:
    """How many people a round reaches for the first time, those who adopt by themselves included.

    If the probabilities are right, about 95% of rounds land from `low` to `high`.
    """

    low: int
    mean: float
    high: int

    def __str__(self) -> str:
        return f"{self.low:,} to {self.high:,}"


@dataclass(frozen=True)
class Round:
    """One round of a campaign."""

    seeds: list[Label]
    """Those who were suggested, or who were really seeded once that has been reported."""
    activated: list[Label] | None
    """Who was seen to adopt, once that has been reported."""
    suggested: list[Label] | None = field(default=None, compare=False)
    """Those who were suggested, if others were seeded."""
    skipped: tuple[Label, ...] = field(default=(), compare=False)
    """The reported adopters who were not in the graph."""
    forecast: RoundForecast | None = field(default=None, compare=False)
    new: int | None = field(default=None, compare=False)
    """How many it reached for the first time, seeds included."""
    value: float | None = field(default=None, compare=False)
    """What those are worth."""
    cost: float | None = field(default=None, compare=False)
    """Its fees, as they stood when it was observed."""

    @property
    def surprise(self) -> str | None:
        """ "above" or "below", if the outcome lies outside the forecast."""
        if self.forecast is None or self.new is None or self.forecast.low <= self.new <= self.forecast.high:
            return None
        return "above" if self.new > self.forecast.high else "below"


def _round(stored: dict[str, Any], outcome: dict[str, Any], spell: Spelling) -> Round:
    lists: dict[str, Any] = {
        name: stored.get(name) and spell(stored[name]) for name in ("seeds", "activated", "suggested")
    }
    forecast = stored.get("forecast") and RoundForecast(**stored["forecast"])
    return Round(**lists, skipped=tuple(stored.get("skipped", ())), forecast=forecast, **outcome)


@dataclass(frozen=True)
class Status:
    """How a campaign is going, and whether it has worked.

    Example:
        >>> import mrim
        >>> campaign = mrim.Campaign(mrim.Graph.from_edges(["a", "a"], ["b", "c"]), rounds=2, budget=1, seed=1)
        >>> campaign.observe([], seeded=["a"])
        >>> campaign.status.verdict
        'There is no sign that the seeds worked: nobody adopted because of them.'
    """

    budgets: list[int]
    """The most seeds in each round. Where only `spend` limits them, a huge number that prints as "unlimited"."""
    seed: int
    finished: bool
    """Whether every round has been observed, or nobody is left to reach."""
    history: list[Round]
    """The rounds so far. The last may still wait for its observation."""
    spend: float | None
    """The most that the whole campaign may pay, if money limits it."""
    undone: list[Round]
    """The rounds that were taken back, as they were."""
    algorithm: str = "ada-imm"
    lift: Lift | None = None
    """What the seeds have caused. It is None before the first observation, and for a file of an earlier release that
    is read without its graph."""
    caveats: list[str] = field(default_factory=list)
    """What is assumed or doubted about the probabilities that the campaign started from."""

    @classmethod
    def load(cls, path: PathLike) -> Status:
        """Reads it from a saved campaign. The graph is not needed.

        Raises:
            FormatError: The file is no campaign, is damaged, or is of a later release.
        """
        return cls._from_json(_native.campaign_status(as_path(path)), list)

    @classmethod
    def _from_json(cls, text: str, spell: Spelling) -> Status:
        stored = json.loads(text)
        outcomes = iter(stored.pop("outcomes"))
        invitations = sum(
            len(each["seeds"]) + len(each.get("declined", ())) for each in stored["history"] if "cost" in each
        )
        stored["history"] = [_round(each, next(outcomes, {}), spell) for each in stored["history"]]
        stored["undone"] = [_round(each, {}, spell) for each in stored["undone"]]
        stored["budgets"] = shown_budgets(stored["budgets"])
        if stored["lift"] is not None:
            spent = sum(each.cost or 0.0 for each in stored["history"])
            stored["lift"] = Lift._from_dict(stored["lift"], has_fees=spent != invitations)
        return cls(**stored)

    @property
    def verdict(self) -> str:
        """Whether the seeds worked, how many adopted because of them, and at what cost for each."""
        if self.lift is not None:
            return self.lift.verdict
        if self.observed:
            return "The lift is not known yet: open the campaign with its graph, and it is estimated."
        return "No round has been observed yet."

    @property
    def observed(self) -> int:
        """The number of rounds that have ended."""
        return sum(each.activated is not None for each in self.history)

    @property
    def reached(self) -> int:
        """Everyone who has adopted, for whatever reason, and the seeds."""
        return sum(each.new or 0 for each in self.history)

    @property
    def spread(self) -> float:
        """The total value of those reached."""
        return sum((each.value or 0.0 for each in self.history), 0.0)

    @property
    def spent(self) -> float:
        """The fees of the observed rounds."""
        return sum((each.cost or 0.0 for each in self.history), 0.0)

    @property
    def remarks(self) -> list[str]:
        """A sentence for each round whose outcome lies outside what the probabilities predict."""
        advice = (
            "The campaign learns from each round."
            if self.algorithm == "ada-learn"
            else "If more do, revise the campaign with other probabilities; ada-learn corrects them by itself."
        )
        return [
            f"Round {number} reached {each.new:,} new people, {each.surprise} the {each.forecast} that the"
            f" probabilities predict. One round in twenty falls outside its forecast by chance. {advice}"
            for number, each in enumerate(self.history, 1)
            if each.surprise
        ]

    def to_frame(self) -> pl.DataFrame:
        """A row for each round: round, seeds, forecast_low, forecast, forecast_high, new, value and cost.

        `seeds` counts them. The last three are null while a round waits for its observation.
        """
        import polars as pl

        ensure_polars_works()
        rows = [
            (
                number,
                len(each.seeds),
                *(astuple(each.forecast) if each.forecast else [None] * 3),
                each.new,
                each.value,
                each.cost,
            )
            for number, each in enumerate(self.history, 1)
        ]
        counts = {"round": int, "seeds": int, "forecast_low": int, "forecast": float, "forecast_high": int, "new": int}
        return pl.DataFrame(rows, counts | {"value": float, "cost": float}, orient="row")

    def _repr_html_(self) -> str:
        def row(number: int, each: Round) -> tuple[object, ...]:
            outcome = ("waiting", "") if each.new is None else (f"{each.new:,}", rounded(each.cost or 0.0))
            return number, len(each.seeds), each.forecast or "", *outcome

        rows = [row(number, each) for number, each in enumerate(self.history, 1)]
        totals = f"{self.observed} of {len(self.budgets)} rounds observed, {self.reached:,} reached."
        notes = [totals, *(self.lift.assumptions if self.lift else []), *self.caveats]
        return summary_html(self.verdict, ["round", "seeds", "forecast of new", "new", "cost"], rows, notes)

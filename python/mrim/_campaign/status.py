"""How a live campaign is going."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from mrim import _native
from mrim._labels import Key, Label
from mrim.support.storage import PathLike, as_path

Spelling = Callable[[list[Key]], list[Label]]


@dataclass(frozen=True)
class RoundForecast:
    """How many people a round reaches for the first time. At least 95% of rounds land from `low` to `high`."""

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
    """How a campaign is going."""

    budgets: list[int]
    seed: int
    finished: bool
    """Whether every round has been observed, or nobody is left to reach."""
    history: list[Round]
    """The rounds so far. The last may still wait for its observation."""
    spend: float | None
    """The most that the whole campaign may pay, if money limits it."""
    undone: list[Round]
    """The rounds that were taken back, as they were."""

    @classmethod
    def load(cls, path: PathLike) -> Status:
        """Reads it from a saved campaign. The graph is not needed."""
        return cls._from_json(_native.campaign_status(as_path(path)), list)

    @classmethod
    def _from_json(cls, text: str, spell: Spelling) -> Status:
        stored = json.loads(text)
        outcomes = iter(stored.pop("outcomes"))
        history = [_round(each, next(outcomes, {}), spell) for each in stored["history"]]
        return cls(**stored | {"history": history, "undone": [_round(each, {}, spell) for each in stored["undone"]]})

    @property
    def observed(self) -> int:
        """The number of rounds that have ended."""
        return sum(each.activated is not None for each in self.history)

    @property
    def reached(self) -> int:
        return sum(each.new or 0 for each in self.history)

    @property
    def spread(self) -> float:
        """The total value of those reached."""
        return sum((each.value or 0.0 for each in self.history), 0.0)

    @property
    def spent(self) -> float:
        return sum((each.cost or 0.0 for each in self.history), 0.0)

    @property
    def remarks(self) -> list[str]:
        """A sentence for each round whose outcome lies outside what the probabilities predict."""
        return [
            f"Round {number} reached {each.new:,} new people, {each.surprise} the {each.forecast} that the"
            " probabilities predict. One round in twenty does; if more do, learn the probabilities again and revise."
            for number, each in enumerate(self.history, 1)
            if each.surprise
        ]

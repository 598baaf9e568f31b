"""What a campaign's seeds have caused, in numbers and in words."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from mrim._planning.results import rounded


@dataclass(frozen=True)
class Lift:
    """Those, seeds aside, who adopted because of the seeds: who would in no round have adopted without them."""

    spread: float
    """Their value, which is their number unless the campaign has `values`."""
    interval: tuple[float, float]
    """Its 95% interval. If that starts at 0, the seeds may have done nothing."""
    adopters: float
    """Their number."""
    adopters_interval: tuple[float, float]
    cost_per_adopter: float | None
    """The fees paid, divided by their number. It is None if that is less than one."""
    background: float
    """How many people adopt by themselves in a round, before they pass it on."""
    verdict: str
    """All that in a sentence."""

    @property
    def assumptions(self) -> list[str]:
        """What the estimate rests on."""
        return [
            "The lift is an estimate from a model, unless the seeds were chosen at random.",
            "It assumes that influence travels only along the graph's edges, that every adopter passes it on alike,"
            " and that the seeds' followers are as likely to adopt by themselves as others with as many followers."
            " It counts only the adopters who were reported. It does not assume that the probabilities are right.",
        ]

    @classmethod
    def _from_dict(cls, stored: dict[str, Any], has_fees: bool) -> Lift:
        numbers: dict[str, Any] = stored | {name: tuple(stored[name]) for name in ("interval", "adopters_interval")}
        return cls(**numbers, verdict=_verdict(stored, has_fees))

    def __str__(self) -> str:
        return self.verdict


def _verdict(lift: dict[str, Any], has_fees: bool) -> str:
    low, high = lift["adopters_interval"]
    if high == 0:
        return "There is no sign that the seeds worked: nobody adopted because of them."
    opening = "The seeds worked" if low > 0 else "It is not clear that the seeds worked"
    people = "person" if round(lift["adopters"]) == 1 else "people"
    clauses = [
        f"{opening}: about {lift['adopters']:,.0f} {people} adopted because of them"
        f" (95% interval: {low:,.0f} to {high:,.0f})"
    ]
    if lift["spread"] != lift["adopters"]:
        clauses.append(f"worth {rounded(lift['spread'])} in all")
    if cost := lift["cost_per_adopter"]:
        clauses.append(f"at a cost of {rounded(cost)} each" if has_fees else f"or {rounded(1 / cost)} for each seed")
    return ", ".join(clauses) + "."

"""Numbers and lists as a reader wants them."""

from __future__ import annotations

import math
from collections.abc import Sequence


def _decimals(scale: float, digits: int) -> int:
    """Enough to show a number of this size to so many significant digits."""
    return min(max(digits - 1 - math.floor(math.log10(abs(scale))), 0), 12) if scale else 0


def amount(value: float) -> str:
    if not math.isfinite(value):
        return str(value)
    text = f"{value:,.{_decimals(value, 3)}f}"
    return text.rstrip("0").removesuffix(".") if "." in text else text


def beside(value: float, largest: float) -> str:
    """With as many decimals as the largest of its column, so that the column lines up."""
    return f"{value:z,.{_decimals(largest, 3)}f}"


def with_margin(value: float, margin: float | None, scale: float, sign: str = "") -> str:
    """To the precision that suits spreads of the size of `scale`, so that a column lines up."""
    decimals = max(_decimals(scale, 3), int(abs(scale) < 10_000))
    text = f"{value:{sign}z,.{decimals}f}"
    return text if margin is None else f"{text} ± {margin:,.{decimals}f}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return ""
    return f"{1000 * seconds:.{_decimals(1000 * seconds, 2)}f} ms" if seconds < 0.9995 else f"{amount(seconds)} s"


def proven(ratio: float | None) -> str:
    """A bound is rounded down."""
    return "" if ratio is None else f"≥ {math.floor(100 * ratio)}%"


def count(number: float, noun: str, plural: str | None = None) -> str:
    return f"{amount(number)} {noun if amount(number) == '1' else plural or noun + 's'}"


def people(number: float) -> str:
    return count(number, "person", "people")


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def money(value: float) -> str:
    """A fee is exact, so it keeps its cents."""
    return amount(value) if value == round(value) or abs(value) < 0.1 else f"{value:,.2f}"


def percent(share: float) -> str:
    return f"{share:.0%}" if abs(share) >= 0.1 or not share else f"{100 * share:.{_decimals(100 * share, 2)}f}%"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith(".") else ".")

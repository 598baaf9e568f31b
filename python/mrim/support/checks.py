"""Checks of the kinds of arguments, and of optional dependencies."""

import difflib
import importlib
import numbers
import re
import reprlib
from collections.abc import Collection, Iterable, Mapping, Sized
from types import ModuleType

from mrim._errors import InputError, InputTypeError, MissingExtraError
from mrim._native import MAX_ROUNDS

_UNITS = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}


def integer(value: object, name: str, least: int = 0, most: int = 2**63 - 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputTypeError(f"`{name}` must be a whole number, not {reprlib.repr(value)}")
    if int(value) < least:
        raise InputError(f"`{name}` must be at least {least}, not {value}")
    if int(value) > most:
        raise InputError(f"`{name}` must be at most {most}, not {value}")
    return int(value)


def number(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputTypeError(f"`{name}` must be a number, not {reprlib.repr(value)}")
    return float(value)


def flag(value: object, name: str) -> bool | None:
    if value is not None and not isinstance(value, bool):
        raise InputTypeError(f"`{name}` must be True, False or None, not {reprlib.repr(value)}")
    return value


def text(value: object, name: str) -> str:
    if not isinstance(value, str):
        raise InputTypeError(f"`{name}` must be a name, not {reprlib.repr(value)}")
    return value


def size_in_bytes(value: object, name: str) -> int:
    """A number of bytes, or text such as "500MB" or "2 GiB"."""
    if isinstance(value, str):
        match = re.fullmatch(r"(\d+\.?\d*)\s*([kmgt]?)(i?)b?", value.strip().lower())
        if not match:
            raise InputError(f"`{name}` must be a size such as 500MB or 2GiB, not {value!r}")
        value = float(match[1]) * (1024 if match[3] else 1000) ** _UNITS[match[2]]
    if not number(value, name) >= 1:
        raise InputError(f"`{name}` must be at least 1 byte, not {value}")
    return int(min(number(value, name), 2.0**62))


def known(names: Iterable[object], choices: Collection[str], what: str) -> None:
    """Refuses the first name that is not among the choices, and suggests the nearest."""
    for name in names:
        if not isinstance(name, str) or name not in choices:
            near = "".join(f" (did you mean {near!r}?)" for near in difflib.get_close_matches(str(name), choices, 1))
            raise InputError(f"unknown {what} {name!r}{near}: the known ones are {', '.join(choices)}")


MAX_ROWS = 200_000_000
UNLIMITED = 2**63 - 1
"""The budget of a round that only `spend` limits."""


def budgets(rounds: object, budget: object, spend: object = None, target: object = None) -> list[int]:
    """The budget of each round."""
    if budget is None:
        if spend is None and target is None:
            raise InputTypeError(
                "give `budget`, the seeds in each round, or `spend`, the money, or a `target` to reach"
            )
        budget, rounds = UNLIMITED, len(spend) if rounds is None and isinstance(spend, Sized) else rounds
    if rounds is not None:
        rounds = integer(rounds, "rounds", 1, MAX_ROUNDS)
    if isinstance(budget, str | Mapping) or not isinstance(budget, Iterable):
        return [integer(budget, "budget", 1)] * (rounds or 1)
    listed = [integer(each, "budget") for each in budget]
    if not listed:
        raise InputError("`budget` is empty: give a number for each round")
    if rounds not in (None, len(listed)):
        raise InputError(f"`rounds` is {rounds}, but `budget` lists {len(listed)} rounds: leave `rounds` out")
    return listed


def rows(count: int) -> None:
    """Refuses a simulation whose results, a row for each round of each campaign, no frame should hold."""
    if count > MAX_ROWS:
        raise InputError(f"that is {count:,} simulated rounds, and the limit is {MAX_ROWS:,}: lower `campaigns`")


def campaigns(value: object) -> range:
    """The numbers of simulated campaigns, from a count or a range."""
    numbers = value if isinstance(value, range) else range(integer(value, "campaigns", 1))
    if not numbers or numbers.step != 1 or numbers.start < 0:
        raise InputError(f"`campaigns` must be a count, or a range of consecutive numbers from 0 on, not {numbers}")
    return numbers


def require(module: str, extra: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f'{purpose} needs {module}: install the extra mrim[{extra}], as in pip install ".[{extra}]" in a checkout'
        ) from error

"""Declaring an option once, as a key of a TypedDict that is annotated with an `Option`.

Editors and mypy read the TypedDict. Signatures, `help()`, checks, command-line flags and study keys are derived
from the `Option`.
"""

from __future__ import annotations

import functools
import inspect
import textwrap
import typing
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from mrim._errors import InputError, InputTypeError
from mrim.support import checks

_Function = TypeVar("_Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Option:
    default: Any
    help: str
    check: Callable[[Any, str], Any] = lambda value, _: value
    """From a value and the option's name to what the crate takes."""
    from_text: Callable[[str], Any] = str
    """How the command line reads it; `bool` makes a switch."""
    metavar: str | None = None
    flag: str | None = None
    """The flag, if it is not the name with dashes."""
    table: Literal["labels", "numbers"] | None = None
    """What it lists of the graph's nodes, if it may be a frame or a file."""


@functools.cache
def declared(group: type) -> dict[str, Option]:
    """The options of a TypedDict, by name."""
    return {name: hint.__metadata__[0] for name, hint in typing.get_type_hints(group, include_extras=True).items()}


def checked(given: Mapping[str, Any], *groups: type, besides: Collection[str] = ()) -> dict[str, Any]:
    """The options that are set, as the crate takes them. An unknown name is an error that suggests the nearest."""
    options = {name: option for group in groups for name, option in declared(group).items()}
    try:
        checks.known(given, [*options, *besides], "option")
    except InputError as error:
        raise InputTypeError(*error.args) from None
    return {
        name: options[name].check(value, name)
        for name, value in given.items()
        if name in options and not (value is None and options[name].default is None)
    }


def takes(group: type) -> Callable[[_Function], _Function]:
    """Spells out a function's `**options` in its signature and its docstring."""

    def spell_out(function: _Function) -> _Function:
        signature, options, kinds = inspect.signature(function), declared(group), typing.get_type_hints(group)
        *own, _ = signature.parameters.values()
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=kinds[name])
            for name, option in options.items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *added])
        lines = [
            textwrap.fill(f"{name}: {option.help}", 110, initial_indent=" " * 4, subsequent_indent=" " * 8)
            for name, option in options.items()
        ]
        function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", "Options:", *lines]).lstrip()
        return function

    return spell_out

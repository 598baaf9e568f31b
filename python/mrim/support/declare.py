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
    table: Literal["labels", "numbers", "groups"] | None = None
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
    """Declares that a function takes the options of a group.

    If it has `**options`, they are spelt out in its signature and its docstring. If it writes them out as keywords,
    for editors to complete, `_passed(locals(), group)` gives those that the caller passed.
    """

    def spell_out(function: _Function) -> _Function:
        signature = inspect.signature(function)
        *own, last = signature.parameters.values()
        if last.kind is not last.VAR_KEYWORD:
            return _noting_keywords(function, group)
        options = declared(group)
        kinds = typing.get_type_hints(group)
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


_OMITTED = object()


class _Annotation(str):
    """A postponed annotation, which `help()` would otherwise show in quotes."""

    __repr__ = str.__str__


def _noting_keywords(function: _Function, group: type) -> _Function:
    """A keyword that is passed at its default still overrides a plan's term, so it must differ from one left out."""
    omitted = dict.fromkeys(declared(group), _OMITTED)
    signature = inspect.signature(function)
    names = [name for name in signature.parameters if name != "self"]

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        for name in keywords.keys() & {"target", "fair"} - {*names}:
            raise InputTypeError(f"`{name}` is only for making or certifying a plan ahead of time: leave it out here")
        checked(dict.fromkeys(keywords), besides=names)
        return function(*arguments, **omitted | keywords)

    shown = [
        each.replace(annotation=_Annotation(each.annotation)) if isinstance(each.annotation, str) else each
        for each in signature.parameters.values()
    ]
    vars(call).update(_group=group, __signature__=signature.replace(parameters=shown))
    return typing.cast(_Function, call)


def _passed(arguments: Mapping[str, Any], group: type) -> dict[str, Any]:
    """The options of `group` that the caller passed, among the `locals()` of a function that `takes` it."""
    return {name: arguments[name] for name in declared(group) if arguments[name] is not _OMITTED}

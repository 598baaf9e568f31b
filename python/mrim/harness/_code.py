"""The caller's own code: telling whether it has changed, and sending it to workers that do not have it."""

from __future__ import annotations

import hashlib
import inspect
import pickle
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import mrim
from mrim.harness._strategies import Planner, name_of

_LIBRARIES = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")] + [Path(__file__).parents[1]]


def _is_own(module: ModuleType | None) -> bool:
    """Whether it is the caller's work rather than an installed library. What a file or a notebook ran has no module."""
    if module is None or module.__name__ == "__main__":
        return True
    file = getattr(module, "__file__", None)
    if not file or not file.endswith(".py") or {"site-packages", "dist-packages"} & {*Path(file).parts}:
        return False
    return not any(Path(file).is_relative_to(folder) for folder in _LIBRARIES)


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _parts(value: Any) -> list[Any]:
    """What a value is made of, as far as that decides what a strategy does."""
    match value:
        case Planner():
            return [value.function]
        case partial():
            return [value.func, value.args, tuple(sorted(value.keywords.items()))]
        case tuple():
            return list(value)
        case CodeType():
            return [value.co_code, value.co_names, value.co_consts]
        case frozenset():
            return sorted(map(repr, value))
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if hasattr(value, "__wrapped__") and not inspect.isfunction(value):
        return [value.__wrapped__]
    home = value if inspect.ismodule(value) else sys.modules.get(getattr(value, "__module__", None) or "builtins")
    if not _is_own(home):
        return []
    if inspect.isfunction(value):
        used = [value.__globals__[name] for name in sorted(_names(value.__code__)) if name in value.__globals__]
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # It has not been assigned yet.
                used.append(cell.cell_contents)
        return [value.__code__, value.__defaults__, tuple((value.__kwdefaults__ or {}).items()), *used]
    members = [each for name, each in getattr(value, "__dict__", {}).items() if not name.startswith("__")]
    if inspect.isclass(value):
        return [*members, vars(value).get("__init__"), vars(value).get("__call__")]
    return members if inspect.ismodule(value) else [*members, type(value)]


def _walk(strategy: Any) -> Iterator[Any]:
    """A function, and all the code and constants that it reaches outside installed libraries."""
    waiting = [strategy]
    seen: dict[int, Any] = {}
    while waiting:
        value = waiting.pop()
        if callable(value) or hasattr(value, "__dict__"):
            if id(value) in seen:
                continue
            seen[id(value)] = value
        yield value
        waiting += _parts(value)


def fingerprint(strategy: Any) -> str:
    """Changes with the code and its constants, but not with comments, nor with what its lists and dicts hold."""
    constants = (repr(each) for each in _walk(strategy) if isinstance(each, str | bytes | int | float | None))
    arguments = strategy.function if isinstance(strategy, Planner) else strategy
    given = [each for each in getattr(arguments, "keywords", {}).values() if isinstance(each, list | dict)]
    return hashlib.sha256(repr([name_of(strategy), *constants, given]).encode()).hexdigest()[:16]


def portable(name: str, strategy: Any) -> bytes:
    """A pickle with the caller's own modules inside, so that a worker needs none of their files."""
    import cloudpickle  # Dask depends on it.

    homes = {each.__name__ if inspect.ismodule(each) else getattr(each, "__module__", "") for each in _walk(strategy)}
    with ExitStack() as stack:
        for home in homes & sys.modules.keys() - cloudpickle.list_registry_pickle_by_value():
            if _is_own(sys.modules[home]):
                cloudpickle.register_pickle_by_value(sys.modules[home])
                stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[home])
        try:
            return bytes(cloudpickle.dumps(strategy))
        except (TypeError, pickle.PicklingError) as error:
            raise mrim.InputError(
                f"{name!r} cannot be sent to the workers ({error}): open or make that inside the function"
            ) from None

"""What can be compared: built-in algorithms, and the caller's own planners, policies and plans."""

from __future__ import annotations

import importlib
import inspect
import runpy
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import mrim
from mrim.support import checks

INFORMED = "informed"
"""`ada-imm` on the true graph: the yardstick for strategies that see only an assumed one."""
BUILT_IN = (*mrim.PLANNING_ALGORITHMS, *mrim.ADAPTIVE_ALGORITHMS, INFORMED)

Strategies = Iterable[Any] | Mapping[str, Any]

_PLAN_SUFFIXES = (".json", ".parquet", ".csv")


@dataclass(frozen=True)
class Planner:
    """An algorithm of your own that chooses every round's seeds ahead of time.

    The harness calls it once for each scenario, times that call, and certifies the plan. A bare function is a policy
    instead, and is called in every round of every campaign.

    Args:
        function: Called as `function(graph, budgets)`, where `budgets` lists the most seeds in each round. It returns
            a list of labels for each round, one flat list if there is one round, or an `mrim.Plan`. A further
            parameter named `seed`, or named for a term such as `model`, `costs` or `spend`, is given that, unless it
            has a default other than None. `**terms` gets them all.

    Raises:
        InputError: If `function` cannot be called with a graph and budgets.

    Example:
        >>> def hubs(graph, budgets):
        ...     ranked = graph.nodes().sort("out_degree", descending=True)["node"].to_list()
        ...     return [ranked[:budget] for budget in budgets]
        >>> from mrim.harness import compare
        >>> compare(mrim.datasets.scale_free(500), [Planner(hubs), "imm"], 1, 5, campaigns=100)["algorithm"].to_list()
        ['hubs', 'imm']
    """

    function: Callable[..., Any]

    def __post_init__(self) -> None:
        try:
            inspect.signature(self.function).bind_partial("graph", "budgets")
        except TypeError:
            raise mrim.InputError(
                f"a Planner takes a function of (graph, budgets), which {name_of(self.function)} is not"
            ) from None

    def __call__(self, graph: mrim.Graph, budgets: list[int], **terms: Any) -> Any:
        """Calls the function, with those of the terms that it asks for."""
        return self.function(graph, budgets, **{name: value for name, value in terms.items() if self.takes(name)})

    def takes(self, term: str) -> bool:
        """Whether the function asks for this term."""
        signature = inspect.signature(self.function)
        positional = signature.bind_partial("graph", "budgets").arguments
        if parameter := signature.parameters.get(term):
            return term not in positional and (parameter.default is parameter.empty or parameter.default is None)
        # A function of only *args and **kwargs is a wrapper, which cannot say what it wraps.
        return len(positional) == 2 and any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values())


def terms_overridden(planner: Planner, terms: Mapping[str, Any]) -> list[str]:
    """The terms for which a planner keeps a default of its own that differs."""
    parameters = inspect.signature(planner.function).parameters
    kept = [name for name in terms if name in parameters and not planner.takes(name)]
    return [name for name in kept if parameters[name].default not in (inspect.Parameter.empty, terms[name])]


def is_plan_file(strategy: object) -> bool:
    return isinstance(strategy, Path) or (isinstance(strategy, str) and strategy.lower().endswith(_PLAN_SUFFIXES))


def kind_of(strategy: object) -> str:
    """A built-in algorithm's name, or else "planner", "policy" or "plan"."""
    if isinstance(strategy, str) and not is_plan_file(strategy):
        return strategy
    return "planner" if isinstance(strategy, Planner) else "policy" if callable(strategy) else "plan"


def is_adaptive(kind: str) -> bool:
    return kind in (*mrim.ADAPTIVE_ALGORITHMS, INFORMED, "policy")


def function_of(strategy: Any) -> Any:
    """The caller's function, out of whatever wraps it."""
    while isinstance(strategy, Planner | partial):
        strategy = strategy.function if isinstance(strategy, Planner) else strategy.func
    return strategy


def name_of(strategy: object) -> str:
    if isinstance(strategy, str | Path):
        return str(strategy)
    function = function_of(strategy)
    return str(getattr(function, "__name__", type(function).__name__))


def description(strategy: Any) -> str:
    """A line about the caller's own strategy: what kind it is, and how its docstring starts."""
    lead = {
        "planner": "Your own planner, run once",
        "policy": "Your own policy, asked in every round",
        "plan": "A plan that you gave",
    }[kind_of(strategy)]
    summary = (function_of(strategy).__doc__ or "").strip().partition("\n")[0] if callable(strategy) else ""
    return f"{lead}. {summary}".strip()


def named(strategies: Strategies) -> dict[str, Any]:
    """Each strategy by the name that it has in the results."""
    if isinstance(strategies, str | mrim.Plan) or callable(strategies):
        strategies = [strategies]
    if isinstance(strategies, Mapping):
        pairs = [(str(name), strategy) for name, strategy in strategies.items()]
    else:
        pairs = [(name_of(strategy), strategy) for strategy in strategies]
    if not pairs or len(dict(pairs)) < len(pairs):
        raise mrim.InputError("`algorithms` must list one or more, each once; a dict gives them names of your own")
    for name, strategy in pairs:
        check(name, strategy)
    return dict(pairs)


def check(name: str, strategy: Any) -> None:
    """Refuses an unknown algorithm, and a planner that would be taken for a policy."""
    if isinstance(strategy, str) and not is_plan_file(strategy):
        checks.known([strategy], BUILT_IN, "algorithm")
    elif kind_of(strategy) == "policy":
        try:
            inspect.signature(strategy).bind("state")
        except TypeError:
            raise mrim.InputError(
                f"{name!r} is given as a policy, which takes one argument, the state of a campaign:"
                " if it plans once from (graph, budgets), give it as a planner, with harness.Planner"
            ) from None
        except ValueError:
            pass  # A native function need not have a signature.


def load_function(reference: str, folder: Path) -> Any:
    """What "FILE.py:FUNCTION" or "MODULE:FUNCTION" names. A file is found from `folder`, and run."""
    where, _, name = checks.text(reference, "function").rpartition(":")
    path = folder / where
    if path.is_file():
        # As for a script, the files beside it can be imported.
        sys.path.insert(0, str(path.parent.absolute()))
        try:
            found = runpy.run_path(str(path.absolute()))
        finally:
            sys.path.remove(str(path.parent.absolute()))
    elif where.endswith(".py"):
        raise mrim.MissingFileError(f"{path}: there is no such file")
    elif all(part.isidentifier() for part in where.split(".")):
        try:
            found = vars(importlib.import_module(where))
        except ModuleNotFoundError as error:
            raise mrim.InputError(f"{reference}: {error}; install it, or give a file as FILE.py:FUNCTION") from None
    else:
        found = {}
    if not callable(found.get(name)):
        raise mrim.InputError(f"{reference} is not a function in a file; give it as FILE.py:FUNCTION")
    return found[name]

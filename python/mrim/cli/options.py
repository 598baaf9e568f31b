"""Options that several commands share. Flags follow from `mrim.options`, and are passed on only if given."""

from __future__ import annotations

import contextlib
import functools
import inspect
import os
import warnings
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import click

import mrim
from mrim.cli import output
from mrim.options import FileOptions
from mrim.support.declare import Option, declared

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


def together(*decorators: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda inner, decorator: decorator(inner), reversed(decorators), command)


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _budget(_: object, __: object, text: str | None) -> int | list[int] | None:
    if text is None:
        return None
    try:
        budgets = [int(each) for each in text.strip("[] ").split(",")]
    except ValueError:
        raise click.BadParameter("give a whole number, or one for each round as in 20,10,5") from None
    return budgets if len(budgets) > 1 else budgets[0]


def flags(
    *groups: type, only: Collection[str] | None = None, without: Collection[str] = (), prefix: str = ""
) -> Decorator:
    """A flag for each option of the groups. The command gets it under its name, after `prefix`."""
    declarations = {name: option for group in groups for name, option in declared(group).items()}
    names = [name for name in declarations if name not in ("progress", *without) and (only is None or name in only)]
    return together(*(_flag(name, declarations[name], prefix) for name in names))


def _flag(name: str, option: Option, prefix: str) -> Decorator:
    flag, is_switch = "--" + name.replace("_", "-"), option.from_text is bool
    text = output.in_flags(option.help) + ("" if option.default in (None, False) else f" [default: {option.default}]")
    return click.option(
        option.flag or (f"{flag}/--no-{flag[2:]}" if is_switch else flag),
        prefix + name,
        type=None if is_switch else option.from_text,
        default=None,
        is_flag=is_switch or None,
        metavar=option.metavar or {None: None, "labels": "FILE"}.get(option.table, "FILE[:COLUMN]"),
        help=text,
    )


def output_file(*suffixes: str) -> Decorator:
    """--output, which is checked first so that no result is made only to be lost."""
    kinds = " or ".join(filter(None, [", ".join(suffixes[:-1]), suffixes[-1]]))

    def check(_: object, __: object, path: str | None) -> str | None:
        if path and Path(path).suffix.lower() not in suffixes:
            raise click.BadParameter(f"the name must end in {kinds}")
        if path and not Path(path).parent.is_dir():
            raise click.BadParameter(f"there is no folder {Path(path).parent}")
        return path

    return click.option("--output", "-o", "path", callback=check, metavar="FILE", help=f"Write it as {kinds}.")


def budget() -> Decorator:
    return click.option("--budget", "-k", callback=_budget, metavar="K", help="Seeds per round, or 20,10,5.")


schedule = together(click.option("--rounds", "-T", type=int, help="The number of rounds."), budget())
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")

_DATASET = click.option(
    "--dataset", "read_dataset", metavar="NAME", help=f"In place of a file: {', '.join(mrim.datasets.NAMES)}."
)


def _load(path: str | None, reading: dict[str, Any], threads: int | None) -> mrim.Graph:
    if (path is None) != ("dataset" in reading):
        raise click.UsageError("give a graph file or --dataset, but not both")
    if path is not None:
        return mrim.read_graph(path, threads=threads, **reading)
    for name in reading.keys() - {"dataset", *inspect.signature(mrim.datasets.load).parameters}:
        raise click.UsageError(output.in_flags(f"`{name}` is for files; a dataset is always read the same way"))
    return mrim.datasets.load(reading.pop("dataset"), **reading)


def with_doubts(graph: mrim.Graph) -> mrim.Graph | mrim.Learned:
    """The whole of the learned file that a graph was read from, if it was."""
    if graph.origin.kind == "learned" and os.path.isfile(path := (graph.source or {}).get("path", "")):  # noqa: PTH113
        with contextlib.suppress(mrim.FormatError):  # The graph was saved by itself.
            return mrim.Learned.load(path)
    return graph


def with_graph(*others: str, optional: bool = False, quiet: bool = False) -> Decorator:
    """Adds the argument GRAPH and the options of reading it, and gives the command a `graph`.

    `others` name the arguments that follow it. An `optional` graph is given as --graph, and may be None.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**options: Any) -> Any:
            reading = given({name: options.pop(f"read_{name}") for name in ("dataset", *declared(FileOptions))})
            paths = [options.pop("graph")] if optional else list(options.pop("paths"))
            if len(paths) < len(others) + ("dataset" not in reading) or len(paths) > len(others) + 1:
                raise click.UsageError(
                    f"give a graph file or --dataset{''.join(f', then {name.upper()}' for name in others)}"
                )
            options |= {name: paths.pop() for name in reversed(others)}
            if optional and paths == [None] and not reading:
                return command(graph=None, **options)
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", mrim.GuessWarning)
                graph = _load(next(iter(paths), None), reading, options.get("threads"))
            if not quiet:
                output.note(
                    f"read {graph.num_nodes:,} nodes and {graph.num_edges:,} edges;"
                    f" probability: {graph.origin.rule or graph.origin.kind}"
                )
                # Those of a saved graph, or of a campaign's, were shown when it was made; `mrim info` has them.
                for line in () if optional or str(paths and paths[0]).endswith(".mrim") else graph.report.notes:
                    output.note(f"note: {line}")
            for warning in caught:
                if not (quiet or optional) or str(warning.message) not in graph.report.warnings:
                    output.note(f"warning: {warning.message}")
            return command(graph=graph, **options)

        where = click.argument("paths", nargs=-1, metavar=" ".join(["GRAPH", *map(str.upper, others)]))
        if optional:
            where = click.option("--graph", metavar="FILE", help="The graph, if it is not where the file says.")
        # Listed after the command's own options.
        own = vars(run).pop("__click_params__", [])
        wrapped = together(where, _DATASET, flags(FileOptions, prefix="read_"))(run)
        vars(wrapped)["__click_params__"] += own
        return wrapped

    return decorate

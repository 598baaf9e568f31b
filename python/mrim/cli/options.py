"""Options that several commands share. Each is named as the library's argument, and passed on only if given."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable
from typing import Any

import click

import mrim
from mrim.cli import output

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


def _column(_: object, __: object, text: str | None) -> str | int | None:
    return int(text) if text and text.isdecimal() else text


def _delimiter(_: object, __: object, text: str | None) -> str | None:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text or "", text)


def budget(**settings: Any) -> Decorator:
    return click.option(
        "--budget", "-k", callback=_budget, metavar="K", help="Seeds per round, or 20,10,5.", **settings
    )


schedule = together(click.option("--rounds", "-T", type=int, help="The number of rounds."), budget(required=True))
audience = together(
    click.option("--model", help="ic (independent cascade, the default) or lt (linear threshold)."),
    click.option("--values", metavar="FILE", help="What each node is worth: the columns node and value."),
    click.option("--default-value", type=float, help="What the nodes that --values leaves out are worth. [default: 0]"),
    click.option("--candidates", metavar="FILE", help="Who may be a seed."),
)
epsilon = click.option("--epsilon", type=float, help="The accuracy of sampling. [default: 0.1]")
simulations = click.option("--simulations", type=int, help="Simulations for each estimate. [default: 10000]")
sampling = together(
    epsilon,
    simulations,
    click.option("--reuse/--no-reuse", default=None, help="Whether wr-imm and ada-imm reuse earlier samples."),
)
limits = together(
    click.option("--time-limit", type=float, metavar="SECONDS", help="Return the best so far after this long."),
    click.option("--memory-limit", metavar="SIZE", help="Keep the planner within this, such as 2GB."),
)
seed = click.option("--seed", type=int, help="Makes the result repeatable.")
threads = click.option("--threads", type=int, help="[default: all cores]")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
running = together(seed, threads, as_json)

_READING = {
    "dataset": click.option("--dataset", metavar="NAME", help=f"In place of a file: {', '.join(mrim.datasets.NAMES)}."),
    "directed": click.option("--directed/--undirected", default=None, help="Whether a row is one edge, or two."),
    "probability": click.option("--probability", help="weighted-cascade, given, normalized, trivalency, or a number."),
    "repeats": click.option("--repeats", help="keep repeated rows as parallel edges (the default), or merge them."),
    "source": click.option("--source", callback=_column, help="The sources' column: a name, or a position from 0."),
    "target": click.option("--target", callback=_column, help="The targets' column."),
    "column": click.option("--column", callback=_column, help="The column of probabilities or strengths."),
    "format": click.option("--format", help="The file's format, if it is not detected."),
    "delimiter": click.option("--delimiter", callback=_delimiter, help="A character, tab or space."),
    "decimal": click.option("--decimal", help="The decimal mark: . or ,"),
    "header": click.option("--header/--no-header", default=None, help="Whether the first row names the columns."),
    "size_line": click.option(
        "--size-line/--no-size-line", default=None, help="Whether the first row gives the sizes."
    ),
    "comments": click.option("--comments/--no-comments", default=None, help="Whether # and % start comment lines."),
    "encoding": click.option("--encoding", help="Of text that is neither UTF-8 nor UTF-16."),
    "sheet": click.option("--sheet", help="Of a spreadsheet. [default: the longest]"),
    "trivalency_seed": click.option(
        "--trivalency-seed", type=int, help="Decides trivalency probabilities. [default: 0]"
    ),
}


def _load(path: str | None, reading: dict[str, Any], threads: int | None) -> mrim.Graph:
    if "trivalency_seed" in reading:
        reading["seed"] = reading.pop("trivalency_seed")
    if (path is None) != ("dataset" in reading):
        raise click.UsageError("give a graph file or --dataset, but not both")
    if path is not None:
        return mrim.read_graph(path, threads=threads, **reading)
    for name in reading.keys() - {"dataset", "probability", "repeats", "seed"}:
        raise click.UsageError(output.in_flags(f"`{name}` is for files; a dataset is always read the same way"))
    return mrim.datasets.load(reading.pop("dataset"), **reading)


def with_graph(*others: str, optional: bool = False, quiet: bool = False) -> Decorator:
    """Adds the argument GRAPH and the options of reading it, and gives the command a `graph`.

    `others` name the arguments that follow it. An `optional` graph is given as --graph, and may be None.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**options: Any) -> Any:
            reading = given({name: options.pop(name) for name in _READING})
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
                    f" probability: {graph.report.probability}"
                )
                for line in graph.report.notes:
                    output.note(f"note: {line}")
            for warning in caught:
                if not quiet or str(warning.message) not in graph.report.warnings:
                    output.note(f"warning: {warning.message}")
            return command(graph=graph, **options)

        where = click.argument("paths", nargs=-1, metavar=" ".join(["GRAPH", *map(str.upper, others)]))
        if optional:
            where = click.option("--graph", metavar="FILE", help="The graph, if it has moved since the start.")
        # Listed after the command's own options.
        own = vars(run).pop("__click_params__", [])
        wrapped = together(where, *_READING.values())(run)
        vars(wrapped)["__click_params__"] += own
        return wrapped

    return decorate

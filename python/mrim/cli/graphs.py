"""info and convert."""

import functools
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import mrim
from mrim.cli import options, output

_DAY = 86_400
_PERIODS = {"year": 365.2425 * _DAY, "month": 30.436875 * _DAY, "week": 7 * _DAY, "day": _DAY}
_PERIODS |= {"hour": 3_600, "minute": 60, "second": 1}
_NO_RELAYS = (
    "no node has edges both in and out, so nothing spreads past one step; check --source and --target, "
    "or give --user, --item and --time if this is a log"
)


def _direction(source: object, target: object) -> str:
    return f"{source} influences {target}: an edge runs to the one who is influenced, and --reverse turns all round"


def _remarks(notes: list[str], warnings: list[str]) -> list[tuple[str, str]]:
    kinds = [*(("note", line) for line in notes), *(("warning", line) for line in warnings)]
    return [(kind, output.in_flags(line)) for kind, line in kinds]


def _graph_rows(graph: mrim.Graph) -> list[tuple[str, str]]:
    facts, report = graph.describe(), graph.report

    def degrees(summary: dict[str, float]) -> str:
        return "{min:,} to {max:,}, median {median:g}, mean {mean:.1f}".format_map(summary)

    cascade = facts["cascade"]
    extent = "" if graph.num_edges == 0 else ", from {min:.3g} to {max:.3g}".format_map(facts["probability"])
    return [
        ("format", f"{report.format}, {report.rows:,} rows"),
        ("nodes", f"{graph.num_nodes:,} ({facts['isolated_nodes']:,} with no edge)"),
        ("edges", f"{graph.num_edges:,} directed"),
        *([("direction", _direction(*facts["example_edge"]))] if graph.num_edges else []),
        ("in-degree", degrees(facts["in_degree"])),
        ("out-degree", degrees(facts["out_degree"])),
        ("probability", report.probability + extent),
        ("cascade", f"about {output.amount(cascade['random_node'])} nodes from a random node"),
        ("", f"about {output.amount(cascade['from_hub'])} from node {cascade['hub']}, which has the most edges out"),
        *_remarks(report.notes, report.warnings),
        *([("warning", _NO_RELAYS)] if graph.num_edges and not facts["relaying_nodes"] else []),
    ]


def _period(seconds: float) -> str:
    unit = next((unit for unit, length in _PERIODS.items() if seconds >= 0.999 * length), "second")
    count = seconds / _PERIODS[unit]
    return f"the {unit}" if round(count, 2) == 1 else f"{count:.3g} {unit}s"


def _log_rows(log: dict[str, Any]) -> list[tuple[str, str]]:
    def time(value: str | float) -> str:
        return value.removesuffix(" 00:00:00") if isinstance(value, str) else f"{value:.15g}"

    def example(event: dict[str, Any]) -> str:
        cause = "" if event["referrer"] is None else f", referred by {event['referrer']}"
        return f"{event['user']} adopted {event['item'] or 'it'} at {time(event['time'])}{cause}"

    rows = [
        ("log", log["columns"]),
        ("events", f"{log['events']:,} of {log['users']:,} users, {log['referred']:,} of them with a referrer"),
        (
            "items",
            "{items:,}, with a median of {median:,} events and at most {max:,}".format(**log, **log["events_per_item"]),
        ),
        ("left out", f"{log['skipped']:,} rows, and {log['strangers']:,} events of users outside the graph"),
    ]
    if log["events"]:
        step = _period(log["resolution"]) if log["has_dates"] else f"steps of {log['resolution']:.6g}"
        rows.append(
            ("times", f"{time(log['first'])} to {time(log['last'])}" + (f", by {step}" if log["resolution"] else ""))
        )
        rows.append(("example", example(log["examples"][0])))
    return rows + _remarks(log["notes"], log["warnings"])


def _show(graph: mrim.Graph | None, log: dict[str, Any] | None, as_json: bool) -> None:
    if not as_json:
        rows = [*(_graph_rows(graph) if graph is not None else []), *(_log_rows(log) if log else [])]
        return output.print_table(["", ""], rows, [""])
    for warning in [*(graph.report.warnings if graph is not None else []), *(log["warnings"] if log else [])]:
        output.note(f"warning: {warning}")
    facts = {} if graph is None else graph.describe() | {"report": asdict(graph.report)}
    output.print_json(facts | ({"log": log} if log else {}))


def _as_log(path: str, columns: dict[str, Any]) -> dict[str, Any] | None:
    """A file's summary if it is plainly a log. A pipe cannot be looked at twice, so it is taken for a graph."""
    try:
        return mrim.describe_log(path, **columns) if Path(path).is_file() else None
    except mrim.FormatError:
        raise
    except mrim.MrimError:
        if columns:
            raise
        return None


def _or_log(command: options.Command) -> options.Command:
    """Lets a log stand where the graph would, unless an option of reading a graph says that it is one."""

    @functools.wraps(command)
    def run(paths: tuple[str, ...], log: str | None, as_json: bool, **flags: Any) -> None:
        columns = options.given(
            {name.removeprefix("log_"): flags.pop(name) for name in [*flags] if name.startswith("log_")}
        )
        if not options.given(flags) and log and not paths:
            return _show(None, mrim.describe_log(log, **columns), as_json)
        if not options.given(flags) and not log and len(paths) == 1 and (facts := _as_log(paths[0], columns)):
            # A table in which every row is a referral is a graph as well.
            if facts["skipped"] or facts["referred"] < facts["events"] or facts["items"] > 1:
                return _show(None, facts, as_json)
            log = paths[0]
        return command(paths=paths, log=log, columns=columns, as_json=as_json, **flags)  # type: ignore[no-any-return]

    return run


@click.command()
@_or_log
@options.with_graph(quiet=True)
@click.option("--log", metavar="FILE", help="Also show how this log is read, with the graph's nodes as its users.")
@options.flags(mrim.options.LearnOptions, without=("model", "seed", "threads"), prefix="log_")
@options.as_json
def info(graph: mrim.Graph, log: str | None, columns: dict[str, Any], as_json: bool) -> None:
    """Show how a graph was read, its degrees, and its cascades. Given a log, show how that was read."""
    _show(graph, mrim.describe_log(log, graph, **columns) if log else None, as_json)


@click.command()
@options.with_graph("destination")
def convert(graph: mrim.Graph, destination: str) -> None:
    """Write a binary graph file (.mrim), which loads fastest."""
    if Path(destination).suffix != ".mrim":
        raise click.UsageError("the destination's name must end in .mrim")
    graph.save(destination)
    output.note(f"wrote {destination}")


COMMANDS = (info, convert)

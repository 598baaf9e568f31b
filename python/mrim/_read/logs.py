"""A look at a log before anything is learned from it."""

from __future__ import annotations

import json
import os
from contextlib import nullcontext
from datetime import UTC, datetime, timedelta
from typing import Any

from mrim import _native
from mrim._errors import FormatError, InputError, InputTypeError
from mrim._graph.graph import GraphLike, native_graph
from mrim._read import tables
from mrim._read.files import regular_file
from mrim.options import LearnOptions
from mrim.support.declare import checked
from mrim.support.progress import QUIET
from mrim.support.storage import PathLike

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_ROWS_THAT_SHOW_A_LOG = 1_000


def describe_log(
    log: PathLike | Any,
    graph: GraphLike | None = None,
    *,
    user: str | int | None = None,
    item: str | int | None = None,
    time: str | int | None = None,
    referrer: str | int | None = None,
    time_format: str | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
) -> dict[str, Any]:
    """Shows how `learn` would read a log: which columns it uses, what they hold, and what it leaves out.

    >>> import io
    >>> facts = describe_log(io.StringIO("Buyer,Product,Day,Month,Year\\nann,hat,30,1,2024\\nbo,hat,2,2,2024"))
    >>> facts["events"], facts["last"]
    (2, '2024-02-02 00:00:00')

    Args:
        log: A file, a stream or a frame.
        graph: The graph whose nodes are the users. Without it, the columns must be named as a log's are.
        user: The column of who adopted: a name, or a position from 0.
        item: The column of what they adopted.
        time: The column of when.
        referrer: The column of who caused each adoption.
        time_format: How the times are written, such as "%y-%m-%d", if that is not detected.
        dayfirst: Whether a date such as 01/02/2024 has the day first.
        encoding: Of a log that is neither UTF-8 nor UTF-16.

    Returns:
        A dictionary. `columns` says which were used. `events`, `users`, `items`, `events_per_item` and `referred`
        count what was read, repeats included, and `strangers` and `skipped` what was left out. `first` and `last` are
        times, and `resolution` is how coarse they are. If `has_dates`, the times are text, in UTC where the log has
        time zones, and the resolution is in seconds. `examples` has the first events, and `notes` and `warnings` what
        was detected and doubted.

    Raises:
        InputError: With no graph, the table does not look like a log. Or an option names no column.
        FormatError: The columns or the times cannot be made out.
    """
    if not tables.is_table(log):
        raise InputTypeError(f"`log` must be a frame or a file of user, item and time, not {type(log).__name__}")
    asked = {"user": user, "item": item, "time": time, "referrer": referrer}
    asked |= {"time_format": time_format, "dayfirst": dayfirst, "encoding": encoding}
    options = json.dumps(checked({name: value for name, value in asked.items() if value is not None}, LearnOptions))
    native = None if graph is None else native_graph(graph)

    is_file = isinstance(log, str | os.PathLike) or hasattr(type(log), "read")
    with regular_file(log) if is_file else nullcontext(log) as source:
        if native is None:
            _recognise(source, options)
        summary = tables.through(
            lambda table: _native.describe_log(table, native, options, False, QUIET), source, QUIET
        )
    facts: dict[str, Any] = json.loads(summary)
    if facts["has_dates"] and facts["events"]:
        facts |= {end: _as_date(facts[end]) for end in ("first", "last")}
        facts["examples"] = [event | {"time": _as_date(event["time"])} for event in facts["examples"]]
    return facts


def _recognise(source: Any, options: str) -> None:
    """Looks only at the start, since what is no log may be a huge graph."""
    try:
        tables.through(
            lambda table: _native.describe_log(table, None, options, True, QUIET),
            source,
            QUIET,
            rows=_ROWS_THAT_SHOW_A_LOG,
        )
    except FormatError as error:
        raise InputError(str(error)) from None


def _as_date(seconds: float) -> str:
    try:
        return str((_EPOCH + timedelta(seconds=seconds)).replace(tzinfo=None))
    except OverflowError:
        return f"{seconds:.0f} seconds from 1970"

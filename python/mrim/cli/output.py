"""Printing. Users' text stays text: no markup is read in it, and no control character reaches the terminal."""

from __future__ import annotations

import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import click

from mrim.support import storage
from mrim.support.text import printable, respell_options

if TYPE_CHECKING:
    import polars as pl

# What no reader could take for a separator, a quote or a comment.
_PLAIN = re.compile(r"""(?![\s#%'\[{<*\ufeff])[^,;|"\x00-\x1f]*[^\s,;|"\x00-\x1f]""")
_SWITCHED_OFF = {"directed": "--undirected"}


def _as_flag(name: str, value: str | None) -> str:
    flag = "--" + name.replace("_", "-")
    if value == "False":
        return _SWITCHED_OFF.get(name, f"--no-{flag[2:]}")
    return flag if value in (None, "True") else f"{flag} {value.strip(chr(34))}"


def in_flags(message: str) -> str:
    """Rewrites the options that a message names, such as `repeats="merge"`, as this command's flags."""
    # In a message about reading, `target` is a column of the graph file. Elsewhere it is the spread to reach.
    renamed = {} if "`source`" in message or "column" in message or "header" in message else {"target": "target_spread"}
    return printable(respell_options(message, lambda name, value: _as_flag(renamed.get(name, name), value)))


def note(message: str) -> None:
    click.echo(in_flags(message), err=True)


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(document: object) -> None:
    click.echo(json.dumps(_finite(document), indent=2))


def _as_text(cell: object) -> str:
    return "" if cell is None else amount(cell) if isinstance(cell, float) else printable(cell)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]], text_columns: Sequence[str] = ()) -> None:
    """Right-aligns every column but the `text_columns`, and rounds the numbers."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(columns))
    for name in columns:
        table.add_column(Text(name), justify="left" if name in text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(_as_text(cell)) for cell in row))
    console = Console()
    (console if console.is_terminal else Console(width=10_000)).print(table)


def amount(value: float) -> str:
    """Three significant digits, or a whole number: estimates are no more exact than that."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def interval(low: float | None, high: float | None) -> str:
    return "" if low is None or high is None else f"{amount(low)} to {amount(high)}"


def labels(nodes: Iterable[object]) -> str:
    """A name that holds a comma is quoted, so that it stays one name."""
    return ", ".join(json.dumps(name, ensure_ascii=False) if {*name} & {*',"'} else name for name in map(str, nodes))


def print_labels(nodes: Sequence[object]) -> None:
    """One on each line. Only a terminal gets escapes: elsewhere mrim reads back exactly these labels."""
    names = list(map(str, nodes))
    if sys.stdout.isatty():
        text = "".join(f"{printable(name)}\n" for name in names)
    elif all(_PLAIN.fullmatch(name) for name in names):
        text = "".join(f"{name}\n" for name in names)
    else:
        text = storage.labels_as_csv(names)
    click.echo(text.encode(), nl=False)


def print_or_write(frame: pl.DataFrame, path: str | None) -> None:
    """A frame goes into a file, or into a pipe as CSV, or on the screen as a table."""
    if path and path.lower().endswith(".parquet"):
        storage.write_parquet(path, frame, {})
    elif path:
        storage.write_csv(path, frame)
    elif sys.stdout.isatty():
        print_table(frame.columns, frame.rows())
    else:
        click.echo(storage.as_csv(frame), nl=False)

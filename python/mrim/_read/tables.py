"""Frames and files on their way to the crate's reader of tables."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

from mrim import _native
from mrim._errors import ForeignFormatError, FormatError
from mrim._read.files import read_frame, regular_file
from mrim.support.progress import Task

if TYPE_CHECKING:
    import polars as pl

_Result = TypeVar("_Result")


def is_table(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or any(
        hasattr(source, name) for name in ("collect", "columns", "read")
    )


def _as_text(column: pl.Series) -> pl.Series:
    """A column of a type that CSV has. None is dropped, since another would then be taken for it."""
    import polars as pl

    if column.dtype == pl.Duration:
        return column.dt.to_string("iso")
    if column.dtype == pl.Binary:
        with suppress(pl.exceptions.PolarsError):
            return column.cast(pl.String)
        return column.bin.encode("hex")
    if column.dtype.is_nested() or column.dtype == pl.Object:
        return pl.Series(column.name, [None] * len(column), pl.String)
    return column


def _as_csv(frame: Any, name: str) -> tuple[bytes, str, bool]:
    """A frame crosses as one block of text, so it meets the same rules as a file."""
    from mrim._graph.objects import as_frame, with_index

    frame = as_frame(frame)
    if hasattr(frame, "iloc"):
        return with_index(frame).to_csv(index=False, quoting=csv.QUOTE_ALL).encode(), name, True
    import polars as pl

    text = io.BytesIO()
    pl.DataFrame([_as_text(column) for column in frame.get_columns()]).write_csv(text, quote_style="non_numeric")
    return text.getvalue(), name, True


def through(
    read: Callable[[Any], _Result],
    source: Any,
    native_task: Task,
    on_json: Callable[[bytes], _Result] | None = None,
    rows: int | None = None,
) -> _Result:
    """Calls a native reader on a frame, a file or a stream.

    `on_json` takes a plan that was saved as JSON. Of a Parquet or Arrow file, only the first `rows` are passed on.
    """
    if not isinstance(source, str | os.PathLike) and not hasattr(type(source), "read"):
        return read(_as_csv(source, "the frame"))
    with regular_file(source) as path:
        try:
            return read(path)
        except ForeignFormatError as error:
            format = str(error)
        if format in ("parquet", "arrow"):
            return read(_as_csv(read_frame(path, format, native_task)[:rows], str(path)))
        if format == "JSON plan" and on_json:
            return on_json(_native.unpack(path, native_task)[0])
        raise FormatError(f"{path}: this is a {format} file, not a table of nodes: save the table as CSV")

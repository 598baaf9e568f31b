"""Frames and files on their way to the crate's reader of tables."""

from __future__ import annotations

import io
import os
from collections.abc import Callable
from typing import Any, TypeVar

from mrim import _native
from mrim._errors import ForeignFormatError, FormatError
from mrim._read.files import read_frame, regular_file
from mrim.support.progress import Task

_Result = TypeVar("_Result")


def is_table(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or any(
        hasattr(source, name) for name in ("collect", "columns", "read")
    )


def _as_csv(frame: Any, name: str) -> tuple[bytes, str, bool]:
    """A frame crosses as one block of text, so it meets the same rules as a file."""
    from mrim._graph.objects import as_frame, with_index

    frame = as_frame(frame)
    if hasattr(frame, "iloc"):
        return with_index(frame).to_csv(index=False, quoting=1).encode(), name, True
    import polars as pl

    text = io.BytesIO()
    flat = [
        column
        for column in frame.get_columns()
        if not column.dtype.is_nested() and column.dtype not in (pl.Object, pl.Binary)
    ]
    plain = [column.dt.total_microseconds() if column.dtype == pl.Duration else column for column in flat]
    pl.DataFrame(plain).write_csv(text, quote_style="non_numeric")
    return text.getvalue(), name, True


def through(
    read: Callable[[Any], _Result], source: Any, native_task: Task, on_json: Callable[[bytes], _Result] | None = None
) -> _Result:
    """Calls a native reader on a frame, a file or a stream. `on_json` takes a plan that was saved as JSON."""
    if not isinstance(source, str | os.PathLike) and not hasattr(type(source), "read"):
        return read(_as_csv(source, "the frame"))
    with regular_file(source) as path:
        try:
            return read(path)
        except ForeignFormatError as error:
            format = str(error)
        if format in ("parquet", "arrow"):
            return read(_as_csv(read_frame(path, format, native_task), str(path)))
        if format == "JSON plan" and on_json:
            return on_json(_native.unpack(path, native_task)[0])
        raise FormatError(f"{path}: this is a {format} file, not a table of nodes: save the table as CSV")

"""Reading a graph file: natively where the crate can, and otherwise through the library that owns the format."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, Unpack

from mrim import _native
from mrim._errors import ForeignFormatError, FormatError
from mrim._graph.graph import Graph
from mrim._graph.rules import Rules
from mrim.options import ReadOptions
from mrim.support.declare import checked, takes
from mrim.support.progress import Task, task
from mrim.support.storage import PathLike, as_path, file_errors

_TEXT_FORMATS = ("edgelist", "mtx", "csv", "tsv")


@takes(ReadOptions)
def read_graph(path: PathLike | IO[Any], **options: Unpack[ReadOptions]) -> Graph:
    """Reads a graph from a file, a stream, or "-" for standard input.

    What is left as None is detected, and stated in `graph.report`. A guess that could change the answer is
    also a `GuessWarning`.
    """
    given = checked(options, ReadOptions)
    with regular_file(path) as file, task(given.pop("threads", None), given.pop("progress", None)) as native_task:
        graph = _read(file, given, native_task)
    if file.exists():
        graph._source = {"path": str(file.absolute()), **given}
    graph._warn(stacklevel=3)
    return graph


def _read(path: Path, options: dict[str, Any], native_task: Task) -> Graph:
    format = options.get("format")
    options = ({"delimiter": "\t"} if format == "tsv" else {}) | options
    rules = Rules(options, ReadOptions, edge_list=format in _TEXT_FORMATS)
    if format in (None, *_TEXT_FORMATS):
        try:
            return Graph._wrap(_native.read_graph(path, rules, native_task))
        except ForeignFormatError as foreign_format:
            format = str(foreign_format)
    from mrim._read import foreign

    if format == "xlsx":
        text, rules = (
            foreign.sheet_as_csv(path, options.get("sheet")),
            Rules(options | {"delimiter": ",", "encoding": None}, ReadOptions),
        )
        return Graph._wrap(_native.read_bytes(text.encode(), rules, native_task))
    rows = foreign.read_rows(path, str(format), rules)
    return Graph._wrap(_native.build_graph(rows, rules, native_task), rows.objects)


@contextmanager
def regular_file(source: PathLike | IO[Any]) -> Iterator[Path]:
    """A path that can be read more than once: streams and pipes are set down in a temporary file."""
    with ExitStack() as stack:
        stream: Any = sys.stdin if source == "-" else source
        if not hasattr(stream, "read"):
            path = as_path(source)
            with file_errors(path):
                is_stream = path.is_fifo() or path.is_char_device()
                stream = stack.enter_context(path.open("rb")) if is_stream else None
            if stream is None:
                yield path
                return
        copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), "input")
        with file_errors(copy), copy.open("wb") as file:
            stream = getattr(stream, "buffer", stream)
            while piece := stream.read(1 << 20):
                file.write(piece.encode() if isinstance(piece, str) else piece)
        try:
            yield copy
        except FormatError as error:
            raise FormatError(str(error).replace(str(copy), "the input")) from None

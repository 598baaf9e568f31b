"""Reading a graph file: natively where the crate can, and otherwise through the library that owns the format."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import IO, Any

from mrim import _native
from mrim._errors import ForeignFormatError, FormatError
from mrim._graph import Graph
from mrim._input.rules import Rules
from mrim._support import checks
from mrim._support.progress import Task, task
from mrim._support.storage import PathLike, as_path, file_errors

_TEXT_FORMATS = {"edgelist": None, "mtx": None, "csv": None, "tsv": "\t"}
_FOREIGN_FORMATS = ("parquet", "arrow", "xlsx", "graphml", "gexf", "gml", "pajek")


def read_graph(
    path: PathLike | IO[Any],
    *,
    directed: bool | None = None,
    probability: str | float | None = None,
    repeats: str = "keep",
    source: str | int | None = None,
    target: str | int | None = None,
    column: str | int | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    size_line: bool | None = None,
    comments: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Graph:
    """Reads a graph from a file, a stream, or "-" for standard input.

    What is left as None is detected, and stated in `graph.report`. A guess that could change the answer is
    also a `GuessWarning`.

    Args:
        directed: False adds each row's mirror, unless every row is listed in both directions already.
        probability: "weighted-cascade", "given", "normalized", "trivalency", or one number for all edges.
        repeats: "keep" repeated rows as parallel edges, or "merge" them.
        source, target, column: The columns of the ends and of the numbers, by name or position from 0.
        format: "edgelist", "csv", "tsv", "mtx", "parquet", "arrow", "xlsx", "graphml", "gexf", "gml" or "pajek".
        delimiter, decimal: What separates fields (" " for any spaces and tabs), and the decimal mark.
        header, size_line: Whether the first row names the columns, or gives the sizes.
        comments: Whether lines that start with # or % are comments.
        encoding: The encoding of text that is neither UTF-8 nor UTF-16.
        sheet: The sheet of a spreadsheet; by default the longest.
        seed: Decides trivalency probabilities.
        threads, progress: As for `mrim.plan`.
    """
    if format is not None:
        checks.known([format], (*_TEXT_FORMATS, *_FOREIGN_FORMATS), "`format`")
    delimiter = delimiter or _TEXT_FORMATS.get(format or "")
    layout = (delimiter, decimal, header, size_line, comments, encoding, sheet)
    rules = Rules(directed, probability, repeats, seed, source, target, column, *layout, format in _TEXT_FORMATS)
    with regular_file(path) as file, task(threads, progress) as native_task:
        graph = _read(file, format if format in _FOREIGN_FORMATS else None, rules, native_task)
    if file.exists():
        given = {name: value for name, value in asdict(rules).items() if value != getattr(Rules, name)}
        options = {name: value for name, value in given.items() if name != "edge_list"}
        graph._source = {"path": str(file.absolute()), **options, **({"format": format} if format else {})}
    graph._warn(stacklevel=3)
    return graph


def _read(path: Path, format: str | None, rules: Rules, native_task: Task) -> Graph:
    if format is None:
        try:
            return Graph._wrap(_native.read_graph(path, rules, native_task))
        except ForeignFormatError as foreign_format:
            format = str(foreign_format)
    from mrim._input import foreign

    if format == "xlsx":
        text = foreign.sheet_as_csv(path, rules.sheet)
        return Graph._wrap(_native.read_bytes(text.encode(), replace(rules, delimiter=",", encoding=None), native_task))
    rows = foreign.read_rows(path, format, rules)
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

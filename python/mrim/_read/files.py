"""Reading a graph file: natively where the crate can, and otherwise through the library that owns the format."""

from __future__ import annotations

import codecs
import io
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from mrim import _native
from mrim._errors import ForeignFormatError, FormatError, InputError, UnknownLabelError, warn
from mrim._graph.graph import Graph
from mrim._graph.rules import Rules
from mrim.options import ReadOptions
from mrim.support.declare import _passed, checked, takes
from mrim.support.forks import ensure_polars_works
from mrim.support.progress import Task, task
from mrim.support.storage import PathLike, as_path, file_errors, parsing

if TYPE_CHECKING:
    import polars as pl

_FOREIGN_FORMATS = ("parquet", "arrow", "npz")
_MAGIC = b"\x89MRIM"


@takes(ReadOptions)
def read_graph(
    path: PathLike | IO[Any],
    *,
    directed: bool | None = None,
    reverse: bool | None = None,
    probability: str | float | None = None,
    repeats: str = "keep",
    column: str | int | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    size_line: bool | None = None,
    comments: bool | None = None,
    encoding: str | None = None,
    format: str | None = None,
    sheet: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Graph:
    """Reads a graph from a file, a folder of part files, a stream, or "-" for standard input.

    The content decides the format: an edge list, a matrix, GraphML, GEXF, GML, Pajek, JSON, a spreadsheet, Parquet,
    Arrow or mrim's own, plain or packed. What is left as None is detected, and stated in `graph.report`. A guess that
    could change the answer is also a `GuessWarning`.

    >>> import io
    >>> read_graph(io.StringIO("From;To;Probability\\nAda;Bo;0,5")).edges().rows()
    [('Ada', 'Bo', 0.5)]

    Args:
        path: Where to read from.
        directed: Whether a row is one edge, or one in each direction (unless both are listed already).
        reverse: Whether influence runs against the rows, as when a row says who follows whom.
        probability: "weighted-cascade", "given", "normalized", "trivalency", or one number for all edges.
        repeats: "keep" repeated rows as parallel edges, or "merge" them.
        column: The column, or attribute, of the edges' probabilities or strengths.
        source: The column of those who influence: a name, or a position from 0.
        target: The column of those who are influenced.
        delimiter: What separates fields. A space stands for any spaces and tabs.
        decimal: The decimal mark: "." or ",".
        header: Whether the first row names the columns.
        size_line: Whether the first row gives the sizes.
        comments: Whether lines that start with # or % are comments.
        encoding: Of text that is neither UTF-8 nor UTF-16.
        format: If it is not detected: edgelist, csv, tsv, mtx, adjlist, matrix, parquet, arrow, npz, xlsx, graphml,
            gexf, gml, pajek, json.
        sheet: Of a spreadsheet. By default the one named for edges, or else the longest.
        seed: Decides trivalency probabilities.
        threads: By default, one for each core.
        progress: Whether long work shows a progress bar. By default it does on a terminal.

    Returns:
        The graph, in which the row `Ada,Bo` means that Ada influences Bo.

    Raises:
        FileError: The file cannot be read.
        FormatError: It is damaged or ambiguous, or in a format that is not read.
        InputError: An option is out of range, or names no column.
        TooLargeError: The graph would not fit in memory.
    """
    given = checked(_passed(locals(), ReadOptions), ReadOptions)
    with regular_file(path) as file, task(given.pop("threads", None), given.pop("progress", None)) as native_task:
        graph = _read(file, given, native_task)
        # A saved graph keeps its report, but its guesses were pointed out when it was made.
        if not _is_saved(file):
            warn(graph.report.warnings)
    if file.exists():
        graph._source = {"path": str(file.absolute()), **given}
    return graph


def _is_saved(path: Path) -> bool:
    if not path.is_file():
        return False
    with file_errors(path), path.open("rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC


def _read(path: Path, options: dict[str, Any], native_task: Task) -> Graph:
    format, rules = options.get("format"), Rules(options, ReadOptions)
    if format not in _FOREIGN_FORMATS:
        try:
            return Graph._wrap(_native.read_graph(path, rules, native_task))
        except ForeignFormatError as foreign_format:
            format = str(foreign_format)
        except InputError as error:
            if not str(error).startswith("unknown `encoding`") or not _is_codec(options.get("encoding", "")):
                raise
            # Python knows more code pages than the Encoding Standard does.
            with parsing(path, f"{options['encoding']} file"):
                text = b"\n".join(_native.unpack(path, native_task)).decode(options["encoding"])
            return Graph._wrap(
                _native.read_bytes(text.encode(), Rules(options | {"encoding": None}, ReadOptions), native_task)
            )
    from mrim._graph import objects

    if format == "npz":
        with parsing(path, "numpy file"):
            rows = objects.from_npz(path)
    else:
        rows = replace(
            objects.from_frame(read_frame(path, str(format), native_task), rules), format=str(format).title()
        )
    return Graph._wrap(_native.build_graph(rows, rules, native_task), rows.objects)


def _is_codec(name: str) -> bool:
    with suppress(LookupError):
        return bool(codecs.lookup(name))
    return False


def read_frame(path: Path, format: str, native_task: Task) -> pl.DataFrame:
    """A Parquet or Arrow file, or a folder of them."""
    import polars as pl

    ensure_polars_works()

    def read(content: bytes) -> pl.DataFrame:
        if format == "parquet":
            return pl.read_parquet(io.BytesIO(content))
        return (pl.read_ipc if content.startswith(b"ARROW1") else pl.read_ipc_stream)(io.BytesIO(content))

    parts = _native.unpack(path, native_task)
    with parsing(path, f"{format.title()} file"):
        return pl.concat(map(read, parts))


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
        except (FormatError, UnknownLabelError) as error:
            raise type(error)(str(error).replace(str(copy), "the input")) from None

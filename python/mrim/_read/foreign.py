"""File formats that other libraries own."""

from __future__ import annotations

import csv
import io
import re
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mrim import _native
from mrim._errors import FormatError, GuessWarning
from mrim._graph import objects
from mrim._graph.rows import Rows
from mrim._graph.rules import Rules
from mrim.support.checks import known, require
from mrim.support.progress import QUIET
from mrim.support.storage import file_errors, parsing

if TYPE_CHECKING:
    import polars as pl

# As for an edge list: nodes that are declared but never listed.
_MOST_UNLISTED_NODES = 10_000_000


def read_frame(path: Path, format: str) -> pl.DataFrame:
    import polars as pl

    content = _native.unpack(path, QUIET)
    with parsing(path, f"{format.title()} file"):
        if format == "parquet":
            return pl.read_parquet(io.BytesIO(content))
        read = pl.read_ipc if content.startswith(b"ARROW1") else pl.read_ipc_stream
        return read(io.BytesIO(content))


def sheet_as_csv(path: Path, name: str | None = None) -> str:
    """A sheet, by default the longest, as CSV with the same line numbers."""
    fastexcel = require("fastexcel", "excel", "reading a spreadsheet")
    with file_errors(path):
        content = path.read_bytes()
    with parsing(path, "spreadsheet"):
        book = fastexcel.read_excel(content)
        names = book.sheet_names if name is None else [name]
        known(names, book.sheet_names, "`sheet`")
        sheets = [book.load_sheet(each, header_row=None, skip_rows=0, schema_sample_rows=None) for each in names]
        longest = max(sheets, key=lambda sheet: sheet.height)
        frame = longest.to_polars()
    if sum(sheet.height > 0 for sheet in sheets) > 1:
        message = f"{path}: only the longest sheet, {longest.name!r}, was read; for a graph, `sheet` chooses another"
        warnings.warn(message, GuessWarning, stacklevel=4)
    text = io.StringIO()
    columns = [column for column in frame.get_columns() if column.null_count() < len(column)]
    csv.writer(text).writerows(map(_cell_text, row) for row in zip(*columns, strict=True))
    return text.getvalue()


def _cell_text(value: object) -> str:
    """Every number in a spreadsheet is a float, ids too."""
    return "" if value is None else str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _read_table(path: Path, format: str, rules: Rules) -> Rows:
    return objects.from_frame(read_frame(path, format), rules)


def _read_xml(path: Path, format: str, rules: Rules) -> Rows:
    networkx = require("networkx", "networkx", f"reading {NAMES[format]}")
    text = _native.read_text(path, rules.given.get("encoding"), QUIET)
    if "<!ENTITY" in text:
        raise FormatError(f"{path}: XML entity declarations are not read: export the file without them")
    # The text is decoded already, so its declaration of an encoding no longer holds.
    content = io.BytesIO(re.sub(r"^\s*<\?xml[^>]*\?>", "", text).encode())
    with parsing(path, f"{NAMES[format]} file"):
        graph = (
            networkx.read_graphml(content, force_multigraph=True)
            if format == "graphml"
            else networkx.read_gexf(content)
        )
    defaults = graph.graph.get("edge_default", {})
    edges = [(source, target, defaults | data) for source, target, data in graph.edges(data=True)]
    rows = objects.from_attributes(graph.nodes, edges, graph.is_directed(), rules)
    return replace(rows, labels_are_written=True, undirected_rows=None)


def _load_igraph(text: str, path: Path, format: str) -> Any:
    igraph = require("igraph", "igraph", f"reading {NAMES[format]}")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(), parsing(path, f"{NAMES[format]} file"):
        warnings.simplefilter("ignore")  # About attributes that are not needed here.
        plain = Path(folder, "graph")
        plain.write_text("\n".join(re.split(r"\r\n?|\n", text)) + "\n", encoding="utf-8")
        return igraph.Graph.Read(str(plain), format=format)


def _node_labels(graph: Any, keys: tuple[str, ...]) -> tuple[list[str], str]:
    """The first attribute that tells the nodes apart, or else their positions counted from 1; and a note."""
    for key in keys:
        if key in graph.vs.attributes() and objects.are_names(labels := [_cell_text(label) for label in graph.vs[key]]):
            return labels, f"labels are the nodes' {key}s"
    return [str(position + 1) for position in range(graph.vcount())], "labels are the nodes' numbers"


def _read_gml(path: Path, format: str, rules: Rules) -> Rows:
    import html

    graph = _load_igraph(_native.read_text(path, rules.given.get("encoding"), QUIET), path, format)
    labels, note = _node_labels(graph, ("label", "name", "id"))
    # igraph leaves numbered entities, which is how GML spells every letter outside ASCII.
    labels = [re.sub(r"&#\w+;", lambda entity: html.unescape(entity[0]), label) for label in labels]
    rows = objects.from_attributes(labels, objects.igraph_edges(graph, labels), graph.is_directed(), rules)
    return replace(rows, labels_are_written=True, notes=[note, *rows.notes])


def _read_pajek(path: Path, format: str, rules: Rules) -> Rows:
    text = re.sub(r"\r\n?", "\n", _native.read_text(path, rules.given.get("encoding"), QUIET))
    declared = re.search(r"(?im)^\s*\*vertices\s+(\d+)", text)
    if declared and float(declared[1]) > _MOST_UNLISTED_NODES + len(text):
        raise FormatError(f"{path}: {declared[1][:20]} vertices are declared, past the limit for a file of this size")
    # igraph gives a whole file one direction, so arcs and edges are read a section at a time.
    vertices, *sections = re.split(r"(?im)^(?=[ \t]*\*(?:arcs|edges|matrix))", text)
    labels, note = _node_labels(_load_igraph(vertices, path, format), ("name", "id"))
    edges, undirected = [], []
    for section in sections:
        graph = _load_igraph(vertices + section, path, format)
        # In Pajek, a line with no value has the value 1.
        edges += [
            (source, target, data.get("weight", 1.0)) for source, target, data in objects.igraph_edges(graph, labels)
        ]
        undirected += [not graph.is_directed()] * graph.ecount()
    is_weighted = any(weight != 1 for _, _, weight in edges)
    weighted = [(source, target, {"weight": weight} if is_weighted else {}) for source, target, weight in edges]
    rows = objects.from_attributes(labels, weighted, True, rules)
    return replace(rows, labels_are_written=True, undirected_rows=undirected, notes=[note, *rows.notes])


NAMES = {"parquet": "Parquet", "arrow": "Arrow", "graphml": "GraphML", "gexf": "GEXF", "gml": "GML", "pajek": "Pajek"}
_READERS: dict[str, Callable[[Path, str, Rules], Rows]] = {
    "parquet": _read_table,
    "arrow": _read_table,
    "graphml": _read_xml,
    "gexf": _read_xml,
    "gml": _read_gml,
    "pajek": _read_pajek,
}


def read_rows(path: Path, format: str, rules: Rules) -> Rows:
    return replace(_READERS[format](path, format, rules), format=NAMES[format])

"""Small tables about a graph's nodes, as people save them.

The graph settles what a graph file would leave open: the right delimiter is the one that yields its labels.
"""

from __future__ import annotations

import json
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from mrim import _native
from mrim._errors import ForeignFormatError, FormatError, UnknownLabelError
from mrim._graph.graph import Graph
from mrim._labels import Key, to_key
from mrim._read.files import regular_file
from mrim.support.progress import QUIET
from mrim.support.storage import parsing, unguard

_NODE_WORDS = ("node", "label", "seed", "candidate", "adopter", "activated", "user", "person", "customer", "name", "")
NODE_NAMES = [name for word in _NODE_WORDS for name in (word, word + "s", word + "id") if len(name) > 1]
_MOST_TITLE_ROWS = 20


class Row(NamedTuple):
    place: str
    cells: Sequence[Any]

    def cell(self, column: int) -> Any:
        return self.cells[column] if column < len(self.cells) else ""


def is_table(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or any(hasattr(source, name) for name in ("columns", "collect"))


def _simplify(name: object) -> str:
    return "".join(filter(str.isalnum, str(name))).lower()


def _find(names: Sequence[Any], wanted: Sequence[str]) -> int | None:
    simple = [_simplify(name) for name in names]
    return next((simple.index(name) for name in wanted if name in simple), None)


def _spellings(cell: str) -> Iterator[str]:
    """As typed first; then as mrim guards a label in a CSV, and as spreadsheets and editors change one."""
    yield cell
    yield unguard(cell)
    yield re.sub(r"^(-?\d+)[.,]0+$", r"\1", cell.strip())
    for form in ("NFC", "NFD"):
        yield unicodedata.normalize(form, cell.replace("\xa0", " "))


def _key(graph: Graph, cell: Any) -> Key | None:
    """The node that a cell names."""
    spellings = _spellings(cell) if isinstance(cell, str) else [cell]
    return next((to_key(spelling) for spelling in spellings if spelling in graph), None)


@dataclass
class Table:
    graph: Graph
    name: str
    header: Sequence[Any] | None
    rows: list[Row]
    delimiter: str = ","

    def column(self, wanted: Sequence[str]) -> int | None:
        return None if self.header is None else _find(self.header, wanted)

    def node_column(self, besides: int | None = None) -> int:
        """The column named for nodes, or else the only one that there could be."""
        named = self.column(NODE_NAMES)
        others = [column for column, name in enumerate(self.header or ()) if column != besides and _simplify(name)]
        if named is None and len(others) != 1:
            raise FormatError(f"{self.name}: cannot tell which column holds the nodes: name it node")
        return others[0] if named is None else named

    def key(self, row: Row, column: int) -> Key:
        key = _key(self.graph, row.cell(column))
        if key is None:
            hint = "; if it is a header, name the column node" if row is self.rows[0] and self.header is None else ""
            raise UnknownLabelError(f"{self.name}: {row.place}: {row.cell(column)!r} is not a node of the graph{hint}")
        return key

    def numbers(self, column: int) -> list[float]:
        cells = [row.cell(column) for row in self.rows]
        if all(isinstance(cell, int | float) for cell in cells):
            return [float(cell) for cell in cells]
        try:
            texts = [(row.place, str(cell)) for row, cell in zip(self.rows, cells, strict=True)]
            return _native.parse_numbers(texts, None, self.delimiter)[0]
        except FormatError as error:
            message = re.sub(
                "settle it with .*", "write it with no thousands mark, or with another decimal", str(error)
            )
            raise FormatError(f"{self.name}: {message}") from None


def _from_frame(frame: Any, graph: Graph, name: str) -> Table:
    from mrim._graph.objects import frame_columns

    names, columns = frame_columns(frame)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return Table(graph, name, names, [Row(f"row {row}", cells) for row, cells in enumerate(rows, 1)])


def _from_text(text: str, graph: Graph, name: str, number_names: Sequence[str]) -> Table:
    def unguarded(cell: str) -> str:
        return unguard(cell) if unguard(cell) in graph else cell

    def split(delimiter: str) -> tuple[int, list[Row]]:
        rows, known = [], 0
        for line, is_marked, cells in _native.split_records(text, delimiter):
            is_sampled = line <= 200 or is_marked
            names_node = is_sampled and any(_key(graph, cell) is not None for cell in cells[: 1 if is_marked else None])
            is_comment = is_marked and not names_node and (not known or re.match(r"[#%]+(\s|$)", cells[0]))
            if not is_comment and not (line == 1 and cells[0].startswith("sep=")):
                rows.append(Row(f"line {line}", [unguarded(cell) if cell[:1] == "'" else cell for cell in cells]))
                known += names_node or (is_sampled and _find(cells, NODE_NAMES) is not None)
        return known, rows

    splits = {delimiter: split(delimiter) for delimiter in "\t;,| "}
    delimiter = max(splits, key=lambda delimiter: splits[delimiter][0])
    rows = splits[delimiter][1]
    position = _find_header(rows, graph, number_names)
    if position is None:
        return Table(graph, name, None, rows, delimiter)
    header = rows[position].cells
    body = [row for row in rows[position + 1 :] if len(header) == 1 or row.cells != header]
    for row in body:
        if len(row.cells) > len(header):
            raise FormatError(f"{name}: {row.place} has more fields than the header: check its quotes")
    return Table(graph, name, header, body, delimiter)


def _find_header(rows: list[Row], graph: Graph, number_names: Sequence[str]) -> int | None:
    """The last row above the data that names a column. Whatever stands above it is a title."""
    header = None
    for position, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        columns = (_find(row.cells, NODE_NAMES), _find(row.cells, number_names))
        names = [row.cells[column] for column in columns if column is not None]
        # One word that is also a node's label is no header.
        if len(names) == 2 or any(name not in graph for name in names):
            header = position
        elif (any if header is not None else all)(cell in graph for cell in row.cells):
            break
    return header


def _read_file(path: Path, name: str, graph: Graph, number_names: Sequence[str]) -> Table | list[Any] | dict[str, Any]:
    try:
        text = _native.read_text(path, None, QUIET)
    except ForeignFormatError as format:
        from mrim._read import foreign

        if str(format) != "xlsx":
            return _from_frame(foreign.read_frame(path, str(format)), graph, name)
        text = foreign.sheet_as_csv(path)
    if re.match(r'\s*(\{\s*["}]|\[\s*[-\d"\[\]{])', text):
        with parsing(name, "JSON file"):
            document: list[Any] | dict[str, Any] = json.loads(text)
        records = document if isinstance(document, list) else []
        if not records or not all(isinstance(record, dict) for record in records):
            return document
        rows = [Row(f"record {row}", [record.get(key) for key in records[0]]) for row, record in enumerate(records, 1)]
        return Table(graph, name, list(records[0]), rows)
    return _from_text(text, graph, name, number_names)


def load(source: Any, graph: Graph, number_names: Sequence[str] = ()) -> Any:
    """A frame or a file as a Table, a JSON file as its content, and anything else as it is.

    `number_names` are the possible names of the column that goes with the nodes.
    """
    if not is_table(source):
        return source
    if not isinstance(source, str | os.PathLike):
        return _from_frame(source, graph, "the frame")
    with regular_file(source) as path:
        return _read_file(path, "the input" if source == "-" else str(source), graph, number_names)

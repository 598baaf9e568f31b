"""Reading and writing files without losing anything."""

from __future__ import annotations

import io
import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from mrim import _native
from mrim._errors import FileError, FormatError, InputTypeError, MissingFileError, MrimError
from mrim.support.forks import ensure_polars_works

if TYPE_CHECKING:
    import polars as pl

PathLike = str | os.PathLike[str]

# What a spreadsheet would run, after any apostrophes; adding one more is then always reversible.
_FORMULA = r"'*\s*[=+\-@\t\r]"


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(f"expected the path of a file, not {type(path).__name__}")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser fails on a name such as ~draft)


@contextmanager
def file_errors(path: PathLike) -> Iterator[None]:
    try:
        yield
    except FileError:
        raise
    except OSError as error:
        kind = MissingFileError if isinstance(error, FileNotFoundError) else FileError
        raise kind(f"{path}: {error.strerror or error}") from error


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Says which file a format error is about."""
    try:
        yield
    except FormatError as error:
        raise FormatError(f"{path}: {error}") from None


@contextmanager
def writing(path: PathLike) -> Iterator[BinaryIO]:
    """Collects content that takes the place of `path` once it is whole, as the crate's own files do."""
    final, content = as_path(path), io.BytesIO()
    yield content
    _native.write_file(final, content.getvalue())


def write_json(path: PathLike, document: object, indent: int | None = 2) -> None:
    with writing(path) as file:
        file.write(json.dumps(document, indent=indent, ensure_ascii=False).encode() + b"\n")


def write_parquet(path: PathLike, frame: pl.DataFrame, document: object) -> None:
    ensure_polars_works()
    with writing(path) as file:
        frame.write_parquet(file, metadata={"mrim": json.dumps(document)})


def as_csv(frame: pl.DataFrame) -> bytes:
    """CSV whose text a spreadsheet shows rather than runs. mrim's reader gives it back."""
    import polars as pl

    ensure_polars_works()
    frame = frame.with_columns(pl.col(pl.String).str.replace(f"^({_FORMULA})", "'${1}"))
    # Only quotes keep a label's outer spaces, and keep it from starting a comment.
    quoting: Any = "non_numeric" if pl.String in frame.dtypes else "necessary"
    return f"{','.join(frame.columns)}\n{frame.write_csv(include_header=False, quote_style=quoting)}".encode()


def labels_as_csv(names: Iterable[str]) -> str:
    """The same for one column of text with no heading, without loading polars."""
    quoted = (re.sub(f"^(?={_FORMULA})", "'", name).replace('"', '""') for name in names)
    return "".join(f'"{name}"\n' for name in quoted)


def write_csv(path: PathLike, frame: pl.DataFrame) -> None:
    with writing(path) as file:
        file.write(as_csv(frame))


def check_version(document: object, kind: str, version: int, path: PathLike) -> dict[str, Any]:
    """Returns a stored document if it is of this kind, and of a version that can be read."""
    if not isinstance(document, dict) or document.get("format") != f"mrim-{kind}":
        raise FormatError(f"{path}: this is not a {kind} that mrim saved")
    if not isinstance(document.get("version"), int | float):
        raise FormatError(f"{path}: the {kind} is damaged (it has no format version): restore it from a copy")
    if document["version"] not in range(1, version + 1):
        raise FormatError(
            f"{path}: the {kind} has format version {document.get('version')}, and this mrim reads up to {version}:"
            " upgrade mrim"
        )
    return document


@contextmanager
def parsing(path: PathLike, what: str) -> Iterator[None]:
    """Turns whatever another library raises about a file into a FormatError."""
    try:
        yield
    except (MrimError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in a native library is no Exception.
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        raise FormatError(f"{path}: not a valid {what} ({cause}): export or copy it again") from error

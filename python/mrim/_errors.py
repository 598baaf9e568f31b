"""The exceptions. Messages put options in backticks, which the command line turns into its flags."""

import sys
import warnings
from collections.abc import Iterable


class MrimError(Exception):
    """The base of every error that mrim raises."""


class InputError(MrimError, ValueError):
    """An argument is out of range, or contradicts another."""


class InputTypeError(InputError, TypeError):
    """An argument is of the wrong kind."""


class UnknownLabelError(InputError, KeyError):
    """A label names no node of the graph."""

    __str__ = Exception.__str__  # KeyError would put the message in quotes.


class FormatError(InputError):
    """A file is damaged, ambiguous or past a limit."""


class ForeignFormatError(FormatError):
    """The native reader recognised a format that another library owns. The message is its name."""


class CampaignError(InputError):
    """A live campaign cannot take this step."""


class TooLargeError(MrimError, MemoryError):
    """The request would not fit in memory. Nothing was allocated for it."""


class FileError(MrimError, OSError):
    """A file could not be read, written or downloaded."""


class MissingFileError(FileError, FileNotFoundError):
    """A file does not exist."""


class MissingExtraError(MrimError, ImportError):
    """An optional dependency is not installed."""


class GuessWarning(UserWarning):
    """A reader made a guess that could change the answer. The message names the option that settles it."""


def warn(messages: Iterable[str], category: type[Warning] = GuessWarning) -> None:
    """Warns at the line that called into mrim."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("mrim."):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, category, stacklevel=level)

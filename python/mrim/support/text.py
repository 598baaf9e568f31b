"""Showing users' text as text."""

import re
import unicodedata
from collections.abc import Callable

# A quoted label is matched too, so that nothing inside it is taken for an option.
_QUOTED_OR_OPTION = re.compile(r"""(?<!\w)"(?:[^"\\]|\\.)*"|(?<!\w)'(?:[^'\\]|\\.)*'|`([a-z_]+)(?:=([^`]+))?`""")
_REORDERING = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


def printable(text: object) -> str:
    """Escapes only what would steer a terminal, break a line or reorder the text around it."""

    def is_safe(letter: str) -> bool:
        is_control = unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") or letter in "\ufffe\uffff"
        return not is_control and unicodedata.bidirectional(letter) not in _REORDERING

    return "".join(letter if is_safe(letter) else ascii(letter)[1:-1] for letter in str(text))


def respell_options(message: str, spell: Callable[[str, str | None], str]) -> str:
    """Rewrites each option that a message names in backticks, given its name and its value if it has one."""
    return _QUOTED_OR_OPTION.sub(lambda found: spell(found[1], found[2]) if found[1] else found[0], message)

"""What all plots share: the style, the panels, and labels that stay the user's text."""

from __future__ import annotations

import functools
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, TypeAlias

import mrim
from mrim.support.checks import require
from mrim.support.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Panel: TypeAlias = "tuple[str, Callable[[Axes], None]]"
"""A title, and what draws under it."""
Where: TypeAlias = "Axes | Sequence[Axes] | Any | None"

# Okabe and Ito's colours, which stay distinct under colour blindness, without their yellow; then three more.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255", "#999933")
BLUE, ORANGE, GREEN = COLOURS[:3]
PALE, GREY = "#cfe3f1", "#5b6675"
FAINT = 0.25
"""The opacity of a grid."""
SIZE = (5.0, 3.5)
"""Of a panel, in inches: its text can still be read at the width of a phone, or of a paper's column."""

_STYLE = {
    "text.parse_math": False,  # Labels are the user's text, never TeX.
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8a94a1",
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.axisbelow": True,
    "xtick.color": "#8a94a1",
    "ytick.color": "#8a94a1",
    "xtick.labelcolor": "#1c2430",
    "ytick.labelcolor": "#1c2430",
    "legend.frameon": False,
    "legend.fontsize": 9,
}
_LONGEST_LABEL = 28
_IS_FOR_BROWSER = ContextVar("is_for_browser", default=False)


@contextmanager
def style() -> Iterator[None]:
    with require("matplotlib", "report", "plotting").rc_context(_STYLE):
        yield


@contextmanager
def for_browser() -> Iterator[None]:
    """Figures made within keep all their letters, since a browser draws them with its own fonts."""
    token = _IS_FOR_BROWSER.set(True)
    try:
        yield
    finally:
        _IS_FOR_BROWSER.reset(token)


@functools.cache
def _installed_fonts() -> list[Any]:
    """Plain faces first. Matplotlib lists the fonts only once, so any installed since then are added."""
    from matplotlib import font_manager

    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, NotImplementedError):
            manager.addfont(path)
    fonts = [font for font in manager.ttflist if "Last Resort" not in font.name and font.style == "normal"]
    return sorted(fonts, key=lambda font: (font.name != "DejaVu Sans", "Sans" not in font.name, font.name))


@functools.cache
def _family_with(letter: str) -> str | None:
    from matplotlib.font_manager import get_font

    for font in _installed_fonts():
        with suppress(OSError, RuntimeError):
            if get_font(font.fname).get_char_index(ord(letter)):
                return str(font.name)
    return None


def drawable(label: object) -> str:
    """Escapes control characters, and letters that no installed font has, which would all be the same box."""
    text = printable(label)
    missing = {letter for letter in text if not (letter.isascii() or _IS_FOR_BROWSER.get() or _family_with(letter))}
    if missing:
        warnings.warn(
            "no installed font has some letters of the names, so the plot shows their codes:"
            " install one that does, such as Noto Sans CJK for Chinese, Japanese and Korean",
            stacklevel=1,
        )
    return "".join(ascii(letter)[1:-1] if letter in missing else letter for letter in text)


def short(label: object) -> str:
    """Drops the middle of a long name, since names often differ only at their ends."""
    text = drawable(label)
    half = _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[1 - half :]}"


def _add_fonts(axes: Axes) -> None:
    """Gives each text the fonts that its letters need, after those that it has."""
    from matplotlib.text import Text

    for text in axes.findobj(Text):
        families = {_family_with(letter) for letter in text.get_text() if not letter.isascii()}
        text.set_fontfamily([*text.get_fontfamily(), *sorted(family for family in families if family)])


def draw_panels(panels: Sequence[Panel], ax: Where = None, size: tuple[float, float] = SIZE, across: int = 2) -> Figure:
    """Draws on the caller's axes, one for each panel, or else on a new figure."""
    with style():
        every = _new_axes(len(panels), size, across) if ax is None else listed_axes(ax)
        if len(every) != len(panels):
            titles = "; ".join(dict.fromkeys(title for title, _ in panels[:4] if title))
            raise mrim.InputError(
                f"this plot has {len(panels)} panels{f' ({titles})' if titles else ''}, but `ax` holds {len(every)}:"
                " give axes for each, or filter the frame to the rows of one"
            )
        for axes, (title, draw) in zip(every, panels, strict=True):
            if title:
                axes.set_title(drawable(title), parse_math=False, usetex=False, wrap=ax is None)
            draw(axes)
            axes.xaxis.label.set(parse_math=False, usetex=False)
            axes.yaxis.label.set(parse_math=False, usetex=False)
            if not _IS_FOR_BROWSER.get():
                _add_fonts(axes)
    figure: Figure = every[0].figure.figure  # The whole figure, where the axes are in a subfigure.
    return figure


def listed_axes(ax: Where) -> list[Axes]:
    import numpy as np
    from matplotlib.axes import Axes

    every = list(np.asarray(ax, dtype=object).ravel())
    if not every or not all(isinstance(each, Axes) for each in every):
        raise mrim.InputError(f"`ax` must be matplotlib axes, or a list of them, not {type(ax).__name__}")
    return every


def _new_axes(count: int, size: tuple[float, float], across: int) -> list[Axes]:
    from matplotlib.figure import Figure

    columns = min(count, across)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return [figure.add_subplot(rows, columns, position + 1) for position in range(count)]


def single(draw: Callable[[Axes], None], size: tuple[float, float] = SIZE) -> Figure:
    return draw_panels([("", draw)], size=size)


def size_for_rows(count: int) -> tuple[float, float]:
    """Of a panel with a line of text for each row."""
    return SIZE[0], max(1.8, 0.9 + 0.27 * count)


def whole_ticks(axes: Axes) -> None:
    from matplotlib.ticker import MaxNLocator

    axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def plain_numbers(axis: Any) -> None:
    """With a mark for thousands, and never as a power or an offset, which would be set in TeX."""
    axis.set_major_formatter(lambda value, _: f"{value + 0:,.10g}")
    axis.set_minor_formatter("")


def name_rows(axes: Axes, names: Sequence[object] | Any) -> None:
    axes.set_yticks(range(len(names)), [short(name) for name in names], parse_math=False, usetex=False)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)


def legend(axes: Axes, artists: Sequence[Any], names: Sequence[object], **options: Any) -> None:
    # Named afterwards, since a legend drops any label that starts with an underscore.
    texts = axes.legend(artists, ["-"] * len(artists), **options).get_texts()
    for text, name in zip(texts, names, strict=True):
        text.set_text(short(name))

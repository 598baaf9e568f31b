"""What all pages share: self-contained HTML that opens with a verdict, and in which users' text stays text."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from mrim.harness import _figures as figures
from mrim.harness._words import amount, beside, money, percent
from mrim.support.checks import require
from mrim.support.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fact(NamedTuple):
    """A figure that stands under the verdict."""

    label: str
    value: str
    note: str


def image(figure: Figure) -> str:
    """As an image, an SVG can run nothing. Its text stays text, so the browser's fonts cover every script."""
    import matplotlib

    svg = io.BytesIO()
    with (
        figures.style(),
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "mrim"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def render(
    template: str,
    title: str,
    verdict: Sequence[str],
    facts: Sequence[Fact] = (),
    doubts: Iterable[str] = (),
    **content: Any,
) -> str:
    """The first sentence of the `verdict` is the page's headline. Each of the `doubts` is shown once."""
    jinja2 = require("jinja2", "report", "a report")
    from markupsafe import Markup

    def shown(value: object) -> object:
        """Every value passes through here, so no template can forget it."""
        return value if isinstance(value, Markup) else printable(value)

    loader = jinja2.FileSystemLoader(Path(__file__).with_name("pages"))
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, finalize=shown)
    environment.filters |= {
        "amount": amount,
        "beside": beside,
        "money": money,
        "percent": percent,
        "lines": lambda text: Markup("\n").join(map(printable, text.split("\n"))),
    }
    head = {"title": title, "verdict": verdict, "facts": facts, "warnings": list(dict.fromkeys(doubts))}
    return str(environment.get_template(f"{template}.html.jinja").render(head | content))

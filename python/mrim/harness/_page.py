"""What all pages share: self-contained HTML, in which users' text stays text."""

from __future__ import annotations

import base64
import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mrim.harness import _plots as plots
from mrim.support.checks import require
from mrim.support.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def image(figure: Figure) -> str:
    """As an image, an SVG can run nothing. Its text stays text, so the browser's fonts cover every script."""
    import matplotlib

    svg = io.BytesIO()
    with (
        plots.style(),
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "mrim"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 or value == int(value) else f"{value:.3g}"


def render(template: str, **content: Any) -> str:
    jinja2 = require("jinja2", "report", "a report")
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("pages"))
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"number": _number, "label": printable}
    return str(environment.get_template(f"{template}.html.jinja").render(content))

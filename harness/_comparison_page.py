"""One self-contained HTML page about a comparison or a study."""

from __future__ import annotations

import base64
import io
import json
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mrim.harness import _plots as plots
from mrim.harness._frames import SCENARIO
from mrim.harness._results import Results
from mrim.support import storage
from mrim.support.checks import require
from mrim.support.storage import PathLike

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.figure import Figure


def _image(figure: Figure) -> str:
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


def _scenario(title: str, summary: pl.DataFrame, seeds: pl.DataFrame, lifts: pl.DataFrame | None) -> dict[str, Any]:
    """What the page shows of one scenario. The figures leave its name to the heading."""
    summary, seeds = (frame.drop(SCENARIO, strict=False) for frame in (summary, seeds))
    final_lifts = [] if lifts is None else plots.final_round(lifts).to_dicts()
    return {
        "title": title,
        "budgets": plots.split(summary, ["algorithm"])[0][1]["budget"].to_list(),
        "rows": plots.final_round(summary).sort("spread", descending=True, maintain_order=True).to_dicts(),
        "baselines": list(dict.fromkeys(row["baseline"] for row in final_lifts)),
        "lifts": {(row["algorithm"], row["baseline"]): row for row in final_lifts},
        "spread": _image(plots.plot_spread(summary)),
        "time": _image(plots.plot_time(summary)),
        "lift": lifts is not None and _image(plots.plot_lift(lifts.drop(SCENARIO, strict=False))),
        "seeds": seeds.height and _image(plots.plot_seeds(seeds)),
    }


def write_report(results: Results | PathLike, path: PathLike) -> None:
    """Writes the page for some results, or for the folder that holds them."""
    jinja2 = require("jinja2", "report", "a report")
    if not isinstance(results, Results):
        results = Results.load(results)
    seeds, lifts = (dict(plots.split(frame)) for frame in (results.seeds, results.lifts))
    scenarios = [
        _scenario(
            title, summary, seeds.get(title, results.seeds.clear()), lifts.get(title) if results.lifts.height else None
        )
        for title, summary in plots.split(results.summary)
    ]
    template = Path(__file__).with_name("report.html.jinja").read_text(encoding="utf-8")
    page = (
        jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
        .from_string(template)
        .render(
            scenarios=scenarios,
            adaptivity=_image(plots.plot_adaptivity(results)),
            varies_rounds=bool(plots.by_total_budget(results.summary)),
            manifest=results.manifest,
            record=json.dumps(results.manifest, indent=2, ensure_ascii=False),
        )
    )
    with storage.writing(path) as file:
        file.write(page.encode())

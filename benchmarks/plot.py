"""The picture in docs/performance.md: speed against the peers, and growth with the graph."""

from pathlib import Path
from statistics import median
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Suites = dict[str, dict[str, dict[str, list[dict[str, Any]]]]]


def _ratios(axes: Axes, suites: Suites) -> None:
    labels = []
    for suite in ("multi-round", "single-round", "paper", "forward", "loading"):
        for title, results in suites.get(suite, {}).items():
            times = {name: median(trial["seconds"] for trial in trials) for name, trials in results.items()}
            for peer in (name for name in times if not name.startswith("mrim")):
                for own, style in (("mrim", "C0o"), ("mrim, 1 thread", "C1|")):
                    if own in times:
                        axes.plot(times[peer] / times[own], len(labels), style, label=None if labels else own, mew=1.5)
                labels.append(f"{peer.partition(',')[0]}: {title.removesuffix(', 1,000 cascades')}")
    axes.set_yticks(range(len(labels)), labels, fontsize=8)
    axes.axvline(1, color="0.3", linewidth=0.8)
    axes.set(xscale="log", xlabel="times faster than the peer", ylim=(len(labels) or 1, -1))
    axes.xaxis.set_major_formatter("{x:g}")


def _growth(times: Axes, memory: Axes, suites: Suites) -> None:
    runs = [results["mrim"] for title, results in suites.get("scale", {}).items() if title.endswith(" 5 x 10")]
    edges = [trials[0]["edges"] / 1e6 for trials in runs]
    panels = [
        (times, "seconds", 1, "load_seconds", "seconds"),
        (memory, "peak GB", 1e9, "load_peak_bytes", "peak_bytes"),
    ]
    for axes, unit, scale, *keys in panels:
        for key, label, style in zip(keys, ("loading text", "planning 5 x 10"), ("C2s-", "C0o-"), strict=True):
            axes.loglog(
                edges, [median(trial[key] or 0 for trial in trials) / scale for trials in runs], style, label=label
            )
        axes.set(xlabel="million edges", ylabel=unit)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_formatter("{x:g}")


def draw(suites: Suites, path: Path) -> None:
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    panels = figure.subplot_mosaic("ab;ac", width_ratios=[3, 2])
    _ratios(panels["a"], suites)
    _growth(panels["b"], panels["c"], suites)
    for axes in panels.values():
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize=8)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "mrim"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})

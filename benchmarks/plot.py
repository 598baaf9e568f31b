"""The picture in docs/performance.md: the time of a plan against the probability."""

from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import Any

import matplotlib
from matplotlib.figure import Figure


def draw(jobs: dict[str, dict[str, list[dict[str, Any]]]], path: Path) -> None:
    curves = defaultdict(list)
    for title, results in jobs.items():
        dataset, probability, _ = title.split(", ")
        curves[dataset].append((float(probability), median(trial["seconds"] for trial in results["mrim"])))
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.add_subplot(xlabel="the probability of every edge", ylabel="seconds for 5 rounds of 10")
    for dataset, points in curves.items():
        axes.loglog(*zip(*points, strict=True), "o-", label=dataset)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "mrim"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})

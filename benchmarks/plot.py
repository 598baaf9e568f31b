"""The pictures in docs/performance.md."""

from collections import defaultdict
from pathlib import Path
from statistics import mean, median
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

Jobs = dict[str, dict[str, list[dict[str, Any]]]]
"""The trials of each contender in each job."""


def draw_probabilities(jobs: Jobs, path: Path) -> None:
    """The time of a plan against the probability."""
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
    _save(figure, path)


def draw_frontier(jobs: Jobs, path: Path) -> None:
    """Spread against time, with a curve for each contender across its settings. Prints the speed-up at equal spread."""
    figure, colours = Figure(figsize=(8, 6), layout="constrained"), {}
    for axes, (title, results) in zip(figure.subplots(2, 2).flat, jobs.items(), strict=True):
        curves = defaultdict(list)
        for name, trials in results.items():
            point = median(trial["seconds"] for trial in trials), mean(trial["spread"] for trial in trials)
            curves[name.partition(" at ")[0]].append(point)
        for name, points in curves.items():
            colour = colours.setdefault(name, f"C{len(colours)}")
            axes.semilogx(*zip(*points, strict=True), "o-", markersize=4, color=colour, label=name)
            if name == "mrim":
                continue
            seconds, spread = max(points, key=lambda point: point[1])
            as_good = [own for own, own_spread in curves["mrim"] if own_spread >= spread]
            speed_up = f"{seconds / min(as_good):.1f} times as fast" if as_good else "not there"
            print(f"{title}: at {name}'s best spread, {spread:,.0f} in {seconds:.3g} s, mrim is {speed_up}")
        axes.set(title=title.replace(", ic", ""), xlabel="seconds", ylabel="spread")
        axes.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter="")
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, loc="lower right")
    _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "mrim"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})

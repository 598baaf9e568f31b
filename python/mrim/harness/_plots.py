"""The report's plots, as matplotlib figures. Each takes `Results`, or the one frame of them that it needs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import mrim
from mrim.harness._frames import SCENARIO
from mrim.harness._results import Results
from mrim.support.checks import require

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_STYLE = {
    "text.parse_math": False,  # Labels are the user's text, never TeX.
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.axisbelow": True,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "legend.fontsize": 9,
}
_MARKERS = "os^Dv<>Ph*X"
_DASHES = ("-", "--", "-.", ":")
_MOST_NODES, _LONGEST_LABEL = 24, 32


def _frame(source: Results | pl.DataFrame, name: str) -> pl.DataFrame:
    return getattr(source, name) if isinstance(source, Results) else source


def split(frame: pl.DataFrame, columns: Sequence[str] = SCENARIO) -> list[tuple[str, pl.DataFrame]]:
    """A frame's parts by those of the columns that it has, each with a title."""
    keys = [column for column in columns if column in frame.columns]
    parts = frame.partition_by(keys, as_dict=True) if keys else {(): frame}
    return [(", ".join(map(str, key)), part) for key, part in parts.items()]


def final_round(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.filter(frame["round"] == frame["rounds"])


def short(label: object) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in str(label))
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


@contextmanager
def style() -> Iterator[None]:
    with require("matplotlib", "report", "plotting").rc_context(_STYLE):
        yield


def single(draw: Callable[[Axes], None], size: tuple[float, float] = (6, 4)) -> Figure:
    """A figure of one panel."""
    with style():
        from matplotlib.figure import Figure

        figure = Figure(figsize=size, layout="constrained")
        draw(figure.add_subplot())
        return figure


def _panels(
    parts: Sequence[tuple[str, pl.DataFrame]],
    draw: Callable[[Axes, pl.DataFrame], None],
    size: tuple[float, float],
    across: int = 2,
) -> Figure:
    if not parts or parts[0][1].is_empty():
        raise mrim.InputError("there is nothing to plot; lifts need a `baseline`, or sg or sg-r among the algorithms")
    with style():
        from matplotlib.figure import Figure

        columns = min(len(parts), across)
        rows = math.ceil(len(parts) / columns)
        figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
        for position, (title, part) in enumerate(parts, 1):
            axes = figure.add_subplot(rows, columns, position, title=title)
            draw(axes, part)
        return figure


def whole_ticks(axes: Axes) -> None:
    from matplotlib.ticker import MaxNLocator

    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def name_rows(axes: Axes, names: Sequence[object] | pl.Series) -> None:
    axes.set_yticks(range(len(names)), [short(name) for name in names], parse_math=False)
    axes.set_ylim(len(names) - 0.5, -0.5)


def _margin(frame: pl.DataFrame) -> Any:
    return ((frame["ci_high"] - frame["ci_low"]) / 2).fill_null(0).to_numpy()


def _curves(axes: Axes, frame: pl.DataFrame, x: str) -> None:
    parts = split(frame, ["algorithm"])
    curves = [
        axes.errorbar(
            part[x],
            part["spread"],
            _margin(part),
            marker=_MARKERS[number % len(_MARKERS)],
            # Each is thinner than the one beneath it, so that tied lines stay visible.
            markersize=8 - 4 * number / len(parts),
            fillstyle="none",
            linewidth=2.6 - 2 * number / len(parts),
            linestyle=_DASHES[number % len(_DASHES)],
            capsize=2,
        )
        for number, (_, part) in enumerate(parts)
    ]
    # Set afterwards, since a legend drops any label that starts with an underscore.
    for text, (name, _) in zip(axes.legend(curves, ["-"] * len(curves)).get_texts(), parts, strict=True):
        text.set_text(short(name))
    axes.grid()
    whole_ticks(axes)


def plot_spread(results: Results | pl.DataFrame) -> Figure:
    """Mean spread by the end of each round, with 95% intervals."""

    def draw(axes: Axes, summary: pl.DataFrame) -> None:
        _curves(axes, summary, "round")
        axes.set(xlabel="round", ylabel="cumulative spread")

    return _panels(split(_frame(results, "summary")), draw, (6, 4))


def plot_curve(curve: pl.DataFrame) -> Figure:
    """What `mrim.reach_curve` returned: the reach at each level of budget or spend, between its bounds."""

    def draw(axes: Axes) -> None:
        level = curve.to_series(0)
        axes.fill_between(
            level, curve["lower"], curve["upper"], alpha=0.2, linewidth=0, label="the best possible lies here"
        )
        axes.plot(level, curve["spread"], marker="o", markersize=3, label="the plan found")
        axes.set(xlabel=level.name, ylabel="spread", xlim=0, ylim=0)
        axes.grid()
        axes.legend(loc="lower right")

    return single(draw)


def plot_lift(results: Results | pl.DataFrame) -> Figure:
    """Each strategy's final lift over each baseline, with the 95% interval of the paired difference."""

    def draw(axes: Axes, lifts: pl.DataFrame) -> None:
        axes.axvline(0, color="0.4", linewidth=0.8)
        axes.errorbar(lifts["lift"], range(lifts.height), xerr=_margin(lifts), fmt="o", markersize=5, capsize=3)
        name_rows(axes, lifts["algorithm"])
        axes.grid(axis="x")
        axes.set(xlabel=f"final spread minus that of {short(lifts['baseline'][0])}")

    return _panels(split(final_round(_frame(results, "lifts")), [*SCENARIO, "baseline"]), draw, (6, 3.4))


def by_total_budget(summary: pl.DataFrame) -> list[tuple[str, pl.DataFrame]]:
    """The final spreads of strategies that spend one total budget over different numbers of rounds."""
    import polars as pl

    keys = [column for column in (*SCENARIO, "algorithm", "rounds") if column in summary.columns]
    totals = final_round(summary.with_columns(total=pl.format("{} seeds in all", pl.col("budget").sum().over(keys))))
    same_total = [key for key in keys if key not in ("schedule", "rounds")]
    varied = (
        totals.drop_nulls("budget")
        .filter(pl.col("rounds").n_unique().over(*same_total, "total") > 1)
        .sort("rounds", maintain_order=True)
    )
    return split(varied, ["graph", "model", "total"])


def plot_adaptivity(results: Results | pl.DataFrame) -> Figure:
    """Final spread as one total budget is spent over more rounds.

    Where no total was run in more than one way, it shows instead how far each strategy is, round by round,
    from the best plan made ahead of time.
    """
    import polars as pl

    def draw_totals(axes: Axes, finals: pl.DataFrame) -> None:
        _curves(axes, finals, "rounds")
        axes.set(xlabel="rounds that the seeds are spread over", ylabel="final spread")

    def draw_gaps(axes: Axes, summary: pl.DataFrame) -> None:
        finals = final_round(summary).sort(pl.col("algorithm").is_in(mrim.PLANNING_ALGORITHMS), "spread")
        best = finals["algorithm"][-1]
        base = pl.col("spread").filter(pl.col("algorithm") == best).first().over("round")
        _curves(axes, summary.with_columns(pl.col("spread") - base), "round")
        axes.set(xlabel="round", ylabel=f"spread minus that of {short(best)}")

    summary = _frame(results, "summary")
    totals = by_total_budget(summary)
    return _panels(totals, draw_totals, (6, 4)) if totals else _panels(split(summary), draw_gaps, (6, 4))


def plot_time(results: Results | pl.DataFrame) -> Figure:
    """Seconds of planning and of simulation, over all campaigns."""

    def draw(axes: Axes, finals: pl.DataFrame) -> None:
        from matplotlib.ticker import NullFormatter

        for name, marker in (("planning", "o"), ("simulation", "x")):
            axes.plot(finals[f"{name}_seconds"].clip(1e-4), range(finals.height), marker, label=name)
        name_rows(axes, finals["algorithm"])
        axes.set(xscale="log", xlabel="seconds")
        axes.xaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
        low, high = axes.get_xlim()
        axes.set_xlim(10 ** math.floor(math.log10(low)), 10 ** math.ceil(math.log10(high)))
        axes.grid()
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2)

    return _panels(split(final_round(_frame(results, "summary"))), draw, (6, 3.4))


def plot_seeds(results: Results | pl.DataFrame) -> Figure:
    """Who is seeded in which round: each strategy's most used nodes, shaded by their share of campaigns."""
    import numpy as np
    import polars as pl

    def draw(axes: Axes, seeds: pl.DataFrame) -> None:
        use = seeds.group_by("node", maintain_order=True).agg(pl.col("share").sum())
        nodes, rounds = (
            use.sort("share", descending=True, maintain_order=True)["node"].head(_MOST_NODES).to_list(),
            seeds["rounds"][0],
        )
        shares = np.zeros((len(nodes), rounds))
        for number, node, share in seeds.filter(pl.col("node").is_in(nodes)).select("round", "node", "share").rows():
            shares[nodes.index(node), number - 1] = share
        extent = (0.5, rounds + 0.5, len(nodes) - 0.5, -0.5)
        axes.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto", extent=extent, interpolation="none")
        name_rows(axes, nodes)
        whole_ticks(axes)
        axes.tick_params(labelsize=8, length=0)
        axes.set(xlabel="round")

    return _panels(split(_frame(results, "seeds"), [*SCENARIO, "algorithm"]), draw, (3, 4.2), across=4)

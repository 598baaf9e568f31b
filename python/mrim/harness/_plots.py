"""The plots of a comparison, as matplotlib figures. Each takes `Results`, or the one frame of them that it needs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import mrim
from mrim.harness import _figures as figures
from mrim.harness._figures import Panel, Where, draw_panels, short
from mrim.harness._frames import SCENARIO, differences, final_round, scenario_columns, split
from mrim.harness._manifest import kinds_of
from mrim.harness._results import Results
from mrim.harness._strategies import INFORMED, is_adaptive
from mrim.support import checks

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKERS = "os^Dv<>Ph*X"
_DASHES = ("-", "--", "-.", ":")
_MOST_NODES, _MOST_MARKERS = 20, 15
_SHORTEST_TIME = 1e-5


def _frame(source: Results | pl.DataFrame, name: str, *needs: str) -> pl.DataFrame:
    frame = getattr(source, name) if isinstance(source, Results) else source
    if not {"algorithm", "round", "rounds", *needs} <= set(getattr(frame, "columns", ())):
        raise mrim.InputError(f"this plot needs Results, or their {name} frame: run_comparison returns those")
    if frame.is_empty():
        advice = "; lifts need a `baseline`, or sg, sg-r or imm among the algorithms" if name == "lifts" else ""
        raise mrim.InputError(f"there is nothing to plot{advice}")
    return frame


def timed(summary: pl.DataFrame) -> pl.DataFrame:
    """With times that a log scale can show. Version 1 has only totals, of which this takes a campaign's share."""
    import polars as pl

    if "choosing_seconds" not in summary.columns:
        share = pl.when(pl.col("algorithm").is_in(mrim.ADAPTIVE_ALGORITHMS)).then("campaigns").otherwise(1)
        summary = summary.with_columns(choosing_seconds=pl.col("planning_seconds") / share)
    return summary.with_columns(pl.col("choosing_seconds").clip(_SHORTEST_TIME))


def _names(frame: pl.DataFrame) -> list[str]:
    """The strategies, in the order that gives each its colour in every panel."""
    return frame["algorithm"].unique(maintain_order=True).to_list()


def _panels(parts: Iterable[tuple[str, pl.DataFrame]], draw: Callable[[pl.DataFrame, Axes], None]) -> list[Panel]:
    return [(title, partial(draw, part)) for title, part in parts]


def _margin(frame: pl.DataFrame) -> Any:
    return ((frame["ci_high"] - frame["ci_low"]) / 2).fill_null(0).to_numpy()


def _look(name: str, names: Sequence[str]) -> dict[str, Any]:
    if name == INFORMED:
        return {"color": "0.25", "linestyle": "--", "linewidth": 1.2}
    number = names.index(name)
    return {
        "color": figures.COLOURS[number % len(figures.COLOURS)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "fillstyle": "none",
        "linestyle": _DASHES[number % len(_DASHES)],
        # Each is thinner than the one beneath it, so that tied lines stay visible.
        "markersize": 7 - 3 * number / len(names),
        "linewidth": 2.0 - number / len(names),
    }


def _curves(axes: Axes, frame: pl.DataFrame, x: str, y: str, names: Sequence[str], has_legend: bool = True) -> None:
    """A line for each strategy, in a band if `y` has an interval. The legend is in the order of the lines' ends."""
    parts = sorted(split(frame.drop_nulls(y).sort(x), ["algorithm"]), key=lambda pair: names.index(pair[0]))
    ends = []
    for name, part in parts:
        look: dict[str, Any] = _look(name, names) | {"markevery": math.ceil(part.height / _MOST_MARKERS)}
        (line,) = axes.plot(part[x], part[y], label=short(name), **look)
        if y in ("spread", "lift"):
            low, high = (part[y].to_numpy() + sign * _margin(part) for sign in (-1, 1))
            if part.height > 1:
                axes.fill_between(part[x], low, high, color=look["color"], alpha=0.15, linewidth=0)
            else:
                axes.vlines(part[x], low, high, color=look["color"])
        ends.append((part[y][-1], line, name))
    ends.sort(key=lambda end: -end[0])
    if has_legend and ends:
        figures.legend(axes, [line for _, line, _ in ends], [name for *_, name in ends], ncols=1 + (len(ends) > 8))
    axes.grid(alpha=figures.FAINT)
    figures.plain_numbers(axes.yaxis)
    if frame[x].dtype.is_integer():
        figures.whole_ticks(axes)


def plot_spread(results: Results | pl.DataFrame, *, ax: Where = None) -> Figure:
    """Draws the mean spread by the end of each round, with 95% intervals.

    With a `truth`, this shows how far a learning campaign gets from a fixed one towards an "informed" one.

    Args:
        results: `Results`, or their summary. There is a panel for each scenario.
        ax: Matplotlib axes to draw on, one for each panel. By default a new figure is made.

    Returns:
        The figure that holds the panels.

    Raises:
        InputError: If `ax` does not hold axes for each panel.
        MissingExtraError: Without matplotlib.

    Example:
        >>> from mrim.harness import compare
        >>> len(plot_spread(compare(mrim.datasets.scale_free(200), ["sg", "degree"], 3, 2, campaigns=50)).axes)
        1
    """
    summary = _frame(results, "summary", "spread", "ci_low")

    def draw(part: pl.DataFrame, axes: Axes) -> None:
        _curves(axes, part, "round", "spread", _names(summary))
        axes.set(xlabel="round", ylabel="spread so far")

    return draw_panels(_panels(split(summary), draw), ax)


def by_budget(summary: pl.DataFrame) -> list[tuple[str, pl.DataFrame]]:
    """The final rows with a `level` of budget or spend, in parts within which nothing else differs.

    The column `measure` says what the level counts.
    """
    import polars as pl

    summary = timed(summary)
    if "schedule" not in summary.columns:
        summary = summary.with_columns(schedule=pl.lit(""))
    # The summaries of several comparisons differ in no column but the budget, so their order tells them apart.
    keys = [*scenario_columns(summary), "algorithm", "rounds"]
    run = pl.struct(*keys, repeat=pl.int_range(pl.len()).over(*keys, "round"))
    is_even = pl.col("budget").n_unique().over("run") == 1
    spend = pl.col("spend") if "spend" in summary.columns else pl.lit(None, pl.Float64)
    seeds = pl.when(is_even).then("budget").otherwise(pl.col("budget").sum().over("run"))
    rounds = pl.when(pl.col("rounds") == 1).then(pl.lit("1 round")).otherwise(pl.format("{} rounds", "rounds"))
    # A schedule is the budgets, perhaps a spend, and then any other terms.
    others = pl.col("schedule").str.replace("^[^,]*(, spend [^,]*)?", "")
    heads = pl.when(spend.is_not_null()).then(pl.format(", {} seeds in each", "budget")).fill_null("")
    finals = final_round(
        summary.with_columns(run=run).with_columns(
            level=seeds if "spend" not in summary.columns else pl.coalesce(spend, seeds),
            terms=rounds + heads + others,
            measure=pl.when(spend.is_not_null())
            .then(pl.lit("spend"))
            .when(pl.col("rounds") == 1)
            .then(pl.lit("seeds"))
            .when(is_even)
            .then(pl.lit("seeds in each round"))
            .otherwise(pl.lit("seeds in all")),
        )
    )
    parts = split(finals.drop_nulls("level"), ["graph", "model", "terms"])
    return [(title, part) for title, whole in parts for _, part in split(whole, ["measure"])]


def budget_panels(parts: list[tuple[str, pl.DataFrame]], names: Sequence[str], shown: Sequence[str]) -> list[Panel]:
    def draw_spread(part: pl.DataFrame, axes: Axes) -> None:
        _curves(axes, part, "level", "spread", names)
        axes.set(xlabel=part["measure"][0], ylabel="spread")

    def draw_time(part: pl.DataFrame, axes: Axes) -> None:
        _curves(axes, part, "level", "choosing_seconds", names, has_legend="spread" not in shown)
        axes.set(xlabel=part["measure"][0], ylabel="seconds to choose the seeds", yscale="log")
        axes.set_ylim(_decades(axes.get_ylim()))
        figures.plain_numbers(axes.yaxis)

    draw = {"spread": draw_spread, "time": draw_time}
    return [(title, partial(draw[measure], part)) for title, part in parts for measure in shown]


def _model_of(source: Results | pl.DataFrame) -> str | None:
    """How influence ran in a comparison, which its frames do not say."""
    if not isinstance(source, Results) or "model" in source.summary.columns:
        return None
    model, steps = map(source.manifest["settings"].get, ("model", "steps"))
    return f"{model}, steps {steps}" if steps else model


def plot_budget(
    results: Results | pl.DataFrame | Iterable[Results | pl.DataFrame],
    *,
    ax: Where = None,
    show: Literal["spread", "time", "both"] | None = None,
) -> Figure:
    """Draws the final spread, and the time to choose the seeds, against the budget or the spend.

    Args:
        results: A study with several budgets, or a list of comparisons with one each, as `Results` or summaries.
            Each graph, model and number of rounds gets panels of its own. A bare summary does not know its model.
        ax: Matplotlib axes to draw on, one for each panel. By default a new figure is made.
        show: By default both; but only the spread if `ax` has no room for both.

    Returns:
        The figure that holds the panels.

    Raises:
        InputError: If `ax` does not hold axes for each panel, or a strategy has two results at one budget.
        MissingExtraError: Without matplotlib.

    Example:
        >>> from mrim.harness import compare
        >>> graph = mrim.datasets.scale_free(200)
        >>> len(plot_budget([compare(graph, ["imm", "degree"], 1, k, campaigns=50, seed=1) for k in (1, 5, 10)]).axes)
        2
    """
    import polars as pl

    sources = [results] if isinstance(results, Results | pl.DataFrame) else list(results)
    summaries = [timed(_frame(source, "summary", "spread", "seconds")) for source in sources]
    if not summaries:
        raise mrim.InputError("there is nothing to plot")
    models = [_model_of(source) for source in sources]
    if len(set(models)) > 1 and all(models):
        summaries = [each.with_columns(model=pl.lit(model)) for each, model in zip(summaries, models, strict=True)]
    summary = pl.concat(summaries, how="diagonal_relaxed")
    parts = by_budget(summary)
    if not parts:
        raise mrim.InputError("these results have neither a budget nor a spend: for a `target`, see their table")
    if any(part.select("algorithm", "level").is_duplicated().any() for _, part in parts):
        raise mrim.InputError(
            "a strategy has two results at one budget: plot each apart, or tell them apart by a column named graph"
        )
    parts = [(title, part) for title, part in parts if part["level"].n_unique() > 1] or parts
    show = show or ("spread" if ax is not None and len(figures.listed_axes(ax)) == len(parts) else "both")
    checks.known([show], ("spread", "time", "both"), "`show`")
    return draw_panels(budget_panels(parts, _names(summary), ("spread", "time") if show == "both" else [show]), ax)


def plot_curve(curve: pl.DataFrame, *, ax: Where = None) -> Figure:
    """Draws the spread at each level of budget or spend between its bounds, and the return on one more unit.

    Args:
        curve: What `mrim.reach_curve` returned.
        ax: Matplotlib axes: a pair, or one for the spread alone. By default a new figure is made.

    Returns:
        The figure that holds the panels.

    Raises:
        InputError: If `curve` is another frame, or `ax` holds more than two axes.
        MissingExtraError: Without matplotlib.

    Example:
        >>> plot_curve(mrim.reach_curve(mrim.datasets.scale_free(200), 2, 3)).axes[0].get_xlabel()
        'budget'
    """
    if not {"spread", "lower", "upper"} < set(getattr(curve, "columns", ())) or "algorithm" in curve.columns:
        raise mrim.InputError("plot_curve takes what mrim.reach_curve returns; for a comparison, use plot_budget")
    level = curve.to_series(0)

    def finish(axes: Axes, quantity: str) -> None:
        axes.set(xlabel=level.name, ylabel=quantity, xlim=(0, 1.03 * level[-1]), ylim=0)
        axes.grid(alpha=figures.FAINT)
        if level.dtype.is_integer():
            figures.whole_ticks(axes)
        figures.plain_numbers(axes.xaxis)
        figures.plain_numbers(axes.yaxis)

    def draw_spread(axes: Axes) -> None:
        band = axes.fill_between(level, curve["lower"], curve["upper"], color=figures.PALE, linewidth=0)
        (line,) = axes.plot(level, curve["spread"], marker="o", markersize=3, color=figures.BLUE)
        finish(axes, "spread")
        figures.legend(axes, [line, band], ["the plan found", "the best possible lies here"], loc="lower right")

    def draw_return(axes: Axes) -> None:
        # A return holds from the level before up to its own.
        axes.stairs(curve["marginal_return"], [0, *level], baseline=None, color=figures.BLUE, linewidth=1.5)
        axes.set_ylim(0, 1.05 * max(curve["marginal_return"]) or 1)
        finish(axes, "return on one more unit")

    has_return = "marginal_return" in curve.columns and (ax is None or len(figures.listed_axes(ax)) > 1)
    return draw_panels([("", draw_spread), ("", draw_return)] if has_return else [("", draw_spread)], ax)


def plot_lift(results: Results | pl.DataFrame, *, ax: Where = None) -> Figure:
    """Draws each strategy's final lift over each baseline, with the 95% interval of the paired difference.

    `results` is `Results` or their lifts. The rest is as for `plot_spread`, with a panel for each baseline.
    """
    lifts = final_round(_frame(results, "lifts", "lift", "baseline"))

    def draw(part: pl.DataFrame, axes: Axes) -> None:
        part = part.sort("lift", descending=True, maintain_order=True)
        axes.axvline(0, color="0.4", linewidth=0.8)
        axes.errorbar(part["lift"], range(part.height), xerr=_margin(part), fmt="o", color=figures.BLUE, capsize=3)
        figures.name_rows(axes, part["algorithm"])
        figures.plain_numbers(axes.xaxis)
        axes.locator_params(axis="x", nbins=5)
        axes.grid(alpha=figures.FAINT, axis="x")
        axes.set(xlabel=f"final spread minus that of {short(part['baseline'][0])}")

    parts = [(title, part) for title, whole in split(lifts) for _, part in split(whole, ["baseline"])]
    return draw_panels(_panels(parts, draw), ax, figures.size_for_rows(max(part.height for _, part in parts) + 1))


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


def total_panels(summary: pl.DataFrame) -> list[Panel]:
    def draw(finals: pl.DataFrame, axes: Axes) -> None:
        _curves(axes, finals, "rounds", "spread", _names(summary))
        axes.set(xlabel="rounds that the seeds are divided among", ylabel="final spread")

    return _panels(by_total_budget(summary), draw)


def gap_panels(results: Results | pl.DataFrame) -> list[Panel]:
    """For each scenario, the strategies' differences from the best plan made ahead of time."""
    import polars as pl

    summary = _frame(results, "summary", "spread", "ci_low")
    kinds = kinds_of(results.manifest) if isinstance(results, Results) else {}
    campaigns = dict(split(results.campaigns)) if isinstance(results, Results) else {}

    def draw(title: str, part: pl.DataFrame, axes: Axes) -> None:
        finals = final_round(part).select("algorithm", "spread").rows()
        best, _ = max(finals, key=lambda row: (not is_adaptive(kinds.get(row[0], row[0])), row[1]))
        if title in campaigns:
            gaps = differences(campaigns[title], pl.col("algorithm") == best)
        else:  # Means alone cannot be paired, and unpaired intervals would be several times too wide.
            base = pl.col("spread").filter(pl.col("algorithm") == best).first().over("round")
            gaps = part.with_columns(lift=pl.col("spread") - base, ci_low=0, ci_high=0)
        axes.axhline(0, color="0.4", linewidth=0.8)
        _curves(axes, gaps.filter(pl.col("algorithm") != best), "round", "lift", _names(summary))
        axes.set(xlabel="round", ylabel=f"spread minus that of {short(best)}")

    return [(title, partial(draw, title, part)) for title, part in split(summary)]


def plot_adaptivity(results: Results | pl.DataFrame, *, ax: Where = None) -> Figure:
    """Draws the final spread as one total budget is divided among more rounds.

    Where no total was run in more than one way, it draws instead how far each strategy is, round by round, from the
    best plan made ahead of time. The intervals are those of the paired differences, so they need `Results` and not
    only the summary. The rest is as for `plot_spread`.
    """
    return draw_panels(total_panels(_frame(results, "summary", "spread", "ci_low")) or gap_panels(results), ax)


def _decades(limits: tuple[float, float]) -> tuple[float, float]:
    return 10 ** math.floor(math.log10(limits[0])), 10 ** math.ceil(math.log10(limits[1]))


def plot_time(results: Results | pl.DataFrame, *, ax: Where = None) -> Figure:
    """Draws the time that each strategy takes to choose the seeds of one campaign. The rest is as for `plot_spread`."""
    finals = timed(final_round(_frame(results, "summary", "seconds")))

    def draw(part: pl.DataFrame, axes: Axes) -> None:
        part = part.drop_nulls("choosing_seconds").sort("choosing_seconds", maintain_order=True)
        axes.plot(part["choosing_seconds"], range(part.height), "o", color=figures.BLUE)
        axes.set(xscale="log", xlabel="seconds to choose one campaign's seeds")
        figures.name_rows(axes, part["algorithm"].to_list() or ["none was timed"])
        axes.set_xlim(_decades(axes.get_xlim()))
        axes.locator_params(axis="x", numticks=5)
        figures.plain_numbers(axes.xaxis)
        axes.grid(alpha=figures.FAINT)

    return draw_panels(_panels(split(finals), draw), ax, figures.size_for_rows(len(_names(finals))))


def plot_seeds(results: Results | pl.DataFrame, *, ax: Where = None) -> Figure:
    """Draws who is seeded in which round: each strategy's most used nodes, shaded by their share of campaigns.

    `results` is `Results` or their seeds. The rest is as for `plot_spread`, with a panel for each strategy.
    """
    import numpy as np
    import polars as pl

    def draw(seeds: pl.DataFrame, axes: Axes) -> None:
        use = seeds.group_by("node", maintain_order=True).agg(pl.col("share").sum())
        nodes = use.sort("share", descending=True, maintain_order=True)["node"].head(_MOST_NODES).to_list()
        rounds = seeds["rounds"][0]
        shares = np.zeros((len(nodes), rounds))
        for number, node, share in seeds.filter(pl.col("node").is_in(nodes)).select("round", "node", "share").rows():
            shares[nodes.index(node), number - 1] = share
        extent = (0.5, rounds + 0.5, len(nodes) - 0.5, -0.5)
        axes.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto", extent=extent, interpolation="none")
        figures.name_rows(axes, nodes)
        figures.whole_ticks(axes)
        axes.tick_params(labelsize=8, length=0)
        axes.set(xlabel="round")

    parts = split(_frame(results, "seeds", "node", "share"), [*SCENARIO, "algorithm"])
    return draw_panels(_panels(parts, draw), ax, (2.6, 3.6), across=4)

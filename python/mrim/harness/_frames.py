"""From finished work to the four frames, whose schemas `docs/harness.md` gives."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import TYPE_CHECKING

from mrim.harness._work import CERTIFICATE, Cell, Part

if TYPE_CHECKING:
    import polars as pl

BASELINES = ("sg", "sg-r", "sg-greedy", "sg-r-greedy", "imm")
SCENARIO = ("graph", "model", "schedule")
"""These tell a study's scenarios apart."""
Z_95 = 1.96


def scenario_columns(frame: pl.DataFrame) -> list[str]:
    return [column for column in SCENARIO if column in frame.columns]


def split(frame: pl.DataFrame, columns: Sequence[str] = SCENARIO) -> list[tuple[str, pl.DataFrame]]:
    """A frame's parts by those of the columns that it has, each with a title."""
    keys = [column for column in columns if column in frame.columns]
    parts = frame.partition_by(keys, as_dict=True) if keys else {(): frame}
    return [(", ".join(map(str, key)), part) for key, part in parts.items()]


def final_round(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.filter(frame["round"] == frame["rounds"])


def completed(summary: pl.DataFrame) -> pl.DataFrame:
    """A summary with the columns that version 1 lacks, as nulls."""
    import polars as pl

    missing = [name for name in ("choosing_seconds", *CERTIFICATE) if name not in summary.columns]
    return summary.with_columns(pl.lit(None, pl.Float64).alias(name) for name in missing)


def _mean_with_interval(column: str) -> list[pl.Expr]:
    import polars as pl

    mean, margin = pl.col(column).mean(), Z_95 * pl.col(column).std() / pl.len().sqrt()
    return [
        mean,
        (mean - margin).alias("ci_low"),
        (mean + margin).alias("ci_high"),
        pl.len().cast(pl.Int64).alias("campaigns"),
    ]


def _choosing_seconds(cell: Cell, parts: Sequence[Part]) -> float | None:
    """The time to choose the seeds of one campaign. Each unit of an adaptive strategy prepares once for many."""
    if cell.needs_plan:
        return parts[0].get("choosing_seconds")
    if not all("preparation_seconds" in part for part in parts):
        return None
    along_the_way: float = sum(part["planning_seconds"] - part["preparation_seconds"] for part in parts)
    return fmean(part["preparation_seconds"] for part in parts) + along_the_way / cell.campaigns


def _cell_frames(cell: Cell, parts: Sequence[Part]) -> dict[str, pl.DataFrame]:
    import numpy as np
    import polars as pl

    rounds, numbers = len(cell.budgets), np.arange(cell.campaigns)
    spreads = np.concatenate([part["spreads"] for part in parts if "spreads" in part]).reshape(cell.campaigns, rounds)
    planning, simulation = (
        sum(part.get(key, 0.0) for part in parts) for key in ("planning_seconds", "simulation_seconds")
    )
    campaigns = pl.DataFrame(
        {
            "round": np.tile(np.arange(1, rounds + 1), len(numbers)),
            "campaign": numbers.repeat(rounds),
            "spread": spreads.ravel(),
        }
    )
    summary = campaigns.group_by("round", maintain_order=True).agg(_mean_with_interval("spread"))
    if "uncertified" in parts[0]:
        warnings.warn(f"{cell.name!r} has no certificate: {parts[0]['uncertified']}", stacklevel=1)
    of_plan = [
        *CERTIFICATE,
        *(["least_share", "least_share_margin"] if "groups" in cell.problem else []),
        *(["cost", "least_spend"] if "target" in cell.problem else []),
    ]
    terms = {"spend": cell.spend, "target": cell.problem.get("target"), "fair": cell.problem.get("fair")}
    summary = summary.with_columns(
        seconds=planning + simulation,
        planning_seconds=planning,
        simulation_seconds=simulation,
        choosing_seconds=pl.lit(_choosing_seconds(cell, parts), pl.Float64),
        **{name: pl.when(pl.col("round") == rounds).then(pl.lit(parts[0].get(name), pl.Float64)) for name in of_plan},
        **{name: value for name, value in terms.items() if value is not None},
    )
    seeded = [row for part in parts for row in part.get("seeded", ())]
    node_type = pl.String() if any(isinstance(node, str) for _, node, _ in seeded) else pl.Int64()
    seeds = (
        pl.DataFrame(seeded, pl.Schema({"round": pl.Int64(), "node": node_type, "campaigns": pl.Int64()}), orient="row")
        .group_by("round", "node")
        .sum()
        .with_columns(share=pl.col("campaigns") / cell.campaigns)
        .sort("round", "campaigns", "node", descending=[False, True, False])
    )
    names = {"graph": cell.graph, "model": cell.model, "schedule": cell.schedule, "algorithm": cell.name}
    budget = pl.col("round").replace_strict(dict(enumerate(cell.budgets, 1)), return_dtype=pl.Int64)
    keys = [
        *(pl.lit(text).alias(name) for name, text in names.items()),
        pl.lit(rounds, pl.Int64).alias("rounds"),
        budget.alias("budget"),
    ]
    frames = {"summary": summary, "campaigns": campaigns, "seeds": seeds}
    return {
        name: frame.with_columns(keys).select(*names, "rounds", "budget", *frame.columns)
        for name, frame in frames.items()
    }


def differences(campaigns: pl.DataFrame, is_baseline: pl.Expr) -> pl.DataFrame:
    """Paired differences from each baseline, over the campaigns that both strategies ran."""
    import polars as pl

    scenario = scenario_columns(campaigns)
    same_world = [*scenario, "round", "campaign"]
    baselines = campaigns.filter(is_baseline).select(*same_world, baseline="algorithm", base="spread")
    return (
        campaigns.join(baselines, on=same_world, maintain_order="left_right")
        .filter(pl.col("algorithm") != pl.col("baseline"))
        .with_columns(lift=pl.col("spread") - pl.col("base"))
        .group_by(*scenario, "algorithm", "rounds", "budget", "round", "baseline", maintain_order=True)
        .agg(*_mean_with_interval("lift"), relative_lift=pl.col("lift").mean() / pl.col("base").mean())
    )


def build_frames(
    finished: Iterable[tuple[Cell, Sequence[Part]]], baseline: str | None, without: Sequence[str] = ()
) -> dict[str, pl.DataFrame]:
    import polars as pl

    cells = [_cell_frames(cell, parts) for cell, parts in finished]
    # Relaxed, since one graph's labels may be integers and another's text.
    frames = {
        name: pl.concat([cell[name] for cell in cells], how="diagonal_relaxed").drop(without) for name in cells[0]
    }
    is_baseline = pl.col("algorithm").is_in(BASELINES if baseline is None else [baseline])
    return frames | {"lifts": differences(frames["campaigns"], is_baseline)}

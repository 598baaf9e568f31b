"""From finished work to the four frames, whose schemas `docs/harness.md` gives."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from mrim.harness._work import Cell, Part
from mrim.support.checks import UNLIMITED

if TYPE_CHECKING:
    import polars as pl

BASELINES = ("sg", "sg-r", "sg-greedy", "sg-r-greedy")
SCENARIO = ("graph", "model", "schedule")
"""With `rounds`, these tell a study's scenarios apart."""

_Z = 1.96


def _mean_with_interval(column: str) -> list[pl.Expr]:
    import polars as pl

    mean, margin = pl.col(column).mean(), _Z * pl.col(column).std() / pl.len().sqrt()
    return [
        mean,
        (mean - margin).alias("ci_low"),
        (mean + margin).alias("ci_high"),
        pl.len().cast(pl.Int64).alias("campaigns"),
    ]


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
    summary = summary.with_columns(
        seconds=planning + simulation, planning_seconds=planning, simulation_seconds=simulation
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
    names = {
        "graph": cell.graph,
        "model": cell.model if isinstance(cell.model, str) else "table",
        "schedule": cell.schedule,
        "algorithm": cell.name,
    }
    budget = pl.col("round").replace_strict(dict(enumerate(cell.budgets, 1)), return_dtype=pl.Int64)
    budget = pl.when(budget != UNLIMITED).then(budget)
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


def _lifts(campaigns: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    """Paired differences from each baseline, over the campaigns that both strategies ran."""
    import polars as pl

    same_world = [*SCENARIO, "round", "campaign"]
    baselines = campaigns.filter(pl.col("algorithm").is_in(names)).select(
        *same_world, baseline="algorithm", base="spread"
    )
    return (
        campaigns.join(baselines, on=same_world, maintain_order="left_right")
        .filter(pl.col("algorithm") != pl.col("baseline"))
        .with_columns(lift=pl.col("spread") - pl.col("base"))
        .group_by(*SCENARIO, "algorithm", "rounds", "budget", "round", "baseline", maintain_order=True)
        .agg(*_mean_with_interval("lift"), relative_lift=pl.col("lift").mean() / pl.col("base").mean())
    )


def build_frames(finished: Iterable[tuple[Cell, Sequence[Part]]], baseline: str | None) -> dict[str, pl.DataFrame]:
    import polars as pl

    cells = [_cell_frames(cell, parts) for cell, parts in finished]
    # Relaxed, since one graph's labels may be integers and another's text.
    frames = {name: pl.concat([cell[name] for cell in cells], how="vertical_relaxed") for name in cells[0]}
    return frames | {"lifts": _lifts(frames["campaigns"], BASELINES if baseline is None else [baseline])}

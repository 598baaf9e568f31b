"""Who did best: in each scenario, across the scenarios, and in a sentence."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from mrim.harness._frames import completed, differences, final_round, scenario_columns
from mrim.harness._strategies import INFORMED
from mrim.harness._words import amount, count, listed, money, percent, with_margin
from mrim.harness._work import CERTIFICATE

if TYPE_CHECKING:
    import polars as pl

_OF_VARIANTS = ("fair", "least_share", "least_share_margin", "target", "cost", "least_spend")
_FEW_CAMPAIGNS = 30
"""The usual rule for when a mean is not yet near enough to normal for its interval to hold."""


def standings(summary: pl.DataFrame, campaigns: pl.DataFrame, kinds: dict[str, str]) -> pl.DataFrame:
    """Each strategy's final row, best first within its scenario, with its paired difference from the best."""
    import polars as pl

    scenario = scenario_columns(summary)
    # An informed campaign is a yardstick, and no rival.
    is_rival = ~pl.col("algorithm").is_in([name for name, kind in kinds.items() if kind == INFORMED])
    finals = (
        final_round(completed(summary))
        .with_row_index("order")
        .with_columns(pl.col("order").min().over(scenario or pl.lit(0)), is_rival=is_rival, merit=_merit(summary))
        .sort("order", "is_rival", "merit", "spread", descending=[False, True, True, True], maintain_order=True)
        .with_columns(best=pl.col("algorithm").first().over("order"))
    )
    keys = [*scenario, "algorithm"]
    last = final_round(campaigns).join(finals.select(*keys, "best"), on=keys, maintain_order="left")
    gaps = differences(last, pl.col("algorithm") == pl.col("best"))
    gaps = gaps.select(*keys, gap="lift", gap_low="ci_low", gap_high="ci_high")
    # With one campaign there is no interval, and nothing tells two strategies apart.
    is_level = (pl.col("gap_high") >= 0).fill_null(True) & (pl.col("merit") == pl.col("merit").first().over("order"))
    if "fair" in summary.columns:
        # Two plans may have different worst-off groups, so their errors are added as if they were not paired.
        margin = pl.col("least_share_margin")
        lead = pl.col("least_share").first().over("order") - pl.col("least_share")
        is_as_fair = (lead <= (margin**2 + margin.first().over("order") ** 2).sqrt()).fill_null(False)
        is_level = pl.when("fair").then(is_as_fair).otherwise(is_level)
    return finals.join(gaps, on=keys, how="left", maintain_order="left").select(
        *keys,
        *["rounds", "budget", "spread", "ci_low", "ci_high", "best", "gap", "gap_low", "gap_high"],
        (is_level & pl.col("is_rival")).alias("level_with_best"),
        *[*CERTIFICATE, "choosing_seconds", "campaigns"],
        *(name for name in _OF_VARIANTS if name in summary.columns),
    )


def _merit(summary: pl.DataFrame) -> pl.Expr:
    """What ranks the strategies before their spread does: the least share, or a low cost at the target."""
    import polars as pl

    merit = pl.lit(0.0)
    if "fair" in summary.columns:
        merit = pl.when("fair").then(pl.col("least_share").fill_null(-1)).otherwise(merit)
    if "target" in summary.columns:
        thrift = pl.when(_may_reach()).then(-pl.col("cost")).fill_null(-math.inf)
        merit = pl.when(pl.col("target").is_not_null()).then(thrift).otherwise(merit)
    return merit


def _may_reach() -> pl.Expr:
    """Whether neither the simulations nor the certificate rule the target out."""
    import polars as pl

    return pl.min_horizontal(pl.coalesce("ci_high", "spread"), "upper") >= pl.col("target")


def overall(standings: pl.DataFrame) -> pl.DataFrame:
    """A row for each strategy, over the scenarios in which it had a rival."""
    import polars as pl

    within = scenario_columns(standings) or pl.lit(0)
    measure = pl.col("spread")
    if "fair" in standings.columns:
        measure = pl.when("fair").then("least_share").otherwise(measure)
    best = measure.first().over(within)
    share = pl.when(best > 0).then(measure / best).otherwise(1.0)
    if "target" in standings.columns:
        least = pl.col("cost").first().over(within)
        thrift = pl.when(pl.col("cost") > least).then(least / pl.col("cost")).otherwise(1.0)
        share = pl.when(pl.col("target").is_null()).then(share).when(_may_reach()).then(thrift).otherwise(0.0)
    rows = standings.with_columns(share=share)
    contested = rows.filter(pl.len().over(within) > 1)
    return (
        (contested if contested.height else rows)
        .group_by("algorithm", maintain_order=True)
        .agg(
            scenarios=pl.len().cast(pl.Int64),
            level_with_best=pl.col("level_with_best").sum().cast(pl.Int64),
            mean_of_best=pl.col("share").mean().fill_null(0),
            least_of_best=pl.col("share").min().fill_null(0),
            least_ratio=pl.col("ratio").min(),
            choosing_seconds=pl.col("choosing_seconds").median(),
        )
        .sort(pl.col("level_with_best") > 0, "mean_of_best", descending=True, maintain_order=True)
    )


def count_scenarios(standings: pl.DataFrame) -> int:
    scenario = scenario_columns(standings)
    return standings.n_unique(scenario) if scenario else 1


def verdict(standings: pl.DataFrame, kinds: dict[str, str]) -> list[str]:
    """Sentences, of which the first can stand alone."""
    is_one = count_scenarios(standings) == 1
    sentences = _verdict_of_one(standings, kinds) if is_one else _verdict_of_many(standings)
    if (fewest := min(standings["campaigns"])) < _FEW_CAMPAIGNS:
        sentences.append(f"With only {count(fewest, 'campaign')}, the real uncertainty is wider than shown.")
    return sentences


def _verdict_of_many(standings: pl.DataFrame) -> list[str]:
    first, *others = overall(standings).to_dicts()
    if not others:
        low, high = standings["spread"].sort().gather([0, -1])
        return [f"Over {count_scenarios(standings):,} scenarios, spreads run from {amount(low)} to {amount(high)}."]
    unbeaten = [row["algorithm"] for row in (first, *others) if row["level_with_best"] == row["scenarios"]]
    if len(unbeaten) > 1:
        return [f"{listed(unbeaten)} are the best, or within sampling error of it, wherever they were run."]
    return [
        f"{first['algorithm']} does best overall, averaging {first['mean_of_best']:.1%} of each scenario's best.",
        f"It is the best, or within sampling error of it, in {first['level_with_best']:,} of"
        f" {count(first['scenarios'], 'scenario')}.",
        f"{others[0]['algorithm']} is next, with {others[0]['mean_of_best']:.1%}.",
    ]


def _verdict_on_fairness(rows: list[dict[str, Any]]) -> list[str]:
    fairest, widest = rows[0], max(rows, key=lambda row: row["spread"])
    level = [row["algorithm"] for row in rows if row["level_with_best"]]
    lead = f"{listed(level)} do about as much" if level[1:] else f"{fairest['algorithm']} does most"
    sentences = [f"{lead} for the worst-off group, with {percent(fairest['least_share'])} of it."]
    if widest["spread"] > fairest["spread"]:
        price = percent(1 - fairest["spread"] / widest["spread"])
        share = "" if widest["least_share"] is None else f", whose least share is {percent(widest['least_share'])}"
        sentences.append(f"The spread of {fairest['algorithm']} is {price} below that of {widest['algorithm']}{share}.")
    return sentences


def _verdict_on_target(standings: pl.DataFrame) -> list[str]:
    best = standings.row(0, named=True)
    target = best["target"]
    short = standings.filter(~_may_reach())["algorithm"].to_list()
    if best["algorithm"] in short:
        return [
            f"No strategy reaches the target of {amount(target)}.",
            f"{best['algorithm']} gets to {amount(best['spread'])}.",
            "One that cannot aim at a target is given the spend that the default planner needs for it.",
        ]
    cost = "" if best["cost"] is None else f" at the least cost, {money(best['cost'])}"
    sentences = [f"{best['algorithm']} reaches the target of {amount(target)}{cost}."]
    return [*sentences, f"{listed(short)} {'fall' if short[1:] else 'falls'} short of it."] if short else sentences


def _verdict_of_one(standings: pl.DataFrame, kinds: dict[str, str]) -> list[str]:
    rows = standings.to_dicts()
    if rows[0].get("fair") and rows[0]["least_share"] is not None:
        return _verdict_on_fairness(rows)
    if rows[0].get("target"):
        return _verdict_on_target(standings)
    best, spread = rows[0]["algorithm"], rows[0]["spread"]
    informed = [row for row in rows[1:] if kinds.get(row["algorithm"]) == INFORMED]
    behind = [row for row in rows[1:] if not row["level_with_best"] and row not in informed]
    # A strategy that varies much can be within its error of the best, and still trail one that is not.
    next_spread = behind[0]["spread"] if behind else -math.inf
    level = [row["algorithm"] for row in rows if row["level_with_best"] and row["spread"] >= next_spread]
    unsure = [row["algorithm"] for row in rows if row["level_with_best"] and row["spread"] < next_spread]
    if len(level) > 1 and rows[0]["campaigns"] == 1:
        sentences = [f"{best} reached {amount(spread)}, but one campaign cannot tell the strategies apart."]
    elif len(level) > 1:
        sentences = [f"{listed(level)} are level, within sampling error, at a spread of about {amount(spread)}."]
    else:
        sentences = [f"{best} has {'the highest spread,' if behind else 'a spread of'} {amount(spread)}."]
    if behind:
        gap = behind[0]["gap"]
        lead = with_margin(-gap, behind[0]["gap_high"] - gap, spread)
        sentences.append(f"{behind[0]['algorithm']} is next, {lead} ({-gap / spread:.1%}) behind {best}.")
    if unsure:
        sentences.append(f"{listed(unsure)} reached less still, but varied too much to be told from {best}.")
    if informed and informed[0]["spread"] > 0:
        share = spread / informed[0]["spread"]
        sentences.append(f"{best} gets {share:.0%} of the spread of a campaign that knows the true probabilities.")
    return sentences

"""The contenders in learning."""

import warnings
from typing import Any

import numpy as np
import polars as pl

import logs
import mrim
from trial import Result, timed


def mrim_learn(graph: str, log: str, seed: int) -> Result:
    loaded = mrim.read_graph(graph)
    with warnings.catch_warnings(action="ignore"):
        seconds, learned = timed(lambda: mrim.learn(loaded, log, seed=seed))
    return {"seconds": seconds, "trials": learned.report.trials} | dict(learned.checks.select("method", "loss").rows())


def mrim_recovery(dense: bool, truth: str, events: int, tick: float, model: str, seed: int) -> Result:
    """On a generated log: the plan's share of the best reach, and its forecast against its true reach."""
    graph = mrim.datasets.scale_free(2_000, 15) if dense else mrim.datasets.load("nethept", repeats="merge")
    rng, how = np.random.default_rng(100 + seed), {"model": model, "seed": seed}
    real = logs.true_graph(graph, truth, rng, model)
    history = logs.simulate(real, events, rng, model=model)
    log = logs.observed(history, tick)
    with warnings.catch_warnings(action="ignore"):
        seconds, learned = timed(lambda: mrim.learn(graph, log, **how))
    plan, best = (mrim.plan(each, 5, 10, **how) for each in (learned.graph, real))
    reach, most = (mrim.evaluate(real, each, simulations=4_000, **how).spread for each in (plan, best))
    forecast = learned.forecast(plan, simulations=3_000, seed=seed)
    holds = forecast.interval[0] <= reach <= forecast.interval[1]
    result = {"seconds": seconds, "share": reach / most, "promise": forecast.spread / reach, "holds": holds}
    others = {"weighted cascade": graph}
    if truth in (*logs.PERSUASIVE_SCALES, "trivalency"):
        others["informed"] = logs.informed_guess(real, truth, history, model)
    for name, guess in others.items():
        result[f"{name} share"] = (
            mrim.evaluate(real, mrim.plan(guess, 5, 10, **how), simulations=4_000, **how).spread / most
        )
    return result


def influence_diffusion_em(graph: str, log: str, seed: int) -> Result:
    """Plain EM. It takes only logs in which each adopter follows a neighbour by one step."""
    from InfluenceDiffusion.estimation_models.EMEstimation import ICWeightEstimatorEM
    from InfluenceDiffusion.Graph import Graph
    from InfluenceDiffusion.Trace import Traces

    class Estimator(ICWeightEstimatorEM):
        # The package leaves this method abstract.
        def _fit_vertex_parent_params(self, vertex: int, **options: Any) -> Any:
            return self._optimize_vertex_parent_params(vertex, **options)

    loaded = Graph(mrim.read_graph(graph).edges().drop("probability").rows())
    steps = pl.read_csv(log).group_by("item", "time").agg("user").sort("item", "time")
    items = [tuple(map(set, item["user"].to_list())) for item in steps.partition_by("item")]
    return {"seconds": timed(lambda: Estimator(loaded).fit(Traces(loaded, items)))[0]}

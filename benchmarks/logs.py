"""Logs with a known truth, from a simulator that shares no code with mrim. The tests use it too."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

import mrim

# Truths in which an edge has a scale, times its source's log-normal persuasiveness, over its target's degree.
PERSUASIVE_SCALES = {"persuasive": 0.3, "more persuasive": 0.5}


def _positions(graph: mrim.Graph) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
    """The labels, and each edge's source and target as a position among them."""
    labels, edges = np.array(graph.labels()), graph.edges()
    sources, targets = (np.searchsorted(labels, edges[end].to_numpy()) for end in ("source", "target"))
    return labels, sources, targets


def _with_chances(graph: mrim.Graph, chances: NDArray[np.float64], model: str) -> mrim.Graph:
    """Under the threshold model, the chances into a node are scaled down to a total of 1 at most."""
    labels, sources, targets = _positions(graph)
    if model == "lt":
        chances = chances / np.maximum(1, np.bincount(targets, chances, len(labels)))[targets]
    return mrim.Graph.from_edges(labels[sources], labels[targets], chances, nodes=labels, probability="given")


def true_graph(graph: mrim.Graph, truth: str, rng: np.random.Generator, model: str = "ic") -> mrim.Graph:
    """The graph's edges with probabilities of one kind. Only the first three have the form of the learner's prior."""
    labels, sources, targets = _positions(graph)
    degrees = np.bincount(targets, minlength=len(labels))[targets]
    groups = rng.integers(0, 3, len(labels))

    def persuasive() -> NDArray[np.float64]:
        return PERSUASIVE_SCALES[truth] * rng.lognormal(-0.5, 1, len(labels))[sources] / degrees

    chances = {
        "persuasive": persuasive,
        "more persuasive": persuasive,
        "weighted": lambda: 0.6 / degrees,
        "trivalency": lambda: rng.choice([1.0, 0.1, 0.01], len(sources)),
        "cliques": lambda: np.where(groups[sources] == groups[targets], 1.0, 0.05),
        "critical": lambda: rng.random(len(sources)),
        "none": lambda: np.zeros(len(sources)),
    }[truth]()
    if truth in ("trivalency", "cliques", "critical"):
        # Scaled by the largest eigenvalue, which is about 1 at the critical point.
        vector = np.ones(len(labels))
        for _ in range(50):
            vector = vector + np.bincount(targets, chances * vector[sources], len(labels))
            growth, vector = vector.max() - 1, vector / vector.max()
        chances = chances * (0.95 if truth == "critical" else 0.8) / growth
    return _with_chances(graph, np.minimum(chances, 0.9), model)


def simulate(
    truth: mrim.Graph, events: int, rng: np.random.Generator, *, model: str = "ic", starters: int = 20
) -> pl.DataFrame:
    """Items until there are this many events. Users differ in activity, and items in popularity.

    An item's spontaneous adopters come over 30 days, and influence takes a day on average. Beside `user`, `item`
    and `time`, `live` lists those to whom the user's edges would pass the item.
    """
    labels, sources, targets = _positions(truth)
    edges = truth.edges()
    chances, offsets = edges["probability"].to_numpy(), np.searchsorted(sources, np.arange(len(labels) + 1))
    below = (
        edges.select((pl.col("probability").cum_sum() - pl.col("probability")).over("target")).to_series().to_numpy()
    )
    activity = np.cumsum(rng.lognormal(0, 0.8, len(labels)))
    rows: list[pl.DataFrame] = []
    while events > 0:
        times, fired = np.full(len(labels), np.inf), {}
        thresholds = rng.random(len(labels)) if model == "lt" else None
        first = np.unique(
            np.searchsorted(activity, activity[-1] * rng.random(1 + rng.poisson(starters * rng.lognormal(-0.18, 0.6))))
        )
        times[first] = rng.uniform(0, 300) + rng.uniform(0, 30, len(first))
        changed: NDArray[np.int64] = first
        while len(changed):
            # Whoever is reached sooner than was thought passes that on, along the same live edges.
            for user in changed.tolist():
                if user not in fired:
                    out = slice(offsets[user], offsets[user + 1])
                    draws = (
                        rng.random(out.stop - out.start)
                        if thresholds is None
                        else thresholds[targets[out]] - below[out]
                    )
                    live = targets[out][(draws >= 0) & (draws < chances[out])]
                    fired[user] = live, rng.exponential(1, len(live))
            reached = np.concatenate([fired[user][0] for user in changed.tolist()])
            arrivals = np.concatenate([times[user] + fired[user][1] for user in changed.tolist()])
            changed = np.unique(reached[arrivals < times[reached]])
            np.minimum.at(times, reached, arrivals)
        users = np.fromiter(fired, int)
        passed = pl.Series([labels[live].tolist() for live, _ in fired.values()], dtype=pl.List(pl.Int64))
        rows.append(pl.DataFrame({"user": labels[users], "item": len(rows), "time": times[users], "live": passed}))
        events -= len(users)
    return pl.concat(rows)


def observed(history: pl.DataFrame, tick: float = 0) -> pl.DataFrame:
    """What a log holds of a simulated history. Times are rounded down to a `tick`, if there is one."""
    return history.select("user", "item", pl.col("time") // tick * tick if tick else "time")


def informed_guess(truth: mrim.Graph, kind: str, history: pl.DataFrame, model: str = "ic") -> mrim.Graph:
    """More than a log can tell: the posterior means under the very distribution that the truth was drawn from,
    given the exact order of events and the outcome of every trial. It takes the edges into a node as independent,
    which under the threshold model is approximate."""
    _, sources, targets = _positions(truth)
    edges = truth.edges().with_row_index("edge")
    tried = (
        history.join(edges, left_on="user", right_on="source")
        .join(history.select("item", target="user", adopted="time"), on=["item", "target"], how="left")
        .filter(pl.col("adopted").is_null() | (pl.col("adopted") > pl.col("time")))
        .select("edge", succeeded=pl.col("live").list.contains(pl.col("target")))
    )
    trials = np.bincount(tried["edge"], minlength=edges.height)
    successes = np.bincount(tried["edge"], tried["succeeded"], edges.height)
    if kind in PERSUASIVE_SCALES:
        normal, groups = np.linspace(-4, 5, 46)[:, None], sources
        choices = np.minimum(PERSUASIVE_SCALES[kind] * np.exp(normal - 0.5) / np.bincount(targets)[targets], 0.9)
        prior = -(normal**2) / 2
    else:
        choices, prior, groups = np.unique(edges["probability"])[:, None], 0, np.arange(edges.height)
    by_edge = successes * np.log(choices) + (trials - successes) * np.log1p(-choices)
    by_group = np.array([np.bincount(groups, row) for row in by_edge]) + prior
    weights = np.exp(by_group - by_group.max(axis=0))[:, groups]
    guesses = (weights * choices).sum(axis=0) / weights.sum(axis=0)
    return _with_chances(truth, guesses, model)

"""Campaigns that learn as they go, against one that is told the truth: `python benchmarks/live.py --help`.

Each campaign has 8 rounds of 10 seeds, starts from the weighted cascade, and meets the same worlds as its rivals.
A truth that is random is drawn again for every few campaigns, so that no figure rests on one draw.
"""

import os
import time
from collections.abc import Callable
from pathlib import Path

import click
import numpy as np
from numpy.typing import NDArray

import mrim

ROUNDS = 8
BUDGET = 10
CAMPAIGNS_PER_DRAW = 2
Graphs = tuple[mrim.Graph, mrim.Graph]


def _weighted_cascade(truth: mrim.Graph) -> mrim.Graph:
    edges = truth.edges()
    return mrim.Graph.from_edges(edges["source"], edges["target"], nodes=truth.labels())


def twitter(_: int) -> Graphs:
    truth = mrim.read_graph(Path(os.environ["MRIM_DATA"]) / "field/twitter.txt", probability="given")
    return _weighted_cascade(truth), truth


def persuasive(draw: int) -> Graphs:
    """A few people are far more persuasive than the rest."""
    start = mrim.datasets.load("nethept", repeats="merge")
    edges = start.edges()
    rng = np.random.default_rng(draw)
    of_sources = rng.lognormal(-0.5, 1, start.num_nodes)[np.searchsorted(start.labels(), edges["source"])]
    chances = 0.5 * of_sources * rng.lognormal(-0.125, 0.5, edges.height) * edges["probability"].to_numpy()
    return start, mrim.Graph.from_edges(
        edges["source"], edges["target"], np.minimum(chances, 0.9), nodes=start.labels(), probability="given"
    )


def trivalency(draw: int) -> Graphs:
    truth = mrim.datasets.load("nethept", repeats="merge", probability="trivalency", seed=draw)
    return _weighted_cascade(truth), truth


def true_start(_: int) -> Graphs:
    start = mrim.datasets.load("nethept", repeats="merge")
    return start, start


TRUTHS: dict[str, Callable[[int], Graphs]] = {
    "twitter": twitter,
    "persuasive": persuasive,
    "trivalency": trivalency,
    "true-start": true_start,
}


def spreads(graph: mrim.Graph, truth: mrim.Graph, algorithm: str, seed: int) -> NDArray[np.float64]:
    simulation = mrim.simulate(graph, algorithm, ROUNDS, BUDGET, campaigns=CAMPAIGNS_PER_DRAW, truth=truth, seed=seed)
    return simulation.campaigns.filter(round=ROUNDS)["spread"].to_numpy()


def share(own: NDArray[np.float64], informed: NDArray[np.float64]) -> str:
    """The ratio of the means, with its standard error. The draws are the units, and are paired."""
    ratio = own.mean() / informed.mean()
    error = (own - ratio * informed).std(ddof=1) / np.sqrt(len(own)) / informed.mean()
    return f"{ratio:.1%} ± {100 * error:.1f}"


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.argument("truths", nargs=-1, type=click.Choice(list(TRUTHS)))
@click.option("--draws", default=12, show_default=True, help=f"Each has {CAMPAIGNS_PER_DRAW} campaigns.")
@click.option("--first", default=0, show_default=True, help="The number of the first draw.")
@click.option("--algorithm", "algorithms", multiple=True, default=["ada-imm", "ada-learn", "gt-ucb"], show_default=True)
def reach(truths: tuple[str, ...], draws: int, first: int, algorithms: tuple[str, ...]) -> None:
    """Each algorithm's spread, as a share of that of ada-imm on the true probabilities."""
    for name in truths or TRUTHS:
        graphs = {draw: TRUTHS[name](draw) for draw in range(first, first + draws)}
        informed = np.array([spreads(truth, truth, "ada-imm", draw).mean() for draw, (_, truth) in graphs.items()])
        click.echo(f"{name}: informed {informed.mean():,.0f}")
        for algorithm in algorithms:
            own = np.array([spreads(*pair, algorithm, draw).mean() for draw, pair in graphs.items()])
            click.echo(f"  {algorithm}: {share(own, informed)}")


def round_seconds(graph: mrim.Graph, algorithm: str) -> NDArray[np.float64]:
    """The CPU time of each live round: choosing its seeds, and taking in its adopters."""
    campaign = mrim.Campaign(graph, ROUNDS, BUDGET, algorithm=algorithm, seed=1)
    seconds = np.zeros(ROUNDS)
    for number in range(ROUNDS):
        started = time.process_time()
        seeds = campaign.next_seeds()
        paused = time.process_time()
        adopters = mrim.trace(graph, [seeds], seed=number)["node"].to_list()
        resumed = time.process_time()
        campaign.observe(adopters)
        seconds[number] = time.process_time() - resumed + paused - started
    return seconds


@main.command("time")
@click.option("--nodes", type=int, help="Of a scale-free graph with 10 edges for each. [default: nethept]")
def time_rounds(nodes: int | None) -> None:
    """The CPU time of a live round that learns, and of one that does not."""
    graph = mrim.datasets.scale_free(nodes, 5) if nodes else mrim.datasets.load("nethept", repeats="merge")
    plain, learning = (round_seconds(graph, algorithm) for algorithm in ("ada-imm", "ada-learn"))
    click.echo(f"ada-imm: {plain.round(3)}\nada-learn: {learning.round(3)}\nratio: {learning.sum() / plain.sum():.2f}")


if __name__ == "__main__":
    main()

"""The most that learning can be expected to give on the persuasive truth of `live.py`.

The ideal learner is told the overall rate, the distribution of persuasiveness, and who caused each adoption. It plans
each round on its exact posterior. All three campaigns of a draw meet the same truth and the same live edges.
"""

import warnings
from dataclasses import dataclass

import click
import numpy as np
from numpy.typing import NDArray

import mrim
from live import BUDGET, ROUNDS, share

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

# The posterior of a person's persuasiveness is kept on this grid of standard scores.
SCORES = np.linspace(-3.5, 4, 31)
FACTORS = np.exp(SCORES - 0.5)


class Network:
    """nethept with its nodes numbered from 0, and its edges in the order of their sources."""

    def __init__(self) -> None:
        graph = mrim.datasets.load("nethept", repeats="merge")
        edges = graph.edges().sort("source", maintain_order=True)
        self.size = graph.num_nodes
        self.sources, self.targets = (np.searchsorted(graph.labels(), edges[end]) for end in ("source", "target"))
        self.weights = edges["probability"].to_numpy().astype(float)
        self.starts = np.searchsorted(self.sources, np.arange(self.size + 1))

    def edges_of(self, node: int) -> Indices:
        return np.arange(self.starts[node], self.starts[node + 1])

    def graph(self, chances: Floats) -> mrim.Graph:
        return mrim.Graph.from_edges(self.sources, self.targets, chances, nodes=range(self.size), probability="given")


@dataclass
class Turn:
    """One adopter's trials: the edges to those who had not yet acted, and which of them succeeded."""

    node: int
    edges: Indices
    succeeded: NDArray[np.bool_]


def cascade(network: Network, seeds: list[int], is_live: NDArray[np.bool_]) -> list[Turn]:
    has_acted = np.isin(np.arange(network.size), seeds)
    queue, turns = list(seeds), []
    for node in queue:
        edges = network.edges_of(node)
        edges = edges[~has_acted[network.targets[edges]]]
        reached = network.targets[edges[is_live[edges]]]
        has_acted[reached] = True
        queue += reached.tolist()
        turns.append(Turn(node, edges, is_live[edges]))
    return turns


class IdealLearner:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.log_posteriors = np.tile(-(SCORES**2) / 2, (network.size, 1))
        self.chances = 0.5 * network.weights

    def by_factor(self, edges: Indices) -> Floats:
        return np.minimum(0.9, 0.5 * np.outer(FACTORS, self.network.weights[edges]))

    def observe(self, turn: Turn) -> None:
        chances = self.by_factor(turn.edges)
        log_posterior = self.log_posteriors[turn.node]
        log_posterior += np.log(np.where(turn.succeeded, chances, 1 - chances)).sum(axis=1)
        posterior = np.exp(log_posterior - log_posterior.max())
        edges = self.network.edges_of(turn.node)
        self.chances[edges] = posterior @ self.by_factor(edges) / posterior.sum()


def reach(network: Network, draw: int, contender: str) -> int:
    rng = np.random.default_rng(draw)
    of_sources = rng.lognormal(-0.5, 1, network.size)[network.sources]
    truth = np.minimum(0.9, 0.5 * of_sources * rng.lognormal(-0.125, 0.5, len(of_sources)) * network.weights)
    ideal = IdealLearner(network)
    campaign = mrim.Campaign(network.graph(network.weights), ROUNDS, BUDGET, algorithm="ada-learn", seed=draw)
    reached: set[int] = set()
    for number in range(ROUNDS):
        if contender == "ada-learn":
            seeds = campaign.next_seeds()
        else:
            graph = network.graph(truth if contender == "informed" else ideal.chances)
            values = dict.fromkeys(reached, 0)
            seeds = mrim.plan(graph, 1, BUDGET, values=values, default_value=1, seed=draw * ROUNDS + number).seeds[0]
        turns = cascade(
            network, list(map(int, seeds)), np.random.default_rng([draw, number]).random(len(truth)) < truth
        )
        reached |= {turn.node for turn in turns}
        if contender == "ada-learn":
            campaign.observe([turn.node for turn in turns])
        for turn in turns:
            ideal.observe(turn)
    return len(reached)


@click.command(help=__doc__)
@click.option("--draws", default=200, show_default=True)
def main(draws: int) -> None:
    warnings.simplefilter("ignore")
    network = Network()
    informed, ideal, own = (
        np.array([reach(network, draw, contender) for draw in range(draws)], float)
        for contender in ("informed", "ideal", "ada-learn")
    )
    click.echo(f"informed {informed.mean():,.0f}; ideal {share(ideal, informed)}; ada-learn {share(own, informed)}")
    click.echo(f"ada-learn over ideal: {share(own, ideal)}")


if __name__ == "__main__":
    main()

"""The files that contenders read, made once in a scratch folder."""

import functools
import gzip
import os
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

import mrim
from mrim import datasets
from shapes import graph_of, with_hub_of_leaves


def published(name: str) -> Path:
    return Path(os.environ["MRIM_DATA"], "data", name)


def _slashdot_with_hub() -> mrim.Graph:
    sources, targets = datasets.load("slashdot").edges().select("source", "target").to_numpy().T
    return graph_of(with_hub_of_leaves((sources, targets), np.random.default_rng(0)), 0.1)


GRAPHS: dict[str, Callable[[], mrim.Graph]] = {
    # RAMP and SUBSIM take a simple graph.
    "nethept": lambda: datasets.load("nethept", repeats="merge"),
    "nethept, repeats kept": lambda: datasets.load("nethept"),
    "slashdot": lambda: datasets.load("slashdot"),
    "dblp": lambda: datasets.load("dblp"),
    "test_graph.inf": lambda: mrim.read_graph(published("test_graph.inf"), probability="given"),
    "nethept at 0.1": lambda: datasets.load("nethept", repeats="merge", probability=0.1),
    "dblp at 0.1": lambda: datasets.load("dblp", probability=0.1),
    "facebook at 0.1": lambda: datasets.load("facebook", probability=0.1),
    "facebook at 0.02": lambda: datasets.load("facebook", probability=0.02),
    "slashdot at 0.1": lambda: datasets.load("slashdot", probability=0.1),
    "slashdot with a hub of leaves, at 0.1": _slashdot_with_hub,
}


def _pairs(nodes: int, rng: np.random.Generator) -> Iterator[NDArray[np.int64]]:
    """Ten links from each node to earlier ones, a piece at a time. The chance of a link to the i-th falls as 1/√i,
    which gives the degrees of preferential attachment without holding the graph."""
    for first in range(1, nodes, 500_000):
        later = np.arange(first, min(first + 500_000, nodes)).repeat(10)
        yield np.stack([later, (later * rng.random(len(later)) ** 2).astype(np.int64)])


class Inputs:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.exchanged = functools.cache(self._exchanged)

    def _exchanged(self, name: str) -> tuple[str, mrim.Graph]:
        """A graph as `n m` and then `source target probability` rows, by source, with nodes from 0."""
        graph, path = GRAPHS[name](), self._folder / f"{len(list(self._folder.iterdir()))}.txt"
        labels, edges = np.array(graph.labels()), graph.edges()
        ends = {end: np.searchsorted(labels, edges[end].to_numpy()) for end in ("source", "target")}
        rows = edges.with_columns(**ends).write_csv(separator=" ", include_header=False)
        path.write_text(f"{graph.num_nodes} {graph.num_edges}\n{rows}")
        return str(path), mrim.read_graph(path, probability="given", size_line=True)

    def hubs(self, name: str) -> list[int]:
        """The 50 nodes with the largest sums of outgoing probability."""
        sums = self.exchanged(name)[1].edges().group_by("source").agg(pl.col("probability").sum())
        return sums.sort("probability", "source", descending=[True, False])["source"].head(50).to_list()

    def dblp(self, copies: int, suffix: str) -> str:
        """Disjoint copies of dblp, as text with one row for each pair, or as a binary graph file."""
        path = self._folder / f"dblp-{copies}{suffix}"
        if suffix == ".mrim":
            with warnings.catch_warnings(action="error"):
                mrim.read_graph(self.dblp(copies, ".gz"), directed=False).save(path)
        elif not path.exists():
            pairs = pl.read_csv(published("dblp.csv.gz"), separator="\t", has_header=False)
            span = pairs.max().max_horizontal()[0] + 1
            with gzip.open(path, "wb", compresslevel=6) as file:
                for copy in range(copies):
                    file.write((pairs + copy * span).write_csv(separator="\t", include_header=False).encode())
        return str(path)

    def million(self) -> tuple[str, str]:
        """A ring of a million nodes in random order, and a value for each."""
        rng, paths = np.random.default_rng(0), (self._folder / "ring.csv", self._folder / "values.csv")
        nodes = rng.permutation(10**6)
        pl.DataFrame({"source": nodes, "target": np.roll(nodes, 1)}).write_csv(paths[0])
        pl.DataFrame({"node": nodes, "value": rng.random(10**6).round(2)}).write_csv(paths[1])
        return str(paths[0]), str(paths[1])

    def scale_free(self, edges: int) -> str:
        """A text file of about this many directed edges, 20 for each node, with ids in random order."""
        path = self._folder / f"scale-free-{edges}.txt"
        if not path.exists():
            nodes, rng = edges // 20, np.random.default_rng(0)
            # Ids in order of age would put the hubs side by side, which flatters any cache.
            ids = rng.permutation(nodes).astype(np.uint32)
            with path.open("wb") as file:
                for ends in _pairs(nodes, rng):
                    both = np.concatenate([ids[ends], ids[ends[::-1]]], axis=1)
                    pl.DataFrame(list(both)).write_csv(file, separator=" ", include_header=False)
        return str(path)

    def traced(self, nodes: int, events: int) -> dict[str, str]:
        """A scale-free graph of 20 edges a node, and a log of about this many events on it."""
        graph, log = (self._folder / f"traced-{nodes}-{events}{suffix}" for suffix in (".mrim", ".csv"))
        network = datasets.scale_free(nodes, 10, probability=0.01)
        network.save(graph)
        # Each item starts from the few of many people who happen to accept.
        invited = np.random.default_rng(0).choice(nodes, min(nodes, 20_000), replace=False).tolist()
        trace = functools.partial(mrim.trace, network, [invited], acceptance=50 / len(invited), seed=0)
        rows = trace(campaigns=events * 200 // trace(campaigns=200).height)
        rows.select(user="node", item="campaign", time="step").write_csv(log)
        return {"graph": str(graph), "log": str(log)}

    def saved(self, edges: int, probability: float | str) -> str:
        """The scale-free graph of about this many edges, as a binary file."""
        path = self._folder / f"scale-free-{edges}-{probability}.mrim"
        mrim.read_graph(self.scale_free(edges), probability=probability).save(path)
        return str(path)

"""The files that contenders read, made once in a scratch folder."""

import functools
import gzip
import os
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl

import mrim
from mrim import datasets


def published(name: str) -> Path:
    return Path(os.environ["MRIM_DATA"], "data", name)


GRAPHS: dict[str, Callable[[], mrim.Graph]] = {
    # RAMP and SUBSIM take a simple graph.
    "nethept": lambda: datasets.load("nethept", repeats="merge"),
    "nethept, repeats kept": lambda: datasets.load("nethept"),
    "slashdot": lambda: datasets.load("slashdot"),
    "dblp": lambda: datasets.load("dblp"),
    "test_graph.inf": lambda: mrim.read_graph(published("test_graph.inf"), probability="given"),
    "facebook at 0.1": lambda: datasets.load("facebook", probability=0.1),
}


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
            ends = datasets.scale_free(edges // 20, 10).edges().drop("probability")
            # Ids in order of age would put the hubs side by side, which flatters any cache.
            ids = pl.Series(np.random.default_rng(0).permutation(edges // 20).astype(np.uint32))
            pl.DataFrame({end.name: ids.gather(end) for end in ends}).write_csv(
                path, separator=" ", include_header=False
            )
        return str(path)

"""Graphs of shapes that the published ones lack, each of about 50,000 nodes and 400,000 edges."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

import mrim

Edges = tuple[NDArray[np.int64], NDArray[np.int64]]
NODES, PAIRS = 50_176, 200_000


def _both_ways(one: NDArray[np.int64], other: NDArray[np.int64]) -> Edges:
    return np.concatenate([one, other]), np.concatenate([other, one])


def _popular(rng: np.random.Generator, among: int | NDArray[np.int64], count: int) -> NDArray[np.int64]:
    """The chance of the i-th falls as 1/√i, which gives the degrees of preferential attachment."""
    return (among * rng.random(count) ** 2).astype(np.int64)


def acyclic(rng: np.random.Generator, edges: int = 2 * PAIRS) -> Edges:
    later = rng.integers(1, NODES, edges)
    return _popular(rng, later, edges), later


def scale_free(rng: np.random.Generator) -> Edges:
    return _both_ways(*acyclic(rng, PAIRS))


def communities(rng: np.random.Generator) -> Edges:
    """Of 256 people each, with one link in a hundred between them."""
    one = rng.integers(NODES, size=PAIRS)
    inside = one - one % 256 + rng.integers(256, size=PAIRS)
    return _both_ways(one, np.where(rng.random(PAIRS) < 0.01, rng.integers(NODES, size=PAIRS), inside))


def grid(_: np.random.Generator) -> Edges:
    """A square in which each cell touches eight."""
    cells = np.arange(NODES).reshape(224, 224)
    pairs = [(cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:])]
    pairs += [(cells[:-1, :-1], cells[1:, 1:]), (cells[:-1, 1:], cells[1:, :-1])]
    return _both_ways(*(np.concatenate([pair[end].ravel() for pair in pairs]) for end in (0, 1)))


def bipartite(rng: np.random.Generator) -> Edges:
    """A few thousand channels, and their audiences."""
    return _popular(rng, 2_000, 2 * PAIRS), rng.integers(2_000, NODES, 2 * PAIRS)


def with_hub_of_leaves(edges: Edges, rng: np.random.Generator) -> Edges:
    """Adds a node that is joined both ways to 5,000 new leaves and 100 others, as a mailing list is."""
    hub = max(edges[0].max(), edges[1].max()) + 1
    joined = np.concatenate([hub + np.arange(1, 5_001), rng.choice(np.unique(edges[0]), 100, replace=False)])
    sources, targets = _both_ways(np.full(len(joined), hub), joined)
    return np.concatenate([edges[0], sources]), np.concatenate([edges[1], targets])


SHAPES: dict[str, Callable[[np.random.Generator], Edges]] = {
    "scale-free": scale_free,
    "communities": communities,
    "grid": grid,
    "bipartite": bipartite,
    "acyclic": acyclic,
    "hub of leaves": lambda rng: with_hub_of_leaves(scale_free(rng), rng),
}


def graph_of(edges: Edges, probability: float | str) -> mrim.Graph:
    return mrim.Graph.from_edges(*edges, probability=probability, directed=True, repeats="merge")

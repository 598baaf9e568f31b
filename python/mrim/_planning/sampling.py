"""Reverse-reachable sets, for those who write their own selection."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from mrim import _native
from mrim._graph.graph import GraphLike, as_graph
from mrim._planning.settings import Settings
from mrim._triggering import Triggering
from mrim.options import Numbers, _SampleOptions
from mrim.support import checks
from mrim.support.declare import _passed, takes
from mrim.support.forks import ensure_polars_works

if TYPE_CHECKING:
    import polars as pl


@takes(_SampleOptions)
def rr_sets(
    graph: GraphLike,
    count: int,
    *,
    rounds: int | None = None,
    model: Literal["ic", "lt"] | Triggering = "ic",
    steps: int | None = None,
    values: Numbers | None = None,
    default_value: float = 0.0,
    unknown: Literal["error", "skip"] = "error",
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> pl.DataFrame:
    """Draws reverse-reachable (RR) sets: each holds the nodes whose seeding would reach its random root.

    Roots are independent, and drawn in proportion to their value. So the share of the sets that hold a seed, times
    the number of nodes (or their total value), is an unbiased estimate of the seeds' spread.

    >>> import mrim
    >>> rr_sets(mrim.Graph.from_edges(["a"], ["b"], probability=1), 1, values={"b": 1}).rows()
    [(0, 'b', 'b'), (0, 'b', 'a')]

    Args:
        graph: A `Graph`, or a `Learned`.
        count: The number of sets.
        rounds: Draws multi-round sets, which have one root and independent members in each round.
        model: "ic" (independent cascade), "lt" (linear threshold), or an mrim.Triggering table. Learned probabilities
            bring their own.
        steps: A round's influence stops after this many steps.
        values: What each node is worth. Spread is then measured in value.
        default_value: What the nodes that `values` leaves out are worth.
        unknown: Whether a label in any list that names no node is an "error", or is left out with a count: "skip".
        seed: Makes the result repeatable, on any number of threads. By default one is drawn and recorded.
        threads: By default, one for each core.
        progress: Whether long work shows a progress bar. By default it does on a terminal.

    Returns:
        A row for each member, the root first: set (from 0), root and node. With `rounds`, also round (from 1).

    Raises:
        InputError: An argument is out of range.
        TooLargeError: The sets would not fit in memory.
    """
    options = _passed(locals(), _SampleOptions)
    import numpy as np
    import polars as pl

    ensure_polars_works()
    graph = as_graph(graph)
    count = checks.integer(count, "count", 1)
    budgets = checks.budgets(rounds, 1)
    settings = Settings(graph, budgets, options, _SampleOptions)
    with settings.task() as task:
        columns = _native.rr_sets(graph._native, count, settings, task)
    roots, sizes, members = (np.frombuffer(column, np.uint32) for column in columns)
    sets, positions = np.divmod(np.repeat(np.arange(len(sizes)), sizes), len(budgets))
    labels = graph._label_series()
    frame = pl.DataFrame({"set": sets, "root": labels.gather(roots[sets]), "node": labels.gather(members)})
    return frame if rounds is None else frame.with_columns(round=positions + 1)

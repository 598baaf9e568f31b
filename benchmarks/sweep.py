"""Looks for cliffs: plans of 5 rounds of 10 on graphs of one size, over shapes, probabilities and terms."""

from statistics import median
from typing import Any

import click
import numpy as np

import mrim
from shapes import SHAPES, graph_of

PROBABILITIES = ("weighted-cascade", 0.02, 0.1, 0.25, 0.6)


def terms_for(graph: mrim.Graph, rng: np.random.Generator) -> dict[str, dict[str, Any]]:
    labels, degrees = graph.nodes().select("node", "out_degree").get_columns()
    return {
        "plain": {},
        "values": {"values": dict(zip(labels, rng.lognormal(0, 2, len(labels)), strict=True))},
        "shortlist": {"candidates": rng.choice(labels.filter(degrees > 0), 200, replace=False)},
        "fees": {"costs": dict(zip(labels, 1 + degrees / 10, strict=True)), "spend": 150},
        "refusals": {"acceptance": 0.5},
    }


@click.command(help=__doc__)
@click.argument("shapes", nargs=-1, type=click.Choice(list(SHAPES)))
@click.option("--threads", type=int)
@click.option("--time-limit", default=20.0, show_default=True, help="For each plan, so that a cliff ends.")
def main(shapes: tuple[str, ...], **options: Any) -> None:
    seconds = {}
    for shape in shapes or SHAPES:
        edges = SHAPES[shape](np.random.default_rng(0))
        for probability in PROBABILITIES:
            graph, cells = graph_of(edges, probability), []
            for name, terms in terms_for(graph, np.random.default_rng(0)).items():
                plan = mrim.plan(graph, 5, 10, seed=1, **terms, **options)
                seconds[f"{shape}, {probability}, {name}"] = plan.seconds
                limit = " (limited)" if plan.certificate.limit else ""
                cells.append(f"{name} {plan.seconds:.2f} s, {plan.certificate.ratio:.2f}{limit}")
            print(f"{shape}, {probability}: {'; '.join(cells)}", flush=True)
    usual = median(seconds.values())
    slow = [f"{job} ({time:.1f} s)" for job, time in seconds.items() if time > 10 * usual]
    print(f"The median of {len(seconds)} jobs is {usual:.2f} s. Over ten times that: {'; '.join(slow) or 'none'}.")


if __name__ == "__main__":
    main()

"""info and convert."""

from dataclasses import asdict
from pathlib import Path

import click

import mrim
from mrim.cli import options, output


def _direction(source: object, target: object) -> str:
    return f"{source} influences {target}: an edge runs to the one who is influenced, and --reverse turns all round"


@click.command()
@options.with_graph(quiet=True)
@options.as_json
def info(graph: mrim.Graph, as_json: bool) -> None:
    """Show how a graph was read, its degrees, and its cascades."""
    facts, report = graph.describe(), graph.report
    if as_json:
        for warning in report.warnings:
            output.note(f"warning: {warning}")
        return output.print_json(facts | {"report": asdict(report)})

    def degrees(summary: dict[str, float]) -> str:
        return "{min:,} to {max:,}, median {median:g}, mean {mean:.1f}".format_map(summary)

    cascade = facts["cascade"]
    extent = "" if graph.num_edges == 0 else ", from {min:.3g} to {max:.3g}".format_map(facts["probability"])
    rows = [
        ("format", f"{report.format}, {report.rows:,} rows"),
        ("nodes", f"{graph.num_nodes:,} ({facts['isolated_nodes']:,} with no edge)"),
        ("edges", f"{graph.num_edges:,} directed"),
        *([("direction", _direction(*facts["example_edge"]))] if graph.num_edges else []),
        ("in-degree", degrees(facts["in_degree"])),
        ("out-degree", degrees(facts["out_degree"])),
        ("probability", report.probability + extent),
        ("cascade", f"about {output.amount(cascade['random_node'])} nodes from a random node"),
        ("", f"about {output.amount(cascade['from_hub'])} from node {cascade['hub']}, which has the most edges out"),
        *(("note", output.in_flags(line)) for line in report.notes),
        *(("warning", output.in_flags(line)) for line in report.warnings),
    ]
    output.print_table(["", ""], rows, [""])


@click.command()
@options.with_graph("destination")
def convert(graph: mrim.Graph, destination: str) -> None:
    """Write a binary graph file (.mrim), which loads fastest."""
    if Path(destination).suffix != ".mrim":
        raise click.UsageError("the destination's name must end in .mrim")
    graph.save(destination)
    output.note(f"wrote {destination}")


COMMANDS = (info, convert)

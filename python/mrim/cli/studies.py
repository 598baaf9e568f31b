"""compare, run and report."""

from __future__ import annotations

import runpy
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mrim
from mrim.cli import options, output

if TYPE_CHECKING:
    from mrim.harness import Results

_csv = click.option("--csv", is_flag=True, help="Write the frames as CSV too.")


def _show(results: Results, as_json: bool) -> None:
    if as_json:
        frames = {"summary": results.summary.to_dicts(), "lifts": results.lifts.to_dicts()}
        return output.print_json({"seed": results.manifest["settings"]["seed"], **frames})
    names = [name for name in ("graph", "model", "schedule", "algorithm") if name in results.summary.columns]
    finals, lifts = (
        [row for row in frame.to_dicts() if row["round"] == row["rounds"]] for frame in (results.summary, results.lifts)
    )
    baselines = list(dict.fromkeys(row["baseline"] for row in lifts))
    lift_of = {(*map(row.get, names), row["baseline"]): _with_margin(row, "lift", "+") for row in lifts}
    rows = [
        (
            *map(row.get, names),
            _with_margin(row, "spread"),
            *(lift_of.get((*map(row.get, names), baseline), "") for baseline in baselines),
            f"{row['planning_seconds']:.2f} s",
            f"{row['simulation_seconds']:.2f} s",
        )
        for row in finals
    ]
    output.print_table(
        [*names, "spread", *(f"over {name}" for name in baselines), "planning", "simulation"], rows, names
    )
    output.note(f"after the last round, with 95% intervals; the seed was {results.manifest['settings']['seed']}")


def _with_margin(row: dict[str, Any], column: str, sign: str = "") -> str:
    return f"{row[column]:{sign},.1f}" + ("" if row["ci_high"] is None else f" ± {row['ci_high'] - row[column]:,.1f}")


def _policy(reference: str) -> tuple[str, Any]:
    file, _, name = reference.rpartition(":")
    policy = runpy.run_path(file).get(name) if Path(file).is_file() else None
    if not callable(policy):
        raise click.BadParameter(
            f"{reference} is not a function in a file; give it as FILE.py:FUNCTION", param_hint="--policy"
        )
    return name, policy


@click.command()
@options.with_graph()
@options.schedule
@click.option(
    "--algorithms", "--algorithm", "-a", multiple=True, help="Separated by commas. [default: sg,sg-r,certified,ada-imm]"
)
@click.option("--policy", "policies", multiple=True, metavar="FILE.py:FUNCTION", help="A policy of your own.")
@click.option("--plan", "plans", multiple=True, metavar="FILE", help="A plan of your own, named for its file.")
@click.option("--baseline", metavar="NAME", help="The strategy that lifts are over. [default: sg and sg-r]")
@click.option("--campaigns", type=int, help="Simulated for each strategy. [default: 10000]")
@click.option("--output", "-o", "folder", metavar="FOLDER", help="Also write the frames, for mrim report.")
@options.together(_csv, options.flags(mrim.options.SimulateOptions), options.as_json)
def compare(
    graph: mrim.Graph,
    algorithms: tuple[str, ...],
    policies: tuple[str, ...],
    plans: tuple[str, ...],
    folder: str | None,
    csv: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Simulate whole campaigns of several strategies in the same worlds."""
    from mrim.harness import run_comparison

    if csv and not folder:
        raise click.UsageError("--csv needs --output")
    names = [name.strip() for name in (",".join(algorithms) or "sg,sg-r,certified,ada-imm").split(",")]
    own = dict(map(_policy, policies)) | {path: mrim.read_seeds(path, graph) for path in plans}
    results = run_comparison(graph, {name: name for name in names} | own, **options.given(settings))
    _show(results, as_json)
    if folder:
        results.save(folder, csv=csv)
        output.note(f"wrote {folder}")


@click.command()
@click.argument("study")
@click.option("--output", "-o", "folder", metavar="FOLDER", help="[default: the study's name, with -results]")
@click.option("--graph", "graphs", multiple=True, metavar="NAME=FILE", help="One more graph to run it on.")
@options.scheduler
@options.together(_csv, options.flags(mrim.options.Running), options.as_json)
def run(study: str, folder: str | None, graphs: tuple[str, ...], as_json: bool, **settings: Any) -> None:
    """Run or resume a study: a TOML file, or "paper" for that of Sun et al."""
    from mrim.harness import run_study

    if not all("=" in graph for graph in graphs):
        raise click.BadParameter("give it as NAME=FILE", param_hint="--graph")
    folder = folder or f"{Path(study).stem}-results"
    _show(run_study(study, folder, graphs=dict(graph.split("=", 1) for graph in graphs), **settings), as_json)
    output.note(f"wrote {folder}; see it with: mrim report {folder}")


@click.command()
@options.with_graph(optional=True)
@click.argument("results")
@click.option("--output", "-o", "page", metavar="FILE", help="[default: beside the file, or in the folder]")
def report(graph: mrim.Graph | None, results: str, page: str | None) -> None:
    """Make one self-contained HTML page from a folder of results, a learned file, a plan or a campaign."""
    from mrim.harness import write_report

    page = page or str(Path(results).with_suffix(".html") if Path(results).is_file() else Path(results, "report.html"))
    write_report(results, page, graph=graph)
    click.echo(page)


COMMANDS = (compare, run, report)

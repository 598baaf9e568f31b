"""compare, run and report."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mrim
from mrim.cli import options, output
from mrim.support import storage

if TYPE_CHECKING:
    from mrim.harness import Results

_csv = click.option("--csv", is_flag=True, help="Write the frames as CSV too.")
_own_code = options.together(
    click.option(
        "--planner",
        "planners",
        multiple=True,
        metavar="FILE.py:FUNCTION",
        help="An algorithm of your own that plans once, from (graph, budgets).",
    ),
    click.option(
        "--policy",
        "policies",
        multiple=True,
        metavar="FILE.py:FUNCTION",
        help="An algorithm of your own that is asked in every round.",
    ),
)


def _show(results: Results, as_json: bool) -> None:
    from mrim.harness._results import notes_on, table_of

    seed = results.manifest["settings"]["seed"]
    if as_json:
        frames = {"summary": results.summary.to_dicts(), "lifts": results.lifts.to_dicts()}
        return output.print_json({"seed": seed, "verdict": results.verdict, "caveats": results.caveats, **frames})
    tables = [table_of(results)]
    if tables[0].names > 1:
        tables.append(table_of(results, overall=True))
    for table in tables:
        output.print_table(table.headings, [row.cells for row in table.rows], table.headings[: table.names])
        click.echo()
    lines = [(name, strategy["description"]) for name, strategy in results.manifest["strategies"].items()]
    output.print_table(["", ""], lines, [""])
    click.echo(f"\n{results.verdict}")
    for note in notes_on(results):
        output.note(note)
    output.note(f"Spreads are after the last round, with 95% intervals; differences are paired. The seed was {seed}.")


def _own_strategies(planners: tuple[str, ...], policies: tuple[str, ...]) -> dict[str, Any]:
    """By the names of the functions, or in full where two are the same."""
    from mrim.harness._strategies import Planner, load_function

    found = []
    for flag, references in (("--planner", planners), ("--policy", policies)):
        for reference in references:
            try:
                function = load_function(reference, Path.cwd())
            except (mrim.InputError, mrim.MissingFileError) as error:
                raise click.BadParameter(str(error), param_hint=flag) from None
            is_bare = flag == "--planner" and not isinstance(function, Planner)
            found.append((reference.rpartition(":")[2], reference, Planner(function) if is_bare else function))
    taken = [name for name, *_ in found] + list(mrim.ALGORITHM_DESCRIPTIONS)
    return {name if taken.count(name) == 1 else reference: strategy for name, reference, strategy in found}


def _open_graph(path: str) -> mrim.Graph:
    is_dataset = path in mrim.datasets.NAMES and not Path(path).exists()
    return mrim.datasets.load(path) if is_dataset else mrim.read_graph(path)


@click.command()
@options.with_graph()
@options.schedule
@click.option(
    "--algorithms", "--algorithm", "-a", multiple=True, help="Separated by commas. [default: sg,sg-r,certified,ada-imm]"
)
@_own_code
@click.option("--plan", "plans", multiple=True, metavar="FILE", help="A plan of your own. It brings its terms.")
@click.option("--baseline", metavar="NAME", help="The strategy that lifts are over. [default: sg, sg-r and imm]")
@click.option("--certify/--no-certify", default=True, help="Whether each plan gets a certificate. By default it does.")
@click.option("--truth", metavar="FILE", help='The graph that the worlds run on. The algorithm "informed" sees it.')
@click.option("--organic", type=float, metavar="N", help="How many adopt by themselves in a round, on average.")
@click.option("--campaigns", type=int, help="Simulated for each strategy. [default: 10000]")
@click.option("--output", "-o", "folder", metavar="FOLDER", help="Also write the frames, for mrim report.")
@options.together(_csv, options.flags(mrim.options.SimulateOptions), options.as_json)
def compare(
    graph: mrim.Graph,
    algorithms: tuple[str, ...],
    planners: tuple[str, ...],
    policies: tuple[str, ...],
    plans: tuple[str, ...],
    truth: str | None,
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
    own = _own_strategies(planners, policies) | {path: Path(path) for path in plans}
    settings["truth"] = truth and _open_graph(truth)
    results = run_comparison(graph, {name: name for name in names} | own, **options.given(settings))
    _show(results, as_json)
    if folder:
        results.save(folder, csv=csv)
        output.note(f"wrote {folder}")


@click.command()
@click.argument("study")
@click.option("--output", "-o", "folder", metavar="FOLDER", help="[default: the study's name, with -results]")
@click.option("--graph", "graphs", multiple=True, metavar="NAME=FILE", help="One more graph to run it on.")
@_own_code
@options.scheduler
@options.together(_csv, options.flags(mrim.options.Running), options.as_json)
def run(
    study: str,
    folder: str | None,
    graphs: tuple[str, ...],
    planners: tuple[str, ...],
    policies: tuple[str, ...],
    as_json: bool,
    **settings: Any,
) -> None:
    """Run or resume a study: a TOML file, or "paper" for that of Sun et al."""
    from mrim.harness import run_study

    if not all("=" in graph for graph in graphs):
        raise click.BadParameter("give it as NAME=FILE", param_hint="--graph")
    folder = folder or f"{Path(study).stem}-results"
    files = {name: Path(file) for name, _, file in (graph.partition("=") for graph in graphs)}
    _show(run_study(study, folder, graphs=files, algorithms=_own_strategies(planners, policies), **settings), as_json)
    output.note(f"wrote {folder}; see it with: mrim report {folder}")


@click.command()
@options.with_graph(optional=True)
@click.argument("results")
@click.option(
    "--output",
    "-o",
    "page",
    metavar="FILE",
    help="A name in .tex or .md gets only the table of the results. [default: beside the file, or in the folder]",
)
@click.option("--title", help="The page's heading.")
@click.option("--overall", is_flag=True, help="In .tex or .md, the summary across a study's scenarios.")
def report(graph: mrim.Graph | None, results: str, page: str | None, title: str | None, overall: bool) -> None:
    """Make one self-contained HTML page from a folder of results, a learned file, a plan or a campaign."""
    from mrim.harness import Results, write_report

    page = page or str(Path(results).with_suffix(".html") if Path(results).is_file() else Path(results, "report.html"))
    export = {".tex": Results.to_latex, ".md": Results.to_markdown}.get(Path(page).suffix.lower())
    if export and Path(results).is_dir():
        table = export(Results.load(results), overall=overall)
        with storage.writing(page) as file:
            file.write(table.encode())
    elif export or overall:
        raise click.UsageError("a table takes a folder of results, and an --output that ends in .tex or .md")
    else:
        write_report(results, page, graph=graph, title=title)
    click.echo(page)


COMMANDS = (compare, run, report)

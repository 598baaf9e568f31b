"""demo, plan, evaluate, certify, curve and rr-sets."""

import inspect
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import click

import mrim
from mrim.cli import options, output
from mrim.support import storage


def _say(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        click.echo(output.in_flags(sentence))


def _show(plan: mrim.Plan, as_json: bool) -> None:
    if as_json:
        return output.print_json(plan.to_dict())
    rows = [
        (number, output.amount(sum(gains)), output.labels(seeds))
        for number, (seeds, gains) in enumerate(zip(plan.seeds, plan.gains, strict=True), 1)
    ]
    output.print_table(["round", "gain", "seeds"], rows, ["seeds"])
    click.echo(f"\nThe plan {plan.summary()}.")
    _say(plan.notes())
    output.note(f"planned by {plan.algorithm} in {plan.seconds:.2f} s; repeat it with --seed {plan.seed}")


@click.command()
@click.option("--seed", type=int, help="Makes the result repeatable.")
@options.together(options.flags(mrim.options.Running), options.as_json)
def demo(seed: int | None, threads: int | None, as_json: bool) -> None:
    """Plan a campaign on a generated network; needs no file."""
    graph = mrim.datasets.scale_free()
    output.note(f"a scale-free network of {graph.num_nodes:,} people; 5 rounds of 10 seeds")
    plan = mrim.plan(graph, rounds=5, budget=10, seed=1 if seed is None else seed, threads=threads)
    _show(plan, as_json)
    if not as_json:
        usual = mrim.plan(graph, rounds=5, budget=10, algorithm="degree", seed=plan.seed, threads=threads)
        click.echo(f"Seeding the 50 best-connected people, 10 in each round, {usual.summary()}.")


@click.command()
@options.with_graph()
@options.schedule
@click.option("--algorithm", "-a", help=f"{', '.join(mrim.PLANNING_ALGORITHMS)}. [default: certified]")
@options.output_file(".csv", ".json", ".parquet")
@options.together(options.flags(mrim.options.PlanOptions), options.scheduler, options.as_json)
def plan(graph: mrim.Graph, path: str | None, as_json: bool, **settings: Any) -> None:
    """Choose seeds for every round. GRAPH is a file, or - for standard input."""
    made = mrim.plan(options.with_doubts(graph), **options.given(settings))
    _show(made, as_json)
    if path:
        made.save(path)
        output.note(f"wrote {path}")


@click.command()
@options.with_graph("plan")
@options.together(options.budget(), options.flags(mrim.options.EvaluateOptions), options.as_json)
def evaluate(graph: mrim.Graph, plan: str, as_json: bool, **settings: Any) -> None:
    """Simulate a plan. A saved plan brings its own terms, and a table of round and node brings none."""
    evaluation = mrim.evaluate(graph, plan, **options.given(settings))
    result = evaluation.to_dict()
    if settings["by_node"]:
        if not as_json:
            return output.print_or_write(evaluation.by_node, None)
        result["by_node"] = evaluation.by_node.to_dicts()
    if as_json:
        return output.print_json(result)
    rows = [
        (row["round"], output.amount(row["spread"]), output.interval(row["ci_low"], row["ci_high"]))
        for row in result["by_round"]
    ]
    output.print_table(["round", "spread", "95% interval"], rows)
    if "by_group" in result:
        click.echo()
        shares = [(*row[:3], None if row[3] is None else f"{row[3]:.1%}") for row in evaluation.by_group.rows()]
        output.print_table(["group", "size", "spread", "share"], shares, ["group"])
    click.echo()
    _say([f"Terms: {evaluation.terms}.", *evaluation.caveats])
    output.note(f"{result['simulations']:,} simulations; repeat them with --seed {result['seed']}")


@click.command()
@options.with_graph("plan")
@options.together(options.schedule, options.flags(mrim.options.CertifyOptions), options.scheduler, options.as_json)
def certify(graph: mrim.Graph, plan: str, as_json: bool, **settings: Any) -> None:
    """Bound how close any plan is to the best possible."""
    certificate = mrim.certify(graph, plan, **options.given(settings))
    if as_json:
        return output.print_json(asdict(certificate))
    bounds = (certificate.spread, certificate.lower, certificate.upper)
    spread, lower, upper = (
        f"{output.amount(100 * each)}%" if certificate.fair else output.amount(each) for each in bounds
    )
    click.echo(f"The plan reaches about {spread}{' of its worst-off group' * certificate.fair}: {certificate}.")
    click.echo(f"It reaches at least {lower}, and no plan more than {upper}.")
    _say([f"Terms: {certificate.terms}.", *graph.caveats])
    output.note(f"repeat it with --seed {certificate.seed}")


@click.command()
@options.with_graph()
@options.schedule
@options.output_file(".csv", ".parquet", ".png", ".svg", ".pdf")
@options.flags(mrim.options.CurveOptions)
def curve(graph: mrim.Graph, path: str | None, **settings: Any) -> None:
    """Show what each level of --budget or --spend would reach, as a table or a plot."""
    frame = mrim.reach_curve(graph, **options.given(settings))
    if path is None or path.lower().endswith((".csv", ".parquet")):
        return output.print_or_write(frame, path)
    from mrim.harness import plot_curve

    with storage.writing(path) as file:
        plot_curve(frame).savefig(file, format=path.rpartition(".")[2].lower(), dpi=150)


@click.command("rr-sets")
@options.with_graph()
@click.option("--count", "-n", type=int, required=True, help="The number of sets.")
@click.option("--rounds", "-T", type=int, help="Draw multi-round sets, with this many rounds.")
@options.output_file(".csv", ".parquet")
@options.flags(mrim.options.Problem, mrim.options.Running, only=inspect.signature(mrim.rr_sets).parameters)
def rr_sets(graph: mrim.Graph, path: str | None, **settings: Any) -> None:
    """Draw reverse-reachable sets, as a table of set, root and node."""
    output.print_or_write(mrim.rr_sets(graph, **options.given(settings)), path)


COMMANDS = (demo, plan, evaluate, certify, curve, rr_sets)

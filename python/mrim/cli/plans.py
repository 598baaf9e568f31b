"""demo, plan, evaluate and certify."""

from dataclasses import asdict
from typing import Any

import click

import mrim
from mrim.cli import options, output


def _show(plan: mrim.Plan, as_json: bool) -> None:
    if as_json:
        return output.print_json(plan.to_dict())
    rows = [
        (number, output.amount(sum(gains)), output.labels(seeds))
        for number, (seeds, gains) in enumerate(zip(plan.seeds, plan.gains, strict=True), 1)
    ]
    output.print_table(["round", "adds", "seeds"], rows, ["seeds"])
    click.echo(f"\nThe plan {plan.summary()}.")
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
@options.together(options.flags(mrim.options.PlanOptions), options.as_json)
def plan(graph: mrim.Graph, path: str | None, as_json: bool, **settings: Any) -> None:
    """Choose seeds for every round. GRAPH is a file, or - for standard input."""
    made = mrim.plan(graph, **options.given(settings))
    _show(made, as_json)
    if path:
        made.save(path)
        output.note(f"wrote {path}")


@click.command()
@options.with_graph("plan")
@options.together(options.budget(), options.flags(mrim.options.EvaluateOptions), options.as_json)
def evaluate(graph: mrim.Graph, plan: str, as_json: bool, **settings: Any) -> None:
    """Simulate a plan: a file with the columns round and node."""
    result = mrim.evaluate(graph, plan, **options.given(settings)).to_dict()
    if as_json:
        return output.print_json(result)
    rows = [
        (row["round"], output.amount(row["spread"]), output.interval(row["ci_low"], row["ci_high"]))
        for row in result["by_round"]
    ]
    output.print_table(["round", "spread", "95% interval"], rows)
    output.note(f"{result['simulations']:,} simulations; repeat them with --seed {result['seed']}")


@click.command()
@options.with_graph("plan")
@options.together(options.budget(), options.flags(mrim.options.CertifyOptions), options.as_json)
def certify(graph: mrim.Graph, plan: str, as_json: bool, **settings: Any) -> None:
    """Bound how close any plan is to the best possible."""
    certificate = mrim.certify(graph, plan, **options.given(settings))
    if as_json:
        return output.print_json(asdict(certificate))
    click.echo(f"The plan reaches about {output.amount(certificate.spread)}: {certificate}.")
    lower, upper = output.amount(certificate.lower), output.amount(certificate.upper)
    click.echo(f"It reaches at least {lower}, and no plan more than {upper}.")
    output.note(f"repeat it with --seed {certificate.seed}")


COMMANDS = (demo, plan, evaluate, certify)

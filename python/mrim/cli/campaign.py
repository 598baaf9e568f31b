"""campaign start, next, observe and status."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import mrim
from mrim.cli import options, output
from mrim.support.text import printable

_state = click.argument("state")


@click.group()
def campaign() -> None:
    """Run an adaptive campaign, one round at a time.

    Its state is one JSON file, which also remembers where the graph is.
    """


def _show(campaign: mrim.Campaign, as_json: bool) -> None:
    history, budgets = campaign.history, campaign.budgets
    observed = sum(each.activated is not None for each in history)
    if as_json:
        progress = {"rounds": len(budgets), "observed": observed, "finished": campaign.finished}
        reach = {"reached": len(campaign.reached), "spread": campaign.spread}
        return output.print_json(
            progress | reach | {"budgets": budgets, "seed": campaign.seed, "history": list(map(asdict, history))}
        )
    if history:
        rows = [
            (
                number,
                "waiting" if each.activated is None else f"{len(set(each.activated + each.seeds)):,}",
                output.labels(each.seeds),
            )
            for number, each in enumerate(history, 1)
        ]
        output.print_table(["round", "adopted", "seeds"], rows, ["seeds"])
    step = "observe" if observed < len(history) else "next"
    ending = "The campaign is finished." if campaign.finished else f"Go on with: mrim campaign {step}"
    click.echo(f"{observed} of {len(budgets)} rounds observed, {len(campaign.reached):,} reached. {ending}")


@campaign.command()
@options.with_graph("state")
@options.schedule
@click.option("--algorithm", "-a", help=f"{' or '.join(mrim.ADAPTIVE_ALGORITHMS)}. [default: ada-imm]")
@options.together(options.flags(mrim.options.CampaignOptions), options.as_json)
def start(graph: mrim.Graph, state: str, as_json: bool, **settings: Any) -> None:
    """Start a campaign on GRAPH, in the new file STATE."""
    if Path(state).exists():
        raise mrim.CampaignError(f"{state} exists already: choose another name, or delete it to start over")
    started = mrim.Campaign(graph, **options.given(settings))
    started.save(state)
    _show(started, as_json)


@campaign.command("next")
@options.with_graph(optional=True)
@options.together(_state, options.flags(mrim.options.Running), options.as_json)
def next_seeds(graph: mrim.Graph | None, state: str, threads: int | None, as_json: bool) -> None:
    """Print this round's seeds, one on each line. Asking again gives the same."""
    running = mrim.Campaign.load(state, graph)
    seeds = running.next_seeds(threads=threads)
    running.save(state)
    if as_json:
        return output.print_json({"round": len(running.history), "seeds": seeds, "finished": running.finished})
    output.note(
        "everyone has been reached" if running.finished else f"round {len(running.history)} of {len(running.budgets)}"
    )
    for seed in seeds:
        click.echo(printable(seed))


@campaign.command()
@options.with_graph(optional=True)
@options.together(_state, click.argument("adopters"), options.as_json)
def observe(graph: mrim.Graph | None, state: str, adopters: str, as_json: bool) -> None:
    """End the round. ADOPTERS is a file of who adopted in it, or - for standard input."""
    running = mrim.Campaign.load(state, graph)
    running.observe(adopters)
    running.save(state)
    _show(running, as_json)


@campaign.command()
@options.with_graph(optional=True)
@options.together(_state, options.as_json)
def status(graph: mrim.Graph | None, state: str, as_json: bool) -> None:
    """Show the rounds so far."""
    _show(mrim.Campaign.load(state, graph), as_json)

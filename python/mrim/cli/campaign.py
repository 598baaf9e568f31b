"""campaign start, next, observe, amend, undo, revise and status."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import mrim
from mrim.cli import options, output
from mrim.support.checks import UNLIMITED
from mrim.support.declare import declared

_state = click.argument("state")
_unknown = click.option(
    "--unknown", type=click.Choice(["error", "skip"]), default="error", help="For adopters not in the graph."
)
_REVISABLE = ("spend", "candidates", "costs", "default_cost", "values", "default_value", "acceptance", "unknown")
_FIXED = [name for name in declared(mrim.options.CampaignOptions) if name not in _REVISABLE]


@click.group()
def campaign() -> None:
    """Run an adaptive campaign, one round at a time.

    Its state is one JSON file, which also remembers where the graph is.
    """


def _row(number: int, each: mrim.Round) -> tuple[object, ...]:
    if each.activated is None:
        return number, each.forecast or "", "waiting", "", "", "", output.labels(each.seeds)
    outcome = (f"{len(set(each.activated + each.seeds)):,}", f"{each.new:,}", f"{each.value:,g}", f"{each.cost:,g}")
    return number, each.forecast or "", *outcome, output.labels(each.seeds)


def _show(status: mrim.Status, as_json: bool) -> None:
    if as_json:
        totals = {
            name: getattr(status, name) for name in ("observed", "reached", "spread", "spent", "remarks", "verdict")
        }
        budgets = [budget if budget < UNLIMITED else None for budget in status.budgets]
        lift = status.lift and asdict(status.lift) | {"assumptions": status.lift.assumptions}
        return output.print_json({"rounds": len(budgets), **totals, **asdict(status), "budgets": budgets, "lift": lift})
    if status.observed:
        click.echo(" ".join([status.verdict, *(status.lift.assumptions if status.lift else [])]) + "\n")
    if status.history:
        rows = [_row(number, each) for number, each in enumerate(status.history, 1)]
        output.print_table(["round", "forecast of new", "adopted", "new", "value", "fees", "seeds"], rows, ["seeds"])
    for remark in status.remarks + status.caveats:
        click.echo(remark)
    step = "observe" if status.observed < len(status.history) else "next"
    ending = "The campaign is finished." if status.finished else f"Go on with: mrim campaign {step}"
    money = "" if status.spend is None else f", {status.spent:,g} of {status.spend:,g} spent"
    click.echo(
        f"{status.observed} of {len(status.budgets)} rounds observed, {status.reached:,} reached{money}. {ending}"
    )


@campaign.command()
@options.with_graph("state")
@options.schedule
@click.option("--algorithm", "-a", help=f"{', '.join(mrim.ADAPTIVE_ALGORITHMS)}. [default: ada-imm]")
@options.together(options.flags(mrim.options.CampaignOptions), options.as_json)
def start(graph: mrim.Graph, state: str, as_json: bool, **settings: Any) -> None:
    """Start a campaign on GRAPH, in the new file STATE."""
    if Path(state).exists():
        raise mrim.CampaignError(f"{state} exists already: choose another name, or delete it to start over")
    started = mrim.Campaign(graph, **options.given(settings))
    started.save(state)
    _show(started.status, as_json)


@campaign.command("next")
@options.with_graph(optional=True)
@options.together(_state, options.flags(mrim.options.Running), options.as_json)
def next_seeds(graph: mrim.Graph | None, state: str, threads: int | None, as_json: bool) -> None:
    """Print this round's seeds, one on each line. Asking again gives the same."""
    running = mrim.Campaign.load(state, graph)
    seeds = running.next_seeds(threads=threads)
    running.save(state)
    now = running.status
    number, forecast = len(now.history), now.history[-1].forecast
    if as_json:
        extras = {"finished": now.finished, "forecast": forecast and asdict(forecast)}
        return output.print_json({"round": number, "seeds": seeds, **extras})
    expected = f": expect {forecast} new people" if forecast else ""
    output.note("everyone has been reached" if now.finished else f"round {number} of {len(now.budgets)}{expected}")
    output.print_labels(seeds)


@campaign.command()
@options.with_graph(optional=True)
@click.option("--seeded", metavar="FILE", help="Who was really seeded, if not those suggested.")
@options.together(_unknown, _state, click.argument("adopters"), options.as_json)
def observe(graph: mrim.Graph | None, state: str, adopters: str, as_json: bool, **events: Any) -> None:
    """End the round. ADOPTERS is a file of who adopted in it, or - for standard input."""
    running = mrim.Campaign.load(state, graph)
    running.observe(adopters, **events)
    running.save(state)
    if skipped := running.history[-1].skipped:
        output.note(f"skipped {len(skipped):,} who are not in the graph")
    _show(running.status, as_json)


@campaign.command()
@options.with_graph(optional=True)
@options.together(_unknown, _state, click.argument("number", metavar="ROUND", type=int), click.argument("adopters"))
@options.as_json
def amend(graph: mrim.Graph | None, state: str, number: int, adopters: str, as_json: bool, **events: Any) -> None:
    """Add late ADOPTERS, a file or - for standard input, to an observed ROUND."""
    running = mrim.Campaign.load(state, graph)
    running.amend(number, adopters, **events)
    running.save(state)
    _show(running.status, as_json)


@campaign.command()
@options.with_graph(optional=True)
@click.option("--output", "-o", "path", required=True, metavar="FILE", help="The learned file to write.")
@_state
def learned(graph: mrim.Graph | None, state: str, path: str) -> None:
    """Save the probabilities that the rounds imply, to plan on or to start the next campaign from."""
    running = mrim.Campaign.load(state, graph)
    source = (running.graph.source or {}).get("path")
    if source and Path(path).exists() and Path(path).samefile(source):
        raise mrim.InputError(f"the campaign needs {path}, which it started from: choose another name")
    running.learned.save(path)
    output.note(f"wrote {path}")


@campaign.command()
@options.with_graph(optional=True)
@click.option("--rounds", "-T", default=1, help="How many to take back. [default: 1]")
@options.together(_state, options.as_json)
def undo(graph: mrim.Graph | None, state: str, rounds: int, as_json: bool) -> None:
    """Take back the last observation. It stays in the file."""
    running = mrim.Campaign.load(state, graph)
    running.undo(rounds)
    running.save(state)
    _show(running.status, as_json)


@campaign.command()
@options.with_graph(optional=True)
@options.together(
    options.schedule, options.flags(mrim.options.CampaignOptions, without=_FIXED), _state, options.as_json
)
def revise(graph: mrim.Graph | None, state: str, as_json: bool, **terms: Any) -> None:
    """Carry on with a new --graph, or with other terms.

    The budget, the rounds and the spend are for the whole campaign, past rounds included. --costs and --acceptance
    change only those whom they list, while --candidates and --values replace the earlier list.
    """
    if graph is None:
        running = mrim.Campaign.load(state)
        running.revise(**options.given(terms))
    else:
        running = mrim.Campaign.load_revised(state, graph, **options.given(terms))
    running.save(state)
    _show(running.status, as_json)


@campaign.command()
@options.with_graph(optional=True)
@options.together(_state, options.as_json)
def status(graph: mrim.Graph | None, state: str, as_json: bool) -> None:
    """Show the verdict, and each round's forecast and outcome. This needs no graph, but checks one that is given."""
    _show(mrim.Status.load(state) if graph is None else mrim.Campaign.load(state, graph).status, as_json)

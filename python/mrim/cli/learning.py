"""learn, forecast and trace."""

from dataclasses import asdict
from typing import Any

import click

import mrim
from mrim.cli import options, output


def _print_checks(learned: mrim.Learned) -> None:
    checks = learned.checks.select("method", "loss", "difference", "difference_low", "difference_high")
    rows = [
        (method, f"{loss:.4f}", *((f"{more:+.4f}", f"{low:+.4f} to {high:+.4f}") if method != "mrim" else ("", "")))
        for method, loss, more, low, high in checks.rows()
    ]
    if rows:
        output.print_table(["method", "held-out loss", "over mrim", "95% interval"], rows, ["method"])
        click.echo()


@click.command()
@options.with_graph("log")
@options.output_file(".mrim")
@options.together(options.flags(mrim.options.LearnOptions), options.as_json)
def learn(graph: mrim.Graph, log: str, path: str | None, as_json: bool, **settings: Any) -> None:
    """Learn the probabilities from LOG, a table of user, item, time and perhaps referrer. Then plan on the output."""
    learned = mrim.learn(graph, log, **options.given(settings))
    if as_json:
        output.print_json(
            {
                "social_share": learned.social_share,
                "checks": learned.checks.to_dicts(),
                "report": asdict(learned.report),
            }
        )
    else:
        for line in str(learned.report).splitlines():
            if not line.startswith("warning"):
                output.note(line)
        _print_checks(learned)
        click.echo(f"Influence explains {learned.social_share:.0%} of the adoptions.")
    if path:
        learned.save(path)
        output.note(f"wrote {path}; plan with it as the graph, and see it with: mrim report {path}")


@click.command()
@options.together(click.argument("learned"), click.argument("plan"))
@options.together(options.flags(mrim.options.ForecastOptions), options.as_json)
def forecast(learned: str, plan: str, as_json: bool, **settings: Any) -> None:
    """Forecast a plan's spread, with the uncertainty of the probabilities. LEARNED is a file from mrim learn."""
    result = mrim.Learned.load(learned).forecast(plan, **options.given(settings))
    if as_json:
        return output.print_json(result.to_dict())
    click.echo(
        f"The plan reaches about {output.amount(result.spread)};"
        f" with 95% confidence, {output.interval(*result.interval)}."
    )
    for line in (f"Terms: {result.problem}.", *result.caveats):
        output.note(line)


@click.command()
@options.with_graph("plan")
@click.option("--campaigns", type=int, help="How many to simulate. [default: 1]")
@options.output_file(".csv", ".parquet")
@options.flags(mrim.options.TraceOptions)
def trace(graph: mrim.Graph, plan: str, path: str | None, **settings: Any) -> None:
    """Simulate a plan, and list who reached whom at which step."""
    output.print_or_write(mrim.trace(graph, plan, **options.given(settings)), path)


COMMANDS = (learn, forecast, trace)

"""Benchmarks mrim beside its peers. docs/performance.md gives the method, and the protocol of --peer."""

import functools
import json
import math
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import click

import mrim
from inputs import Inputs
from jobs import SUITES, Contender, Job
from plot import draw_frontier, draw_probabilities
from trial import Result

# A contender that has taken this long in all stops after three trials.
PATIENCE = 40
SHOWN_APART = ("seconds", "peak_bytes", "spread", "margin", "load_seconds", "bytes", "edges")


def run_trial(job: Job, contender: Contender, peers: dict[str, str], seed: int) -> Result:
    arguments = job.shared | contender.arguments
    if peer := peers.get(contender.function):
        given = (str(arguments[name]) for name in ("graph", "rounds", "budget", "setting") if name in arguments)
        command = [*shlex.split(peer), *given]
    else:
        script = Path(__file__).with_name("trial.py")
        command = [sys.executable, str(script), contender.function, json.dumps(arguments | {"seed": seed})]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()[-1])


def score(job: Job, inputs: Inputs, seeds: list[list[int]]) -> Result:
    """One evaluator for every plan, in the same worlds."""
    graph, budget = inputs.exchanged(job.graph)[1], job.shared["budget"]
    evaluate = functools.partial(mrim.evaluate, graph, seeds, budget=budget, model=job.shared["model"], seed=0)
    # Large cascades vary little, and would take minutes.
    result = evaluate(simulations=4_000 if evaluate(simulations=10).spread < 20_000 else 200)
    return {"spread": result.spread, "margin": result.interval[1] - result.spread}


def run_job(job: Job, inputs: Inputs, peers: dict[str, str], trials: int) -> dict[str, list[Result]]:
    present = [each for each in job.contenders if not each.function.startswith("peer:") or each.function in peers]
    results: dict[str, list[Result]] = {each.name: [] for each in present}
    for trial in range(trials):
        for contender in present:
            done = results[contender.name]
            if len(done) < 3 or sum(each["seconds"] for each in done) < PATIENCE:
                done.append(run_trial(job, contender, peers, trial + 1))
    for result in (result for done in results.values() for result in done if "seeds" in result):
        result |= score(job, inputs, result.pop("seeds"))
    for absent in (each for each in job.contenders if each not in present):
        print(f"  {absent.name}: not run; it needs --peer {absent.function.removeprefix('peer:')}=COMMAND")
    return results


def show(results: dict[str, list[Result]]) -> None:
    def median(trials: list[Result], key: str = "seconds") -> float:
        return statistics.median(trial[key] for trial in trials)

    first = median(next(iter(results.values())))
    for name, trials in results.items():
        seconds = [trial["seconds"] for trial in trials]
        facts = [
            f"median {median(trials):.3g} s ({min(seconds):.3g} to {max(seconds):.3g})",
            f"{median(trials) / first:.3g}x",
        ]
        if trials[0].get("peak_bytes"):
            facts.append(f"peak {max(trial['peak_bytes'] for trial in trials) / 1e6:,.0f} MB")
        if "spread" in trials[0]:
            spreads = [trial["spread"] for trial in trials]
            between = statistics.stdev(spreads) / math.sqrt(len(spreads)) if len(spreads) > 1 else 0
            facts.append(
                f"spread {statistics.mean(spreads):,.1f} ± {math.hypot(1.96 * between, trials[0].get('margin', 0)):.1f}"
            )
        for key in (key for key in trials[0] if key not in SHOWN_APART):
            figures = [trial[key] for trial in trials]
            facts.append(f"{key} {statistics.mean(figures):.4g} ({min(figures):.4g} to {max(figures):.4g})")
        if "load_seconds" in trials[0]:
            facts.append(f"load {median(trials, 'load_seconds'):.3g} s")
            facts.append(f"{trials[0]['bytes'] / trials[0]['edges']:.1f} bytes an edge")
        print(f"  {name}: {', '.join(facts)}\n    trials: {' '.join(f'{each:.3g}' for each in seconds)}", flush=True)


@click.command(help=__doc__)
@click.argument("suites", nargs=-1, type=click.Choice(list(SUITES)))
@click.option("--trials", default=5, show_default=True, type=click.IntRange(1))
@click.option("--peer", "peers", multiple=True, metavar="NAME=COMMAND", help="See docs/performance.md.")
@click.option("--output", default="benchmark-results", show_default=True, type=click.Path(path_type=Path))
def main(suites: tuple[str, ...], trials: int, peers: tuple[str, ...], output: Path) -> None:
    if "MRIM_DATA" not in os.environ:
        raise click.UsageError("set MRIM_DATA to a folder whose data/ holds the graphs; see docs/development.md")
    commands = {f"peer:{name}": command for name, _, command in (peer.partition("=") for peer in peers)}
    output.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        inputs = Inputs(Path(folder))
        for suite in suites or [name for name in SUITES if name != "billion"]:
            results: dict[str, Any] = {}
            for job in SUITES[suite](inputs):
                print(f"{suite}: {job.title}", flush=True)
                results[job.title] = run_job(job, inputs, commands, trials)
                show(results[job.title])
            (output / f"{suite}.json").write_text(json.dumps(results, indent=1))
            if suite == "probabilities":
                draw_probabilities(results, output / "performance.svg")
            if suite == "frontier":
                draw_frontier(results, output / "frontier.svg")


if __name__ == "__main__":
    main()

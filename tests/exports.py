"""What the tests of exported tables share. Each file in fixtures/exports stands for a kind of fault."""

import warnings
from pathlib import Path

import mrim

EXPORTS = Path(__file__).parent / "fixtures/exports"
NAMED, NUMBERED, PAIR = (mrim.read_graph(EXPORTS / name) for name in ("graph.csv", "graph-int.csv", "pair.csv"))


def events(facts, *keys):
    return [tuple(event[key] for key in keys) for event in facts["examples"]]


def said(facts):
    return "\n".join(facts["warnings"])


def learned_from(log, graph=NAMED, **options):
    with warnings.catch_warnings(action="ignore"):
        return mrim.learn(graph, log, seed=1, **options).report


def fees(source, **options):
    return mrim.read_values(source, NAMED, option="costs", **options)


def observed(source):
    campaign = mrim.Campaign(NAMED, 1, 1)
    campaign.observe(source, seeded=[])
    return campaign.history[0].activated


def twelve_rows(write, header, row):
    """Four people adopt each of three items, on twelve days."""
    cells = [{"user": ["ann", "bob", "cy", "dee"][n % 4], "item": "hij"[n // 4] + "at", "n": n + 10} for n in range(12)]
    return write("\n".join([header, *(row.format(**each) for each in cells)]))

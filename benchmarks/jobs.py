"""What is measured. The first contender of a job is the one that the others are compared with."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from inputs import Inputs, published


@dataclass
class Contender:
    name: str
    function: str
    """In contenders.py, or in the module before its dot; or "peer:" and the name of a command given with --peer."""
    arguments: dict[str, Any] = field(default_factory=dict)


@dataclass
class Job:
    title: str
    contenders: list[Contender]
    shared: dict[str, Any] = field(default_factory=dict)
    """Arguments for every contender."""
    graph: str | None = None
    """Where the common evaluator scores their plans."""


def _mrim(function: str, **arguments: Any) -> list[Contender]:
    return [
        Contender(name, function, {"threads": threads, **arguments})
        for name, threads in (("mrim", 2), ("mrim, 1 thread", 1))
    ]


def _planning(
    inputs: Inputs, graph: str, rounds: int, budget: int, contenders: list[Contender], model: str = "ic"
) -> Job:
    shared = {"graph": inputs.exchanged(graph)[0], "rounds": rounds, "budget": budget, "model": model}
    return Job(f"{graph}, {model}, {rounds} x {budget}", contenders, shared, graph)


REGIMES = [
    *((graph, "ic") for graph in ("nethept", "slashdot", "dblp", "test_graph.inf", "facebook at 0.1")),
    *((graph, "lt") for graph in ("nethept", "slashdot", "dblp")),
]


def multi_round(inputs: Inputs) -> Iterator[Job]:
    for graph, rounds, budget in [("nethept", 5, 10), ("nethept", 10, 50), ("slashdot", 5, 10), ("dblp", 5, 10)]:
        yield _planning(inputs, graph, rounds, budget, [*_mrim("mrim_plan"), Contender("RAMP", "peer:ramp")])
    for graph, model in REGIMES[3:]:
        yield _planning(inputs, graph, 5, 10, _mrim("mrim_plan"), model)


def single_round(inputs: Inputs) -> Iterator[Job]:
    subsim, pynetim = Contender("SUBSIM", "peer:subsim"), Contender("pynetim IMM", "pynetim_imm")
    coarse = Contender("mrim, epsilon 0.2", "mrim_plan", {"epsilon": 0.2, "threads": 2})
    for graph, peers in [("nethept", [subsim, pynetim]), ("slashdot", [subsim]), ("dblp", [subsim])]:
        yield _planning(inputs, graph, 1, 50, [*_mrim("mrim_plan"), coarse, *peers])
    yield _planning(inputs, "nethept", 1, 50, [*_mrim("mrim_plan"), pynetim], "lt")


def huge_cascades(inputs: Inputs) -> Iterator[Job]:
    """PaC-IM takes only undirected graphs."""
    sketches, undirected = Contender("HyperFuseR", "peer:hyperfuser"), Contender("PaC-IM", "peer:pacim")
    for graph in ("nethept at 0.1", "facebook at 0.02", "facebook at 0.1", "dblp at 0.1"):
        yield _planning(inputs, graph, 1, 50, [_mrim("mrim_plan")[0], undirected, sketches])
    for graph in ("slashdot at 0.1", "slashdot with a hub of leaves, at 0.1"):
        yield _planning(inputs, graph, 1, 50, [_mrim("mrim_plan")[0], sketches])


def frontier(inputs: Inputs) -> Iterator[Job]:
    """Each contender across its accuracy settings, named "contender at setting"."""
    own = [
        Contender(f"mrim at {each}", "mrim_plan", {"epsilon": each, "threads": 2})
        for each in (0.6, 0.4, 0.2, 0.1, 0.05)
    ]

    def across(name: str, peer: str, *settings: float) -> list[Contender]:
        return [Contender(f"{name} at {each}", f"peer:{peer}", {"setting": each}) for each in settings]

    subsim = across("SUBSIM", "subsim", 0.3, 0.1, 0.01)
    sketches = across("PaC-IM", "pacim", 32, 256, 1024) + across("HyperFuseR", "hyperfuser", 64, 256, 1024)
    yield _planning(inputs, "nethept", 5, 10, own + across("RAMP", "ramp", 0.4, 0.2, 0.1))
    yield _planning(inputs, "nethept", 1, 50, own + subsim)
    yield _planning(inputs, "dblp", 1, 50, own + subsim)
    yield _planning(inputs, "nethept at 0.1", 1, 50, own + subsim + sketches)


def shortlist(_: Inputs) -> Iterator[Job]:
    for title, candidates in (("everyone", None), ("a shortlist of 200", 200)):
        shared = {"nodes": 2_000_000, "shortlist": candidates, "rounds": 5, "budget": 10}
        yield Job(f"2 million nodes, {title}, 5 x 10", _mrim("mrim_shortlist")[:1], shared)


def _regime(dataset: str, probability: float | str, rounds: int, budget: int, **options: Any) -> Job:
    reading = {"probability": probability, "repeats": "merge"}
    shared = {"dataset": dataset, "reading": reading, "rounds": rounds, "budget": budget, **options}
    return Job(f"{dataset}, {probability}, {rounds} x {budget}", _mrim("mrim_regime")[:1], shared)


def regimes(_: Inputs) -> Iterator[Job]:
    for dataset in ("nethept", "slashdot", "dblp"):
        for probability in ("weighted-cascade", 0.01, "trivalency", 0.1):
            yield from (_regime(dataset, probability, *schedule) for schedule in ((5, 10), (1, 50)))
    yield _regime("nethept", "weighted-cascade", 10, 50)
    yield _regime("dblp", "weighted-cascade", 1, 1)
    yield _regime("dblp", 0.02, 1, 100)
    yield _regime("facebook", 0.1, 5, 10)


def probabilities(_: Inputs) -> Iterator[Job]:
    for dataset in ("nethept", "facebook", "dblp"):
        yield from (_regime(dataset, each, 5, 10) for each in (0.001, 0.003, 0.01, 0.02, 0.03, 0.05, 0.1, 0.3, 1.0))


def degenerate(_: Inputs) -> Iterator[Job]:
    shapes = [("in-star", 5e-6), ("in-star", 0.1), ("path", 1), ("scale-free", 1), ("scale-free", 1e-6)]
    for shape, probability, rounds, budget in [*((*each, 3, 2) for each in shapes), ("four nodes", 0.5, 256, 4)]:
        shared = {"shape": shape, "probability": probability, "rounds": rounds, "budget": budget}
        yield Job(f"{shape} at {probability}, {rounds} x {budget}", _mrim("mrim_degenerate")[:1], shared)


def learning(inputs: Inputs) -> Iterator[Job]:
    for name in ("lastfm", "ciao", "christianity"):
        files = {"graph": published(f"../logs/{name}-edges.csv.gz"), "log": published(f"../logs/{name}-log.csv.gz")}
        yield Job(name, [Contender("mrim", "learners.mrim_learn", {key: str(path) for key, path in files.items()})])
    learner, peer = (
        Contender("mrim", "learners.mrim_learn"),
        Contender("InfluenceDiffusion", "learners.influence_diffusion_em"),
    )
    yield Job("50,000 events on 100,000 edges", [learner, peer], inputs.traced(5_000, 50_000))
    for millions in (1, 10):
        yield Job(f"{millions} million events and edges", [learner], inputs.traced(millions * 50_000, millions * 10**6))


def recovery(_: Inputs) -> Iterator[Job]:
    for dense, truth, tick, model in [
        (False, "more persuasive", 0, "ic"),
        (False, "persuasive", 0, "ic"),
        (False, "weighted", 1, "ic"),
        (False, "trivalency", 0, "ic"),
        (False, "cliques", 3, "ic"),
        (False, "none", 0, "ic"),
        (False, "persuasive", 1, "lt"),
        (True, "critical", 1, "ic"),
        (True, "persuasive", 7, "ic"),
        (True, "weighted", 0, "lt"),
    ]:
        for events in (100_000, 20_000):
            shared = {"dense": dense, "truth": truth, "tick": tick, "model": model, "events": events}
            title = f"{'dense' if dense else 'nethept'}, {truth}, ticks of {tick} days, {model}, {events:,} events"
            yield Job(title, [Contender("mrim", "learners.mrim_recovery")], shared)


def cluster(_: Inputs) -> Iterator[Job]:
    contenders = [Contender(f"mrim on {count}", "mrim_on_workers", {"workers": count}) for count in (1, 2)]
    yield Job(
        "dblp, 5 x 10, epsilon 0.015", contenders, {"dataset": "dblp", "rounds": 5, "budget": 10, "epsilon": 0.015}
    )


def paper(inputs: Inputs) -> Iterator[Job]:
    def job(algorithm: str, contenders: list[Contender]) -> Job:
        planning = _planning(inputs, "nethept, repeats kept", 5, 10, contenders)
        planning.title = f"{algorithm} on nethept"
        return planning

    authors = {name: Contender("the authors' program", f"peer:authors-{name}") for name in ("cr", "wr")}
    reuse = Contender("mrim, reuse", "mrim_plan", {"algorithm": "wr-imm", "reuse": True, "threads": 2})
    yield job("cr-imm", [*_mrim("mrim_plan", algorithm="cr-imm"), authors["cr"]])
    yield job("wr-imm", [*_mrim("mrim_plan", algorithm="wr-imm"), reuse, authors["wr"]])
    for algorithm in ("sg", "sg-r", "cr-greedy", "wr-greedy", "sg-greedy", "sg-r-greedy"):
        yield job(algorithm, _mrim("mrim_plan", algorithm=algorithm)[:1])
    yield job("10,000 ada-imm campaigns", _mrim("mrim_campaigns")[:1])


def forward(inputs: Inputs) -> Iterator[Job]:
    peers = [Contender("CyNetDiff", "cynetdiff_forward"), Contender("pynetim, 2 threads", "pynetim_forward")]
    for graph, model in REGIMES:
        shared = {"graph": inputs.exchanged(graph)[0], "seeds": inputs.hubs(graph), "model": model}
        yield Job(f"{graph}, {model}, 1,000 cascades", [*_mrim("mrim_forward"), *peers], shared)


def reverse(inputs: Inputs) -> Iterator[Job]:
    for graph, model in REGIMES:
        yield Job(
            f"{graph}, {model}, 1,000 RR sets",
            _mrim("mrim_reverse"),
            {"graph": inputs.exchanged(graph)[0], "model": model},
        )


def loading(inputs: Inputs) -> Iterator[Job]:
    def contenders(text: str, copies: int) -> list[Contender]:
        binary = Contender("mrim, binary file", "mrim_load", {"path": inputs.dblp(copies, ".mrim")})
        return [Contender("mrim", "mrim_load", {"path": text, "directed": False}), binary]

    text = str(published("dblp.csv.gz"))
    yield Job("dblp.csv.gz", [*contenders(text, 1), Contender("networkx", "networkx_load", {"path": text})])
    for copies in (3, 10):
        yield Job(f"{copies} copies of dblp", contenders(inputs.dblp(copies, ".gz"), copies))


def tables(inputs: Inputs) -> Iterator[Job]:
    edges, values = inputs.million()
    readings = [
        Contender(name, "mrim_values", {"path": values, "edges": edges, "as_dict": as_dict})
        for name, as_dict in (("mrim, values=FILE", False), ("mrim, read_values", True))
    ]
    yield Job("a million rows", [Contender("mrim, edges", "mrim_load", {"path": edges}), *readings])


def scale(inputs: Inputs) -> Iterator[Job]:
    sizes = [(millions, 5, 10) for millions in (1, 10, 100)]
    for millions, rounds, budget in [*sizes, (10, 1, 10), (10, 20, 10), (10, 80, 10), (10, 5, 100), (10, 5, 1000)]:
        shared = {"path": inputs.scale_free(millions * 10**6), "rounds": rounds, "budget": budget}
        yield Job(f"{millions} million edges, {rounds} x {budget}", _mrim("mrim_load_and_plan")[:1], shared)
    for millions in (20, 100):
        shared = {"path": inputs.saved(millions * 10**6, 0.1), "rounds": 5, "budget": 10}
        yield Job(f"{millions} million edges at 0.1, from the binary file", _mrim("mrim_load_and_plan")[:1], shared)


def billion(inputs: Inputs) -> Iterator[Job]:
    """Takes 23 GB of disk and 16 GB of memory."""
    planner, schedule = _mrim("mrim_load_and_plan")[:1], {"rounds": 5, "budget": 10}
    yield Job("from text", planner, schedule | {"path": inputs.scale_free(10**9)})
    yield Job("from the binary file", planner, schedule | {"path": inputs.saved(10**9, "weighted-cascade")})


SUITES: dict[str, Callable[[Inputs], Iterator[Job]]] = {
    suite.__name__.replace("_", "-"): suite
    for suite in (
        multi_round,
        single_round,
        huge_cascades,
        frontier,
        shortlist,
        regimes,
        probabilities,
        degenerate,
        paper,
        forward,
        reverse,
        loading,
        tables,
        scale,
        billion,
        learning,
        recovery,
        cluster,
    )
}

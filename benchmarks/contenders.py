"""The contenders in planning, simulating and loading. Each imports its own library, and no other."""

import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from trial import Result, peak_bytes, per_thousand, timed


def read_edges(path: str) -> tuple[int, Iterator[tuple[int, int, float]]]:
    header, *rows = Path(path).read_text().splitlines()
    return int(header.split()[0]), ((int(u), int(v), float(p)) for u, v, p in map(str.split, rows))


def mrim_graph(path: str) -> Any:
    import mrim

    return mrim.read_graph(path, probability="given", size_line=True)


def mrim_plan(graph: str, **options: Any) -> Result:
    import mrim

    loaded = mrim_graph(graph)
    seconds, plan = timed(lambda: mrim.plan(loaded, **options))
    return {"seconds": seconds, "seeds": plan.seeds}


def mrim_campaigns(graph: str, **options: Any) -> Result:
    import mrim

    loaded = mrim_graph(graph)
    seconds, run = timed(lambda: mrim.simulate(loaded, "ada-imm", **options))
    return {"seconds": seconds, "spread": run.campaigns.filter(round=options["rounds"])["spread"].mean()}


def mrim_forward(graph: str, seeds: list[int], **options: Any) -> Result:
    import mrim

    loaded = mrim_graph(graph)
    seconds, result = per_thousand(lambda count: mrim.evaluate(loaded, [seeds], simulations=count, **options))
    return {"seconds": seconds, "spread": result.spread}


def mrim_reverse(graph: str, model: str, threads: int, seed: int) -> Result:
    from mrim import _native
    from mrim._planning.settings import Settings
    from mrim.options import Problem

    loaded = mrim_graph(graph)
    settings = Settings(loaded, [1], {"model": model, "seed": seed}, Problem)
    asked = {}

    def sample(count: int) -> int:
        asked["count"] = count
        return _native.sample_rr_sets(loaded._native, count, settings, (threads, None))[0]

    seconds, sampled = per_thousand(sample)
    return {"seconds": seconds * asked["count"] / sampled}  # Pools come in fixed sizes.


def mrim_load(path: str, seed: int, **options: Any) -> Result:
    import mrim

    return {"seconds": timed(lambda: mrim.read_graph(path, **options))[0]}


def mrim_values(path: str, edges: str, as_dict: bool, seed: int) -> Result:
    """As `values=FILE` reads them, or into a dict as `read_values` does."""
    import mrim
    from mrim._read.lists import number_listing

    graph = mrim.read_graph(edges)
    read = mrim.read_values if as_dict else lambda *given: number_listing(*given, "values")
    return {"seconds": timed(lambda: read(path, graph))[0]}


def mrim_load_and_plan(path: str, **options: Any) -> Result:
    import mrim

    loading, graph = timed(lambda: mrim.read_graph(path))
    loaded = {"load_seconds": loading, "load_peak_bytes": peak_bytes(), "edges": graph.num_edges, "bytes": graph.nbytes}
    seconds, plan = timed(lambda: mrim.plan(graph, **options))
    return loaded | {"seconds": seconds, "spread": plan.spread, "ratio": plan.certificate.ratio}


def mrim_regime(dataset: str, reading: dict[str, Any], **options: Any) -> Result:
    import mrim

    graph = mrim.datasets.load(dataset, **reading)
    seconds, plan = timed(lambda: mrim.plan(graph, **options))
    # Taken now, since the simulations that follow are no part of planning.
    facts = {"seconds": seconds, "ratio": plan.certificate.ratio, "peak_bytes": peak_bytes()}
    simulations = min(max(int(5e6 / plan.spread), 50), 20_000)
    return facts | {"spread": mrim.evaluate(graph, plan, simulations=simulations, seed=0).spread}


def mrim_degenerate(shape: str, probability: float, **options: Any) -> Result:
    import mrim

    nodes = {"in-star": 200_000, "path": 200_000, "scale-free": 10_000, "four nodes": 4}[shape]
    if shape == "scale-free":
        graph = mrim.datasets.scale_free(nodes, probability=probability)
    else:
        targets = [0] * (nodes - 1) if shape == "in-star" else range(nodes - 1)
        graph = mrim.Graph.from_edges(range(1, nodes), targets, probability=probability)
    seconds, plan = timed(lambda: mrim.plan(graph, **options))
    return {"seconds": seconds, "ratio": plan.certificate.ratio, "spread": plan.spread}


def mrim_shortlist(nodes: int, shortlist: int | None, **options: Any) -> Result:
    """The shortlist is evenly spaced, and leaves out the oldest nodes, which are the hubs."""
    import mrim

    graph = mrim.datasets.scale_free(nodes, 5)
    candidates = shortlist and range(nodes // shortlist // 2, nodes, nodes // shortlist)
    seconds, plan = timed(lambda: mrim.plan(graph, candidates=candidates, **options))
    return {"seconds": seconds, "ratio": plan.certificate.ratio, "spread": plan.spread}


def mrim_on_workers(dataset: str, workers: int, **options: Any) -> Result:
    """`sent_bytes` is what the workers send back. `serial_seconds` is all but sampling and validating."""
    import distributed

    import mrim

    graph = mrim.datasets.load(dataset)
    local = {"n_workers": workers, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**local) as cluster, distributed.Client(cluster) as client:
        with distributed.get_task_stream(client) as stream:
            seconds, plan = timed(lambda: mrim.plan(graph, scheduler=client, threads=1, **options))
        sent = sum(task["nbytes"] for task in stream.data)
    serial = seconds - plan.phases["sampling"] - plan.phases["validating"]
    return {"seconds": seconds, "ratio": plan.certificate.ratio, "sent_bytes": sent, "serial_seconds": serial}


def networkx_load(path: str, seed: int) -> Result:
    import networkx

    return {"seconds": timed(lambda: networkx.read_edgelist(path, nodetype=int))[0]}


def cynetdiff_forward(graph: str, seeds: list[int], model: str, seed: int) -> Result:
    from cynetdiff.models import IndependentCascadeModel, LinearThresholdModel

    nodes, edges = read_edges(graph)
    starts, targets, chances = array.array("I"), array.array("I"), array.array("f")
    for source, target, chance in edges:
        starts.extend([len(targets)] * (source + 1 - len(starts)))
        targets.append(target)
        chances.append(chance)
    starts.extend([len(targets)] * (nodes - len(starts)))
    if model == "ic":
        simulator = IndependentCascadeModel(starts, targets, activation_probs=chances, rng=seed)
    else:
        simulator = LinearThresholdModel(starts, targets, influence=chances, rng=seed)
    seconds, gains = per_thousand(lambda count: simulator.compute_marginal_gains(seeds, [], count))
    return {"seconds": seconds, "spread": gains[0]}


def pynetim_graph(path: str) -> Any:
    import pynetim

    edges = list(read_edges(path)[1])
    return pynetim.IMGraph([edge[:2] for edge in edges], [edge[2] for edge in edges], renumber=False)


def pynetim_forward(graph: str, seeds: list[int], model: str, seed: int) -> Result:
    import pynetim

    kind = pynetim.IndependentCascadeModel if model == "ic" else pynetim.LinearThresholdModel
    loaded = pynetim_graph(graph)
    simulator = kind(loaded, set(seeds))
    seconds, spread = per_thousand(lambda count: simulator.run_monte_carlo_diffusion(count, seed, True, 2))
    return {"seconds": seconds, "spread": spread}


def pynetim_imm(graph: str, rounds: int, budget: int, model: str, seed: int) -> Result:
    import pynetim

    loaded = pynetim_graph(graph)
    algorithm = pynetim.IMMAlgorithm(loaded, model.upper(), epsilon=0.1, random_seed=seed)
    seconds, seeds = timed(lambda: algorithm.run(budget))
    return {"seconds": seconds, "seeds": [sorted(seeds)] * rounds}

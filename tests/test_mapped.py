"""Large graph files, which are mapped instead of read."""

import pickle
import shutil
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import mrim

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the tests look into /proc")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Text labels of uneven length and a probability for each edge: the most there is to align."""
    rng, path = np.random.default_rng(1), tmp_path_factory.mktemp("mapped") / "graph.mrim"
    sources, targets = np.array([f"é{number}" for number in range(4_001)])[rng.integers(0, 4_001, (2, 1_100_000))]
    graph = mrim.Graph.from_edges(sources.tolist(), targets.tolist(), rng.random(1_100_000) / 500, probability="given")
    graph.save(path)
    return graph, path


@pytest.fixture
def path(original, tmp_path):
    return Path(shutil.copy(original[1], tmp_path))


def is_mapped(path):
    return str(path) in Path("/proc/self/maps").read_text()


def resealed(content):
    return content[:-4] + struct.pack("<I", zlib.crc32(content[:-4]))


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_a_mapped_graph_is_the_one_that_was_saved(original, path, model):
    graph = mrim.read_graph(path)
    assert is_mapped(path) and graph.fingerprint == original[0].fingerprint
    assert mrim.plan(graph, 2, 2, model=model, seed=1) == mrim.plan(original[0], 2, 2, model=model, seed=1)
    del graph
    assert not is_mapped(path)


def test_a_file_whose_arrays_are_not_aligned_is_read(original, path):
    content = path.read_bytes()
    (length,) = struct.unpack_from("<Q", content, 12)
    path.write_bytes(resealed(content[:12] + struct.pack("<Q", length + 1) + b" " + content[20:]))
    graph = mrim.read_graph(path)
    assert not is_mapped(path) and graph.fingerprint == original[0].fingerprint


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda content: content[:-3_000_000], "truncated"),
        (lambda content: content + b"\0", "does not end"),
        (lambda content: content[:2_000_000] + bytes([content[2_000_000] ^ 1]) + content[2_000_001:], "checksum"),
        (lambda content: resealed(content[:2_000_000] + b"\xff" * 4 + content[2_000_004:]), "not a valid graph"),
        (lambda content: resealed(content[:-8] + struct.pack("<f", 1.5) + content[-4:]), "not a valid graph"),
    ],
)
def test_a_damaged_file_is_an_error(path, damage, cause):
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(mrim.FormatError, match=cause):
        mrim.read_graph(path)


def test_an_open_graph_outlives_its_file_being_replaced_or_removed(original, path, network):
    graph = mrim.read_graph(path)
    graph.save(path)
    network.save(path)
    path.unlink()
    assert graph.fingerprint == original[0].fingerprint


def operations(graph, folder):
    """Every operation that reads the edges, with what it needs made beforehand."""
    seeds, log = [["é1"]], pl.DataFrame({"user": ["é1", "é2"], "item": 1, "time": [1, 2]})
    fresh, started = (mrim.Campaign(graph, 3, 1, algorithm="ada-greedy", simulations=8) for _ in range(2))
    started.observe(["é2"], seeded=["é1"])
    started.save(folder / "campaign.json")
    return {
        "plan": lambda: mrim.plan(graph, 1, 1),
        "degree": lambda: mrim.plan(graph, 1, 1, algorithm="degree"),
        "certify": lambda: mrim.certify(graph, seeds),
        "evaluate": lambda: mrim.evaluate(graph, seeds),
        "trace": lambda: mrim.trace(graph, seeds),
        "reach_curve": lambda: mrim.reach_curve(graph, 1, 2),
        "simulate": lambda: mrim.simulate(graph, seeds),
        "learn": lambda: mrim.learn(graph, log),
        "Campaign": lambda: mrim.Campaign(graph, 1, 1).next_seeds(),
        "next_seeds": fresh.next_seeds,
        "observe": lambda: started.observe(["é3"], seeded=["é4"]),
        "revise": lambda: started.revise(budget=[1, 2]),
        "load": lambda: mrim.Campaign.load(folder / "campaign.json", graph),
        "edges": graph.edges,
        "nodes": graph.nodes,
        "describe": graph.describe,
        "save": lambda: graph.save(folder / "copy.mrim"),
        "pickle": lambda: pickle.dumps(graph),
    }


@pytest.mark.parametrize("overwrite", [lambda _: b"gone", lambda old: old[::-1]], ids=["shorter", "as long"])
def test_writing_into_an_open_graph_is_an_error_and_no_crash(path, tmp_path, overwrite):
    uses, outcomes = operations(mrim.read_graph(path), tmp_path), {}
    path.write_bytes(overwrite(path.read_bytes()))
    for name, use in uses.items():
        try:
            use()
        except mrim.FormatError as error:
            outcomes[name] = "read it again" in str(error)
    assert outcomes == dict.fromkeys(uses, True)


def test_writing_into_a_graph_in_the_middle_of_a_call_is_an_error(path):
    def policy(state):
        path.write_bytes(b"gone")
        return ["é1"]

    with pytest.raises(mrim.FormatError, match="read it again"):
        mrim.simulate(mrim.read_graph(path), policy, 1, 1, campaigns=1)


LIMITED = """
import re, resource, sys, mrim
mrim.plan(mrim.datasets.scale_free(100), 1, 1, threads=2)
used = 1024 * int(re.findall(r"VmData:\\s*(\\d+)", open("/proc/self/status").read())[0])
resource.setrlimit(resource.RLIMIT_DATA, (used + 60_000_000,) * 2)
graph = mrim.read_graph(sys.argv[1], threads=2)
print(mrim.plan(graph, 2, 2, epsilon=0.5, memory_limit="60MB", seed=1, threads=2).certificate.ratio)
try:
    mrim.evaluate(graph, [[0]], threads=2)
except mrim.TooLargeError:
    print("refused")
"""


@pytest.mark.parametrize("by_edge", [False, True])
def test_a_graph_larger_than_memory_still_plans(tmp_path, by_edge):
    rng = np.random.default_rng(1)
    sources, targets = rng.integers(0, 10_000, (2, 8_000_000 if by_edge else 16_000_000), np.int32)
    chances = rng.random(len(sources)) / 5_000 if by_edge else None
    mrim.Graph.from_edges(sources, targets, chances, probability="given" if by_edge else 1e-4).save(
        tmp_path / "graph.mrim"
    )
    assert (tmp_path / "graph.mrim").stat().st_size > 60_000_000
    run = subprocess.run([sys.executable, "-c", LIMITED, tmp_path / "graph.mrim"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    ratio, forward = run.stdout.split()
    assert float(ratio) > 0.4 and forward == "refused"

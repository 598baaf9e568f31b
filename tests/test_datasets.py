"""Named graphs, against a server on loopback."""

import functools
import hashlib
import http.server
import threading

import numpy as np
import pytest

import mrim
from mrim import datasets

CONTENT = b"1 2\n2 3\n"


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serves `toy`, and returns the path of the served file."""
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    (tmp_path / "toy.txt").write_bytes(CONTENT)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as running:
        threading.Thread(target=running.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setattr(datasets, "_HOST", f"http://127.0.0.1:{running.server_port}")
        monkeypatch.setitem(
            datasets._DATASETS, "toy", datasets._Dataset("toy.txt", hashlib.sha256(CONTENT).hexdigest(), False)
        )
        monkeypatch.setattr(datasets, "NAMES", ("toy",))
        monkeypatch.setenv("MRIM_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("MRIM_DATA", raising=False)
        yield tmp_path / "toy.txt"
        running.shutdown()


def test_a_dataset_is_downloaded_once(server):
    assert datasets.load("toy").num_edges == 4
    server.unlink()
    assert datasets.load("toy", probability=0.5).edges()["probability"].to_list() == [0.5] * 4


@pytest.mark.parametrize("spoil", [lambda path: path.unlink(), lambda path: path.write_bytes(b"1 3\n")])
def test_a_failed_download_says_how_to_supply_the_file(server, spoil):
    spoil(server)
    with pytest.raises(OSError, match=r"toy.txt, and set MRIM_DATA"):
        datasets.load("toy")
    assert not (server.parent / "cache/toy.txt").exists()


def test_mrim_data_is_used_in_place_of_a_download_and_checked(server, monkeypatch):
    monkeypatch.setenv("MRIM_DATA", str(server.parent))
    assert datasets.load("toy").num_nodes == 3 and not (server.parent / "cache").exists()
    server.write_bytes(b"1 3\n")
    with pytest.raises(mrim.FormatError, match="SHA-256"):
        datasets.load("toy")
    server.unlink()
    with pytest.raises(FileNotFoundError, match="MRIM_DATA"):
        datasets.load("toy")


def test_an_unknown_name_lists_the_known():
    with pytest.raises(mrim.InputError, match="nethept, slashdot, dblp, facebook"):
        datasets.load("flixster")


def test_the_generated_network_is_seeded_simple_and_has_hubs():
    graph = datasets.scale_free(5_000, 3, seed=1)
    assert (
        graph.fingerprint
        == datasets.scale_free(5_000, 3, seed=1).fingerprint
        != datasets.scale_free(5_000, 3).fingerprint
    )
    assert (graph.num_edges, graph.report.repeats) == (2 * 3 * (5_000 - 3), 0)
    assert graph.nodes()["out_degree"].max() > 15 * 6


def test_the_shop_is_seeded_and_replaces_no_other_file(tmp_path):
    first, again = (datasets.shop(tmp_path / "a/b", people=100) for _ in range(2))
    other = datasets.shop(tmp_path, people=100, seed=1)
    assert first.truth.fingerprint == again.truth.fingerprint != other.truth.fingerprint
    first.followers.unlink()
    first.fees.write_text("mine")
    with pytest.raises(mrim.FileError, match=r"fees\.csv exists"):
        datasets.shop(tmp_path / "a/b", people=100)
    assert first.fees.read_text() == "mine" and not first.followers.exists()


def test_the_shop_s_files_and_rounds_agree_with_its_truth(tmp_path):
    shop = datasets.shop(tmp_path, people=300)
    read, true = (graph.edges().select("source", "target") for graph in (mrim.read_graph(shop.followers), shop.truth))
    assert read.equals(true)

    seeds = shop.truth.nodes().top_k(10, by="out_degree")["node"].to_list()
    reached = np.array([len(shop.promote(seeds)) for _ in range(2_000)])
    # Buying unprompted is like being a seed who seldom accepts.
    acceptance = dict.fromkeys(shop.truth.nodes()["node"], 0.006) | dict.fromkeys(seeds, 1.0)
    expected = mrim.evaluate(shop.truth, [list(acceptance)], acceptance=acceptance, simulations=20_000, seed=1).spread
    assert abs(reached.mean() - expected) < 4 * reached.std() * (1 / 2_000 + 1 / 20_000) ** 0.5
    with pytest.raises(mrim.UnknownLabelError):
        shop.promote(["nobody"])

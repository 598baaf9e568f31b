"""Graphs from memory, and from the file formats that other libraries own."""

import copy
import gzip
import math
import pickle
import sys

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import rustworkx as rx
import scipy.sparse
import xlsxwriter

import mrim
from mrim import Graph

pytestmark = pytest.mark.filterwarnings("ignore::mrim.GuessWarning")

EDGES = [("007", "José", 0.5), ("007", "José", 0.25), ("José", "a b", 0.1)]
LABELS = ["007", "José", "a b", "alone"]
FRAME = pl.DataFrame(EDGES, ["From", "To", "weight"], orient="row").select("weight", "To", "From")


def multigraph(kind=nx.MultiDiGraph):
    graph = kind()
    graph.add_nodes_from(LABELS)
    graph.add_weighted_edges_from(EDGES)
    return graph


def test_frames():
    pandas = pd.DataFrame(FRAME.to_dict(as_series=False))
    before = pandas.copy()
    for frame in (FRAME, FRAME.lazy(), FRAME.cast({"To": pl.Categorical}), pandas, pandas.astype({"To": "category"})):
        assert Graph.from_frame(frame).edges().rows() == EDGES
    assert pandas.equals(before)
    renamed = FRAME.rename({"From": "x", "To": "y", "weight": "z"})
    assert Graph.from_frame(renamed, source="x", target="y", column="z").edges().rows() == EDGES


def test_graph_libraries_with_parallel_edges_and_isolated_nodes():
    theirs = multigraph()
    before = copy.deepcopy(theirs)
    for graph in (
        Graph.from_networkx(theirs),
        Graph.from_igraph(igraph.Graph.from_networkx(theirs)),
        Graph.from_rustworkx(rx.networkx_converter(theirs)),
    ):
        assert (graph.labels(), graph.edges().rows()) == (LABELS, EDGES)
    assert nx.utils.graphs_equal(theirs, before)


def test_undirected_library_graphs_get_both_directions():
    both_ways = rx.PyGraph()
    both_ways.extend_from_edge_list([(0, 1), (1, 0)])
    graphs = Graph.from_networkx(nx.MultiGraph([(0, 1), (1, 0)])), Graph.from_igraph(igraph.Graph([(0, 1), (1, 0)]))
    for graph in (*graphs, Graph.from_rustworkx(both_ways)):
        assert graph.edges().rows() == [(0, 1, 0.5)] * 2 + [(1, 0, 0.5)] * 2


def test_arrays_and_matrices():
    dense = np.array([[0, 0.5, 0, 0], [0, 0, 0.25, 0], [0] * 4, [0] * 4])
    sparse = scipy.sparse.coo_array(([0.25, 0.25, 0.25, 0.0], ([0, 0, 1, 2], [1, 1, 2, 0])), shape=(4, 4))
    for graph in (Graph.from_numpy(dense), Graph.from_scipy(sparse), Graph.from_scipy(sparse.tocsr())):
        assert (graph.num_nodes, graph.edges().rows()) == (4, [(0, 1, 0.5), (1, 2, 0.25)])
    assert sparse.nnz == 4
    assert Graph.from_numpy(np.array([[10, 20, 0.5]])).edges().rows() == [(10, 20, 0.5)]
    assert Graph.from_numpy(np.array([[-1, 2**40], [5, -1]]), adjacency=False).labels() == [-1, 5, 2**40]
    with pytest.raises(mrim.InputError, match="adjacency=True"):
        Graph.from_numpy(np.eye(3))


@pytest.mark.parametrize(
    "labels", [[3, 1, 2], ["1", "2", "3"], [(0, 0), (0, 1), (1, 1)], [1, "b", 2.5], [2**70, 1, 2]], ids=str
)
def test_labels_survive_the_round_trip(labels):
    graph = pickle.loads(pickle.dumps(Graph.from_networkx(nx.path_graph(labels, nx.DiGraph))))
    assert set(graph.to_networkx().edges()) == {(labels[0], labels[1]), (labels[1], labels[2])}
    assert Graph.from_networkx(graph.to_networkx()).fingerprint == graph.fingerprint
    assert mrim.plan(graph, 1, 1).seeds == [[labels[0]]] == [mrim.Campaign(graph, 1, 1).next_seeds()]
    assert mrim.evaluate(graph, [[labels[1]]]).spread == 2


def test_a_graph_comes_back_from_its_own_frame(network):
    assert Graph.from_frame(network.edges()).fingerprint == network.fingerprint


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Graph.from_edges([], []), "empty"),
        (lambda: Graph.from_edges([1, 2], [3]), "2 sources but 1 targets"),
        (lambda: Graph.from_edges([1], [2], [0.1, 0.2]), "2 weights"),
        (lambda: Graph.from_edges([1, 2], [2, None]), "row 2 lacks"),
        (lambda: Graph.from_edges([1], ["1"]), "written alike"),
        (lambda: Graph.from_edges([1], [2], [math.nan]), r"row 1 \(1 to 2\): NaN"),
        (lambda: Graph.from_edges([1], [2], [1.5], probability="given"), "above 1"),
        (lambda: Graph.from_edges([1], [2], directd=False), "did you mean 'directed'"),
        (lambda: Graph.from_frame(pl.DataFrame({"source": [1, None], "target": [2, 3]})), "row 2 lacks"),
        (lambda: Graph.from_frame([1, 2]), "expected a polars or pandas frame"),
        (lambda: Graph.from_networkx(nx.DiGraph([(1, 2, {"weight": 1}), (2, 3, {})])), "missing"),
        (lambda: Graph.from_scipy(scipy.sparse.eye(2, 3)), "square"),
    ],
)
def test_bad_objects_are_a_clear_error(make, message):
    with pytest.raises(mrim.InputError, match=message):
        make()


@pytest.mark.parametrize("method", ["write_parquet", "write_ipc", "write_ipc_stream", "write_excel"])
def test_table_files(tmp_path, method):
    with (tmp_path / "edges").open("wb") as file:
        getattr(FRAME, method)(file)
    assert mrim.read_graph(tmp_path / "edges").edges().rows() == EDGES


def test_a_spreadsheet_with_a_title_and_numeric_ids(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "edges.xlsx") as book:
        book.add_worksheet("Cover").write_row(0, 0, ["a", "b"])
        sheet = book.add_worksheet()
        for row, cells in {1: ["Referrals"], 3: ["Source", "Target", "Probability"], 4: [1, 12345678901, 0.25]}.items():
            sheet.write_row(row, 1, cells)
    with pytest.warns(mrim.GuessWarning, match="longest sheet"):
        assert mrim.read_graph(tmp_path / "edges.xlsx").edges().rows() == [(1, 12345678901, 0.25)]
    assert mrim.read_graph(tmp_path / "edges.xlsx", sheet="Cover").labels() == ["a", "b"]


@pytest.mark.parametrize("writer", [nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek])
def test_graph_files(tmp_path, write, writer):
    path = tmp_path / "graph"
    writer(multigraph(), path)
    for file in (path, write(gzip.compress(path.read_bytes())), write(path.read_text().encode("utf-16"), "wide")):
        graph = mrim.read_graph(file)
        assert (graph.labels(), graph.edges().rows()) == (LABELS, EDGES)
    writer(nx.path_graph([10, 20, 30]), path)
    assert mrim.read_graph(path).edges().rows() == [(10, 20, 0.5), (20, 10, 1), (20, 30, 1), (30, 20, 0.5)]
    if writer is not nx.write_pajek:  # Which has no end to miss.
        with pytest.raises(mrim.FormatError, match="not a valid"):
            mrim.read_graph(write(path.read_bytes()[:-15]))


def test_pajek_with_both_arcs_and_edges(write):
    graph = mrim.read_graph(write('*Vertices 4\n1 "a"\n2 "b"\n3 "c"\n4 "d"\n*Arcs\n1 2\n*Edges\n2 3\n'))
    assert graph.edges().drop("probability").rows() == [("a", "b"), ("b", "c"), ("c", "b")]
    assert graph.num_nodes == 4


def test_a_missing_library_names_its_extra(monkeypatch, network):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(ImportError, match=r"mrim\[networkx\]"):
        network.to_networkx()

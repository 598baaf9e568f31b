"""Ordinary inputs that readers get wrong. Each stands for a kind of fault."""

import bz2
import gzip
import io
import json
import lzma
import subprocess
import sys
import warnings
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse
import xlsxwriter
from click.testing import CliRunner

import mrim
from mrim import Graph
from mrim.cli import cli as command

pytestmark = pytest.mark.filterwarnings("ignore::mrim.GuessWarning")


@pytest.fixture
def read(write):
    """Reads rows separated by " / ", or bytes, in Python and at the command line, which must agree."""

    def read(content, **options):
        path = (
            content
            if hasattr(content, "exists")
            else write(content.replace(" / ", "\n") if isinstance(content, str) else content)
        )
        graph = mrim.read_graph(path, **options)
        flags = [
            f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}") for name, value in options.items()
        ]
        shown = json.loads(CliRunner().invoke(command, ["info", str(path), "--json", *flags]).stdout)
        assert (shown["nodes"], shown["edges"]) == size(graph)
        return graph

    return read


def size(graph):
    return graph.num_nodes, graph.num_edges


def pairs(graph):
    return graph.edges().drop("probability").rows()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return file.getvalue()


def graphml(body, keys="", default="directed"):
    return f'<graphml>{keys}<graph edgedefault="{default}">{body}</graph></graphml>'


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("size_space_rows_tab.txt", {}, (6, 4)),
        ("size_space_rows_tab.txt", {"size_line": True}, (6, 4)),
        ("matrix_bare.csv", {}, (4, 8)),
        ("matrix_named.csv", {}, (3, 4)),
        ("adjlist.txt", {"format": "adjlist"}, (4, 10)),
        ("time_first.tsv", {}, (3, 3)),
        ("float_ids.csv", {}, (3, 3)),
        ("bigid.gml", {}, (2, 1)),
        ("mixed.graphml", {}, (3, 3)),
        ("multirel.net", {}, (3, 2)),
        ("nodexl.xlsx", {}, (3, 2)),
        ("stray_cell.xlsx", {}, (2, 1)),
    ],
)
def test_sizes(shared, read, name, options, expected):
    graph = read(shared / "formats/cases" / name, **options)
    assert size(graph) == expected and graph.report.probability == "weighted-cascade"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("follower.csv", [("star", fan, 1) for fan in ("ann", "bo", "cy")]),
        *((f"nx_dict_{kind}.edgelist", [(0, 1, 0.25), (0, 2, 0.125), (1, 2, 0.5)]) for kind in ("two", "np")),
        *((f"gephi_{kind}.gexf", [("a", "c", 0.25), ("b", "c", 0.75)]) for kind in ("default_weight", "namespace")),
        ("bigid.gml", [(1234567890123456789, 1234567890123456790, 1)]),
    ],
)
def test_edges(shared, read, name, expected):
    assert read(shared / "formats/cases" / name).edges().rows() == expected


@pytest.mark.parametrize(
    ("name", "named"),
    [
        ("adjlist.txt", "adjlist"),
        ("metis.graph", "METIS"),
        ("dimacs.col", "DIMACS"),
        ("fullmatrix.dl", "DL"),
        ("gephi.gdf", "GDF"),
    ],
)
def test_a_format_that_is_not_read_is_named(shared, cli, name, named):
    with pytest.raises(mrim.FormatError, match=named):
        mrim.read_graph(shared / "formats/cases" / name, probability="weighted-cascade")
    assert named in cli.error("info", shared / "formats/cases" / name)


def test_a_sheet_is_read_with_nothing_else_printed(shared, cli):
    assert cli("info", shared / "formats/cases/nodexl.xlsx").stderr == ""


@pytest.mark.parametrize(
    "header",
    [
        "follower,followee",
        "truster_id,trustee_id",
        "Retweeter,Retweeted User",
        "user,in_reply_to_user_id",
        "citing,cited",
    ],
)
def test_names_that_mean_a_direction_are_followed(read, header):
    text = f"{header}\nann,star\nbo,star"
    frame = pl.read_csv(text.encode())
    for graph in (read(text), read(text, reverse=True), Graph.from_frame(frame), Graph.from_frame(frame[:, ::-1])):
        assert pairs(graph) == [("star", "ann"), ("star", "bo")]
    assert "by their names" in str(read(text).report)
    with pytest.warns(mrim.GuessWarning, match="against what the names"):
        assert pairs(Graph.from_frame(frame, reverse=False))[0] == ("ann", "star")


def test_every_way_of_making_a_graph_can_reverse_it(read, cli):
    for graph in (
        read("0 1", reverse=True),
        Graph.from_edges([0], [1], reverse=True),
        Graph.from_numpy([[0, 1]], reverse=True),
        Graph.from_scipy(scipy.sparse.coo_array([[0, 1], [0, 0]]), reverse=True),
        Graph.from_networkx(nx.DiGraph([(0, 1)]), reverse=True),
    ):
        assert pairs(graph) == [(1, 0)]
    assert "star influences ann" in cli("info", "-", "--reverse", stdin="ann star\n").stdout


@pytest.mark.parametrize("method", ["to_parquet", "to_feather"])
def test_a_saved_index_is_no_strength(read, tmp_path, method):
    frame = pd.DataFrame({"source": [1, 2, 3, 4], "target": [5, 5, 5, 5]})
    getattr(frame.iloc[[0, 1, 3]], method)(tmp_path / "edges")
    assert read(tmp_path / "edges").report.probability == "weighted-cascade"


def test_frames():
    indexed = pd.DataFrame({"source": ["a"], "target": ["b"], "p": [0.5], "q": [3]}).set_index(["source", "target"])
    assert Graph.from_frame(indexed).edges().rows() == [("a", "b", 0.5)]
    wide = pl.DataFrame({"source": [1], "target": [2], "id": pl.Series([2**100], dtype=pl.Int128)})
    assert pairs(Graph.from_frame(wide)) == [(1, 2)]
    assert pairs(Graph.from_frame(nx.to_pandas_adjacency(nx.DiGraph(["ab", "bc"])))) == [("a", "b"), ("b", "c")]
    with pytest.raises(mrim.InputError, match="exact"):
        Graph.from_frame(pl.DataFrame({"source": [2.0**53 + 2], "target": [1.0]}))


@pytest.mark.parametrize("mask", [[True, False], np.array([True, False]), pl.Series([True]), pd.Series([True])])
def test_a_mask_is_not_a_list_of_labels(network, mask):
    with pytest.raises(mrim.InputError, match="True and False"):
        mrim.plan(network, 1, 1, candidates=mask)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        *(f"name,adopted\nb,{yes}\nc,{no}" for yes, no in [("yes", "no"), ("TRUE", "false"), (1, 0), ("x", "")]),
        "activated;user\nyes;b\nno;c",
        "b,yes\nc,no",
        '{"b": true, "c": false}',
        '{"b": "yes", "c": "no"}',
        '[{"name": "b", "adopted": true}, {"name": "c", "adopted": false}]',
    ],
)
def test_the_noes_are_left_out(write, text):
    assert mrim.read_labels(write(text), Graph.from_edges(["b"], ["c"])) == ["b"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,declined\nMary,yes\nAnn,no", '"declined"'),
        ("Mary Ann", "split at its spaces"),
        ("Who came in May\nMary\nAnn", "title"),
    ],
)
def test_a_doubt_about_a_list_is_a_warning(write, text, message):
    with pytest.warns(mrim.GuessWarning, match=message):
        assert mrim.read_labels(write(text), Graph.from_edges(["Mary"], ["Ann"])) == ["Mary", "Ann"]


@pytest.mark.parametrize("rows", ["1 2 / 2 3", "a b / b c", "a,b / b,c"])
def test_a_title_above_edges_with_no_header(read, rows):
    graph = read(f"Who knows whom here / {rows}")
    assert size(graph) == (3, 2) and "title" in str(graph.report)


@pytest.mark.parametrize("scope", ['for="all"', ""])
def test_graphml_defaults(read, scope):
    key = f'<key id="d" {scope} attr.name="probability"><default>0.25</default></key>'
    edges = '<edge source="a" target="b"/><edge source="b" target="c"><data key="d">0.5</data></edge>'
    assert read(graphml(edges, key)).edges()["probability"].to_list() == [0.25, 0.5]


def test_nothing_vanishes_from_graphml_without_a_warning(read):
    edge = '<edge source="a" target="b"><data key="key">0</data></edge>'
    assert size(read(graphml(edge * 2))) == (2, 2)
    nested = read(graphml(f'<node id="n"><graph edgedefault="undirected">{edge}</graph></node>'))
    assert size(nested) == (3, 2) and "nested" in nested.report.warnings[0]
    two = read(graphml(f'{edge}</graph><graph><edge source="x" target="y"/>'))
    assert size(two) == (2, 1) and "several graphs" in two.report.warnings[0]


@pytest.mark.parametrize(("encoding", "name"), [("ISO-8859-2", "Łódź"), ("windows-1251", "Омск")])
def test_xml_declares_its_encoding(read, encoding, name):
    text = f'<?xml version="1.0" encoding="{encoding}"?>' + graphml(f'<node id="{name}"/>')
    assert read(text.encode(encoding)).labels() == [name]


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp932", "東京"), ("cp949", "서울"), ("utf-16-le", "東京"), ("cp850", "Zoë")]
)
def test_pythons_names_for_encodings(read, encoding, name):
    assert read(f"{name},a\n".encode(encoding), encoding=encoding).labels() == sorted([name, "a"])


@pytest.mark.parametrize(
    "text",
    [
        graphml('<node id="1"/><node id="2"/><edge source="2" target="1"/>', default="undirected"),
        '<gexf><graph><nodes><node id="1"/><node id="2"/></nodes>'
        '<edges><edge source="2" target="1"/></edges></graph></gexf>',
        "graph [ node [ id 1 ] node [ id 2 ] edge [ source 2 target 1 ] ]",
        "*Vertices 2 / *Edges / 2 1",
    ],
)
def test_an_undirected_file_read_as_directed_runs_as_written(read, text):
    assert size(read(text)) == (2, 2) and pairs(read(text, directed=True)) == [(2, 1)]


def test_gexf_with_edges_of_both_kinds(read):
    edges = '<edge source="a" target="b" type="directed"/><edge source="b" target="c"/>'
    assert size(read(f"<gexf><graph><edges>{edges}</edges></graph></gexf>")) == (3, 3)


def test_pajek(read):
    assert read("*Vertices 3 / *Arcs / 1 3 3 / 2 3").edges()["probability"].to_list() == [0.75, 0.25]
    project = read(
        "*Network a / *Vertices 2 / *Arcs / 1 2 / *Partition p / *Vertices 2 / 1 / 1"
        " / *Network b / *Vertices 3 / *Arcs / 2 3"
    )
    assert pairs(project) == [(1, 2)] and "several networks" in project.report.warnings[0]
    assert pairs(read("*Vertices 2 / *Matrix / 0 1 / 0 0")) == [(1, 2)]


@pytest.mark.parametrize("options", [{}, {"probability": 0.5}])
def test_konect_counts_edges(read, options):
    assert pairs(read("% sym dynamic / 1 2 +1 10 / 2 3 +1 11 / 2 1 -1 12", **options)) == [(2, 3), (3, 2)]
    assert pairs(read("% asym positive / 1 2 3 / 2 3 1", **options)) == [(1, 2)] * 3 + [(2, 3)]


def test_the_real_size_line_wins_over_a_comment(read):
    assert size(read("%%MatrixMarket matrix coordinate pattern general / % 5 5 3 / 3 3 2 / 1 2 / 2 3")) == (3, 2)


def test_archives(read):
    text = b"a,b\nb,c\n"
    packed = [zipped({"e.csv": text}, method) for method in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)]
    # A zstd frame that asks for a window of 2 GiB, as `zstd --long=31` writes, with one stored block.
    long_window = b"\x28\xb5\x2f\xfd\x00\xa8" + (len(text) << 3 | 1).to_bytes(3, "little") + text
    others = [lzma.compress(text), gzip.compress(text) + bytes(600), zipped({"edges.csv": text, "out.log": "x y"})]
    for content in [*packed, long_window, *others]:
        assert size(read(content)) == (3, 2)
    with pytest.raises(mrim.FormatError, match=r"licensing_network\.csv.*firms\.csv"):
        read(zipped({"licensing_network.csv": text, "firms.csv": "x,y"}))
    locked = bytearray(zipped({"e.csv": text}))
    locked[6] = locked[locked.index(b"PK\x01\x02") + 8] = 1
    with pytest.raises(mrim.FormatError, match="password"):
        read(bytes(locked))


def test_node_link_json(read):
    theirs = nx.DiGraph([("a", "b", {"probability": 0.5})])
    assert read(json.dumps(nx.node_link_data(theirs))).edges().rows() == [("a", "b", 0.5)]
    d3 = {"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], "links": [{"source": 2, "target": 0}]}
    assert (
        pairs(read(json.dumps(d3)))
        == pairs(read('[["c", "a"]]'))
        == pairs(read('[{"to": "a", "from": "c"}]'))
        == [("c", "a")]
    )


@pytest.mark.parametrize("kind", ["coo", "csr", "csc"])
def test_scipys_npz(read, tmp_path, kind):
    scipy.sparse.save_npz(
        tmp_path / "m.npz", scipy.sparse.coo_array([[0, 0.5, 0], [0, 0, 0], [0, 0.25, 0]]).asformat(kind)
    )
    assert read(tmp_path / "m.npz").edges().rows() == [(0, 1, 0.5), (2, 1, 0.25)]


@pytest.mark.parametrize("suffix", ["csv", "csv.gz", "parquet"])
def test_a_folder_of_part_files(read, tmp_path, suffix):
    (folder := tmp_path / "edges").mkdir()
    (folder / "_SUCCESS").touch()
    for part in range(3):
        frame = pd.DataFrame({"src": [part], "dst": [part + 1]})
        (frame.to_parquet if suffix == "parquet" else frame.to_csv)(folder / f"part-0000{part}.{suffix}", index=False)
    assert pairs(read(folder)) == [(0, 1), (1, 2), (2, 3)]


def test_a_sheet_is_read_as_written(read, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "edges.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["source", "target", "probability", "ratio"])
        sheet.write_row(1, 0, ["a", "b", 1e-10])
        sheet.write_formula(1, 3, "=1/0", None, "#DIV/0!")
    assert read(tmp_path / "edges.xlsx").edges().rows() == [("a", "b", 1e-10)]


@pytest.mark.skipif(sys.platform != "linux", reason="it takes Linux to limit the address space")
@pytest.mark.parametrize(
    ("start", "row", "call"),
    [
        (b"", b"1 2\n", "read_graph(path)"),
        (b"<graphml>", b"<a/>", "read_graph(path)"),
        (b"", b"1\n", "read_labels(path, graph)"),
    ],
)
def test_a_small_file_that_expands_past_memory_is_refused(write, start, row, call):
    path = write(gzip.compress(start) + gzip.compress(row * (1 << 20)) * 2_000)
    script = f"""
import resource, mrim
graph, path = mrim.datasets.scale_free(10), {str(path)!r}
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (600 << 20),) * 2)
try:
    mrim.{call}
except mrim.TooLargeError:
    print("refused")
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "refused\n"


def test_expansion_has_a_limit(write):
    with pytest.raises(mrim.TooLargeError, match="expands past the limit"):
        mrim.read_graph(write(gzip.compress(bz2.compress(b"a b\n") + bz2.compress((b"#" * 65535 + b"\n") * 256) * 80)))


def test_a_note_is_said_once(cli, write):
    write("a b 0.5\n", "edges.txt")
    assert "warning" in cli("convert", "edges.txt", "saved.mrim").stderr
    later = cli("plan", "saved.mrim", "-T", 1, "-k", 1).stderr
    assert "warning" not in later and "note" not in later and "warning" in cli("info", "saved.mrim").stdout


def test_an_error_quotes_a_label_as_it_is(cli, write):
    label = "`budget` नमस्ते\u3000" + "x" * 100
    write("a b\n", "edges.txt")
    assert label in cli.error("evaluate", "edges.txt", write(f"round,node\n1,{label}\n"))


def test_a_long_table_is_read_in_pieces(write):
    graph = Graph.from_edges(np.arange(100_000), np.arange(100_000) // 2)
    text = "node,value\n" + "".join(f"{node},{node / 4}\n" for node in range(100_000))
    with warnings.catch_warnings(action="error"):
        assert mrim.read_values(write(text), graph) == {node: node / 4 for node in range(100_000)}
    with pytest.raises(mrim.UnknownLabelError, match="line 100002"):
        mrim.read_values(write(text + "-1,2\n"), graph)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('// exported\n{"links": [{"source": 1, "target": 2}]}', "comment"),
        ('# exported\n{"links": [{"source": 1, "target": 2}]}', "comment"),
        ('```json\n{"links": [{"source": 1, "target": 2}]}\n```', "code fence"),
        ("graph [ \x1b[32mnode\x1b[0m [ id 1 ] ]", "colour codes"),
    ],
)
def test_what_was_pasted_along_with_a_graph_is_named(write, text, cause):
    with pytest.raises(mrim.FormatError, match=cause):
        mrim.read_graph(write(text))

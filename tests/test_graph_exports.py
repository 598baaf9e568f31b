"""Graphs in the shapes that spreadsheets and other programs give them."""

import io
import resource
import warnings
import zipfile

import pytest

import mrim

pytestmark = pytest.mark.filterwarnings("error")


def edges(text):
    with warnings.catch_warnings(action="ignore"):
        return mrim.read_graph(io.StringIO(text)).edges().rows()


@pytest.mark.parametrize("corner", ["", "Woman"])
def test_a_matrix_with_other_names_on_its_rows_is_bipartite(corner):
    text = f"{corner},E1,E2,E3\nEve,1,0,1\nLaura,0,1,1\n"
    assert edges(text) == [("Eve", "E1", 1), ("Eve", "E3", 0.5), ("Laura", "E2", 1), ("Laura", "E3", 0.5)]


@pytest.mark.parametrize("mark", [",", ";", "\t"])
def test_unquoted_attributes(mark):
    rows = [["0", "1", "{'kind': 'x', 'weight': 0.25}"], ["1", "2", "{'weight': 0.5, 'kind': 'y'}"]]
    assert edges("\n".join(map(mark.join, rows))) == [(0, 1, 0.25), (1, 2, 0.5)]


def test_a_graph_in_sections_is_named():
    with pytest.raises(mrim.FormatError, match="multinet"):
        edges("#TYPE\nmultiplex\n\n#LAYERS\nwork,UNDIRECTED\n\n#ACTORS\na,PhD\nb,Admin\n\n#EDGES\na,b,work\n")
    assert edges("# nodes\n# edges\na,b\n") == [("a", "b", 1)]


def test_graphml_with_a_prefix():
    body = '<g:graph edgedefault="directed"><g:edge source="a" target="b"/></g:graph>'
    assert edges(f'<g:graphml xmlns:g="http://graphml.graphdrawing.org/xmlns">{body}</g:graphml>') == [("a", "b", 1)]


def test_a_full_temporary_folder_is_not_blamed_on_the_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "edges.zip", "w") as archive:
        archive.writestr("edges.csv", "a,b\n")
    # A limit on the size of files fails a write just as a full disk does.
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10, limits[1]))
    try:
        with pytest.raises(mrim.FileError, match="make room, or set TMPDIR"):
            mrim.read_graph(tmp_path / "edges.zip")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert mrim.read_graph(tmp_path / "edges.zip").num_edges == 1


def test_a_word_above_dates_heads_an_edge_list(write):
    with pytest.warns(mrim.GuessWarning) as caught:
        graph = mrim.read_graph(write("Absender;Empfänger;Datum\nann;bob;2024-02-05 08:13\nbob;cy;2024-02-06 09:00"))
    assert graph.labels() == ["ann", "bob", "cy"]
    assert any("read as a header" in str(each.message) for each in caught)


@pytest.mark.parametrize("caption", ["", "Count of id,Column Labels\n"])
@pytest.mark.parametrize("total", ["Grand Total", "All", "Gesamtergebnis", "Yhteensä"])
def test_the_totals_of_a_pivot_table_are_no_nodes(caption, total):
    text = f"{caption}Who,a,b,c,{total}\nx,1,1,,2\ny,,1,1,2\nz,1,,1,2\n{total},2,2,2,6\n"
    assert edges(text) == [(*pair, 0.5) for pair in ("xa", "xb", "yb", "yc", "za", "zc")]


def test_a_node_called_total_stays_if_it_adds_nothing_up():
    text = ",BP,Eni,Total\nBP,0,1,0\nEni,0,0,1\nTotal,1,0,0\n"
    assert edges(text) == [("BP", "Eni", 1), ("Eni", "Total", 1), ("Total", "BP", 1)]


@pytest.mark.parametrize("header", ['"from" "to"', '"V1" "V2"'])
def test_the_row_names_of_r_are_no_sources(header):
    assert edges(f'{header}\n"1" 5 6\n"2" 6 7\n"3" 5 8\n') == [(5, 6, 1), (5, 8, 1), (6, 7, 1)]


@pytest.mark.parametrize(
    "text",
    [
        "Who,Total,a,b,c\nTotal,4,1,2,1\n7,2,1,1,\n8,2,,1,1",
        "user,a,b,c,All\n7,1,1,0,2\n8,0,1,1,2\nAll,1,2,1,4",
        '"a" "b" "c" "Sum"\n"7" 1 1 0 2\n"8" 0 1 1 2\n"Sum" 1 2 1 4',
    ],
)
def test_totals_in_other_places(text):
    assert edges(text) == [("7", "a", 1), ("7", "b", 0.5), ("8", "b", 0.5), ("8", "c", 1)]


@pytest.mark.parametrize(("yes", "no"), [("TRUE", "FALSE"), ("x", ""), ("Ja", "Nein"), ("✓", "-")])
def test_a_matrix_of_ticks(yes, no):
    text = f"Pupil,Chess,Choir,Drama\nEve,{yes},{no},{yes}\nLaura,{no},{yes},{no}\n"
    assert sorted(edges(text)) == [("Eve", "Chess", 1), ("Eve", "Drama", 1), ("Laura", "Choir", 1)]


@pytest.mark.parametrize("corner", ["", "userId"])
@pytest.mark.parametrize("gap", ["", "0.0"])
def test_a_pivot_table_of_ids(corner, gap):
    text = f"{corner},501,502,503\n1,4.0,{gap},{gap}\n2,{gap},{gap},2.0\n3,{gap},5.0,{gap}\n4,{gap},5.0,{gap}\n"
    assert sorted(edges(text)) == [(1, 501, 1), (2, 503, 1), (3, 502, 0.5), (4, 502, 0.5)]


def test_a_pivot_table_whose_sides_share_ids_is_doubted():
    with pytest.warns(mrim.GuessWarning, match="same number were read as one node"):
        mrim.read_graph(io.StringIO("userId,1,2,3,4\n1,,1,,\n2,,,1,1\n"))


@pytest.mark.parametrize(("entry", "gap"), [("x", ""), ("3", "0"), ("1", "NA")])
def test_a_matrix_with_numbers_for_the_names_of_its_rows(entry, gap):
    text = f"id,Chess,Choir,Drama\n7,{entry},{gap},{gap}\n8,{gap},{gap},{entry}\n9,{gap},{entry},{gap}\n"
    assert sorted(edges(text)) == [("7", "Chess", 1), ("8", "Drama", 1), ("9", "Choir", 1)]

"""Seed lists, plans, values and adopters as people save them."""

import csv

import polars as pl
import pytest

import mrim

NAMES = ["Ann Lee", "José", "Smith, Bo", "007", "#tag"]
AWKWARD = [
    "=1+1",
    "'=1+1",
    "+x",
    "-2",
    "@a",
    " padded ",
    'say "hi"',
    "two\nlines",
    "\tx",
    "node",
    "#a",
    "a;b",
    "'plain",
]


def graph_of(labels):
    return mrim.Graph.from_edges([], [], nodes=labels)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "Ann Lee\nJosé\nSmith, Bo\n007\n#tag\n",
        '# who came\r\n\r\n Ann Lee \r\nJosé\r\n"Smith, Bo"\r\n007\r\n#tag',
        'Ann Lee,José,"Smith, Bo",007,#tag',
        "Week 3\rWhen;NODE\r1;Ann Lee\r1;José\r;\r2;Smith, Bo\r2;007\r2;#tag\r",
        '["Ann Lee", "José", "Smith, Bo", "007", "#tag"]',
    ],
)
def test_lists(write, text, encoding):
    assert mrim.read_labels(write(text.encode(encoding)), graph_of(NAMES)) == NAMES


def test_a_label_is_found_though_an_editor_recoded_it(write):
    assert mrim.read_labels(write("Ann\xa0Lee\nJose\u0301"), graph_of(NAMES)) == NAMES[:2]


@pytest.mark.parametrize(
    "text",
    [
        "node,value\n1,0.5\n2,1200\n",
        "1 0.5\n2 1200",
        "Customers\n\nWorth;Customer ID;Town\n0,5;1;Oslo\n1.200;2;Rome\n",
        'who,value\n1.0,50%\n2.0,"1,200.0"\n',
        '{"1": 0.5, "2": 1200}',
    ],
)
def test_values(write, text):
    assert mrim.read_values(write(text), graph_of(range(5))) == {1: 0.5, 2: 1200}


@pytest.mark.parametrize(
    "text",
    [
        "round,node\n1,4\n1,2\n2,4\n",
        "1,4\n1,2\n2,4",
        "My plan\nNode\tgain\tROUND\n4\t9\t2\n4\t9\t1\n2\t9\t1",
        "[[4, 2], [4]]",
    ],
)
def test_plans(write, text):
    assert mrim.read_seeds(write(text), graph_of(range(5))) == [[4, 2], [4]]


@pytest.mark.parametrize("method", ["write_parquet", "write_excel", "write_json"])
def test_tables_in_other_formats(tmp_path, method):
    with (tmp_path / "plan").open("wb") as file:
        getattr(pl.DataFrame({"round": [1, 3], "node": [4, 2]}), method)(file)
    assert mrim.read_seeds(tmp_path / "plan", graph_of(range(5))) == [[4], [], [2]]


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (mrim.read_labels, "1\n2\n77\n", 'line 3: "77" is not a node'),
        (mrim.read_labels, "77\n1\n", "line 1.*name the column node"),
        (mrim.read_labels, "1,2\n3,4\n", "several columns"),
        (mrim.read_values, "node,value\n1,lots\n", 'line 2: "lots" is not a number'),
        (mrim.read_values, "node;value\n1;1,200\n", "line 2.*fraction or thousands"),
        (mrim.read_values, "node,value\n1,0,5\n", "line 2: there are more fields"),
        (mrim.read_values, "1,2\n1,3\n", "two values"),
        (mrim.read_seeds, "round,node\n0,1\n", "line 2: rounds are numbered from 1"),
        (mrim.read_seeds, "round,node\n4000000000,1\n", "to 1024"),
        (mrim.read_seeds, "3 4\n2 1\n", "name them round and node"),
        (mrim.read_seeds, "", "no seeds"),
    ],
)
def test_a_bad_table_is_a_clear_error(write, read, text, message):
    with pytest.raises(mrim.InputError, match=message):
        read(write(text), graph_of(range(5)))


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet"])
def test_a_saved_plan_keeps_every_label(tmp_path, suffix):
    graph = graph_of(AWKWARD)
    plan = mrim.plan(graph, 2, len(AWKWARD), seed=1)
    plan.save(tmp_path / f"plan.{suffix}")
    assert mrim.read_seeds(tmp_path / f"plan.{suffix}", graph) == plan.seeds
    if suffix == "csv":
        with (tmp_path / "plan.csv").open(newline="") as file:
            assert not any(row["node"].startswith(("=", "+", "-", "@", "\t")) for row in csv.DictReader(file))
    else:
        assert mrim.Plan.load(tmp_path / f"plan.{suffix}") == plan

"""Edge lists as people publish and save them."""

import bz2
import gzip
import io
import warnings
import zipfile

import pytest

import mrim

pytestmark = pytest.mark.filterwarnings("ignore::mrim.GuessWarning")

EDGES = [("Ann Lee", "José", 0.25), ("José", "Smith, Bo", 0.5), ("José", "007", 0.125), ("NA", "Ann Lee", 1.0)]
CLEAN = 'source,target,probability\nAnn Lee,José,0.25\nJosé,"Smith, Bo",0.5\nJosé,007,0.125\nNA,Ann Lee,1\n'


def read(content, **options):
    content = content if isinstance(content, bytes) else content.replace(" / ", "\n").encode()
    return mrim.read_graph(io.BytesIO(content), **options)


def table(header, row):
    return "\n".join([header, *(row(*edge) for edge in EDGES)]) + "\n"


def zipped(members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return archive.getvalue()


def zstd(content):
    """One frame with one raw block (RFC 8878)."""
    return (
        b"\x28\xb5\x2f\xfd\xa0"
        + len(content).to_bytes(4, "little")
        + (len(content) << 3 | 1).to_bytes(3, "little")
        + content
    )


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "zstd": zstd,
    "zip": lambda data: zipped({"a/edges.csv": data, "a/README": "x"}),
}
SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    **{name: pack(CLEAN.encode()) for name, pack in PACKERS.items()},
    "two gzip members": gzip.compress(CLEAN[:40].encode()) + gzip.compress(CLEAN[40:].encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "title": "Who follows whom\nExported on Monday,,\n\n" + CLEAN,
    "joined files": CLEAN.replace("NA,", "source,target,probability\nNA,"),
    "sep line": "sep=;\n" + table("source;target;probability", lambda u, v, p: f"{u};{v};{p}"),
    "decimal commas": table("Source;TARGET;Probability", lambda u, v, p: f"{u};{v};{str(p).replace('.', ',')}"),
    "percentages": table("from\tto\tshare", lambda u, v, p: f"{u}\t{v}\t{100 * p} %"),
    "percent header": table("src|dst|probability (%)", lambda u, v, p: f"{u}|{v}|{100 * p}"),
    "stray spaces": table(" source , target , probability ", lambda u, v, p: f' {u}\xa0, "{v}" ,  {p} '),
    "other order": table("id,prob,To,note,From", lambda u, v, p: f'1,{p},"{v}","two\nlines; ""quoted""",{u}'),
    "saved index": table(",source,target,probability", lambda u, v, p: f'0,{u},"{v}",{p}'),
    "spaces with quotes": table("# source target p", lambda u, v, p: f'"{u}"\t"{v}"  {p} # a remark'),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_file_gives_the_same_graph_however_it_was_saved(content):
    assert read(content).edges().rows() == sorted(EDGES)


@pytest.mark.parametrize(
    ("name", "nodes", "edges"),
    [
        ("CA-GrQc.txt", 5_242, 28_968),
        ("facebook", 4_039, 176_468),
        ("graph_ic.inf", 15_229, 62_752),
        ("dm-wc.txt", 679, 3_374),
        ("out.opsahl-ucsocial", 1_899, 59_835),
        ("soc-dolphins.mtx", 62, 318),
        ("soc-hamsterster.edges", 2_426, 16_630),
        ("asoiaf-book1-edges.csv", 187, 1_368),
        ("got-network.graphml", 107, 704),
        ("polblogs.gml", 1_490, 19_086),
        ("../data/test_graph.inf", 5_114, 34_334),
    ],
)
def test_published_files(shared, cli, name, nodes, edges):
    path = shared / "formats" / name
    graph, shown = mrim.read_graph(path), cli.json("info", path)
    assert (graph.num_nodes, graph.num_edges) == (shown["nodes"], shown["edges"]) == (nodes, edges)


def test_the_traps_in_the_published_files(shared, cli):
    def load(name, **options):
        return mrim.read_graph(shared / "formats" / name, **options)

    assert load("CA-GrQc.txt", directed=False).num_edges == 28_968
    assert mrim.evaluate(load("graph_ic.inf"), [[0]], model="lt").spread > 1
    assert load("dm-wc.txt").edges().row(0) == (1, 14, 0.055556)
    assert (
        load("out.opsahl-ucsocial").fingerprint
        == load("out.opsahl-ucsocial", probability="weighted-cascade").fingerprint
    )
    assert load("out.opsahl-ucsocial", repeats="merge").num_edges == 20_296
    assert (
        load("asoiaf-book1-edges.csv").fingerprint
        == load("asoiaf-book1-edges.csv", column=3, probability="normalized").fingerprint
    )
    assert load("got-network.graphml").report.probability == "normalized"
    ratings = shared / "formats/soc-sign-bitcoinalpha.csv"
    line = next(number for number, row in enumerate(ratings.read_text().splitlines(), 1) if ",-" in row)
    with pytest.raises(mrim.FormatError, match=f"line {line}: .*negative.*weighted-cascade"):
        mrim.read_graph(ratings)
    assert f"line {line}" in cli.error("info", ratings)
    shown = cli.json("info", ratings, "--probability", "weighted-cascade")
    assert (shown["nodes"], shown["edges"]) == (3_783, 24_186)


@pytest.mark.parametrize(
    ("text", "nodes", "edges"),
    [
        ("1 11", 2, 1),
        ("a#1 b / b c", 3, 2),
        ("%MatrixMarket matrix coordinate pattern symmetric / 3 3 2 / 2 1 / 3 1", 3, 4),
        ("*Vertices 3 / *Arcslist / 1 2 3", 3, 2),
    ],
)
def test_small_cases_of_size(cli, text, nodes, edges):
    graph, shown = read(text), cli.json("info", "-", stdin=text.replace(" / ", "\n"))
    assert (graph.num_nodes, graph.num_edges) == (shown["nodes"], shown["edges"]) == (nodes, edges)


@pytest.mark.parametrize(
    ("text", "probability", "model", "seed", "spread"),
    [
        ("2 1 / 1 0", 1, "ic", 2, 3),
        ("source,target,probability / 0,1,1 / 1,0,0", None, "ic", 1, 1),
        ("a b 0.1", None, "lt", "a", 1.1),
        ("a c 0.9 / b c 0.1", None, "lt", "a", 1.9),
        ("source;target;probability / a;b;0,25", None, "ic", "a", 1.25),
    ],
)
def test_small_cases_of_spread(cli, write, text, probability, model, seed, spread):
    result = mrim.evaluate(read(text, probability=probability), [[seed]], model=model, seed=1)
    assert result.spread == pytest.approx(spread, abs=4 * (spread % 1 * (1 - spread % 1) / 10_000) ** 0.5)
    flags = ["--model", model, "--seed", 1, *(["--probability", probability] if probability else [])]
    assert (
        cli.json("evaluate", write(text.replace(" / ", "\n")), "-", *flags, stdin=str(seed))["spread"] == result.spread
    )


def test_small_cases_of_planning_and_errors(cli):
    with pytest.raises(mrim.InputError, match=r'node "c" add up to 1.8\b'):
        mrim.evaluate(read("a c 0.9 / b c 0.9"), [["a"]], model="lt")
    assert 'node "c" add up to 1.8' in cli.error(
        "plan", "-", "-T", 1, "-k", 1, "--model", "lt", stdin="a c 0.9\nb c 0.9"
    )
    assert "line 3" in cli.error("info", "-", stdin="source,target,probability\na,b,0.2\nb,c,1.5")
    plan = cli.json("plan", "-", "-T", 2, "-k", 2, "--probability", 1, stdin="a b\nb c")
    assert plan["spread"] == pytest.approx(3) and min(map(min, plan["gains"])) >= 0
    assert "--undirected" in cli.error("info", "-", "--undirectd", code=2)
    with pytest.raises(TypeError, match="probabilty"):
        read("a b", probabilty=0.1)


@pytest.mark.parametrize(
    ("text", "options", "labels", "edges"),
    [
        ("007 7 / 7 +7", {}, ["+7", "007", "7"], 2),
        ("-5 9000000000 / 3 -5", {}, [-5, 3, 9_000_000_000], 2),
        ("1 4000000000 / 4000000000 7", {}, [1, 7, 4_000_000_000], 2),
        ("1 99999999999999999999", {}, ["1", "99999999999999999999"], 1),
        ("a a / a b / a b", {}, ["a", "b"], 2),
        ("c c / a b / a b", {"repeats": "merge"}, ["a", "b", "c"], 1),
        ("a b / b a", {"directed": False}, ["a", "b"], 2),
        ("a b / b a / a b", {"directed": False}, ["a", "b"], 6),
        ("5 2 / 0 1 / 1 2", {}, [0, 1, 2, 3, 4], 2),
        ("4 2 / 1 2 / 2 4", {}, [1, 2, 3, 4], 2),
        ("5 2 / 0 1 / 1 2", {"size_line": False}, [0, 1, 2, 5], 3),
        ("3 1 / 0 1", {"size_line": True}, [0, 1, 2], 1),
        ("3 1 / 0 1 0.5", {}, [0, 1, 2], 1),
        ("3 2 / a b / b c", {}, ["a", "b", "c"], 2),
        ("6 6 / 0 1 / 1 2 / 2 3 / 3 4 / 4 0", {}, list(range(6)), 5),
        ("% sym unweighted / % 1 3 3 / 1 2", {}, [1, 2, 3], 2),
        ("% sym unweighted / 1 2", {"directed": True}, [1, 2], 1),
        ("% bip unweighted / 1 1 / 2 1", {}, ["left:1", "left:2", "right:1"], 4),
        ("%%MatrixMarket matrix coordinate real general / 4 4 1 / 2 1 0.5", {}, [1, 2, 3, 4], 1),
        ("Source,Target,Type / a,b,Undirected / b,c,directed", {}, ["a", "b", "c"], 3),
        ("source,target / #rust,#python / # a remark", {}, ["#python", "#rust"], 1),
        ("#a b / b #a", {"comments": False}, ["#a", "b"], 2),
        ("follower,followee / ann,bo", {}, ["ann", "bo"], 1),
        ("x,y / 1,2 / 2,3", {}, [1, 2, 3], 2),
        ("x,y / ann,bo", {"header": True}, ["ann", "bo"], 1),
        ("from to / to be", {"header": False}, ["be", "from", "to"], 2),
        ("t,a,b / 5,1,2", {"source": "B", "target": 1, "probability": 0.1}, [1, 2], 1),
        ("1 2\t0.5 / 2\t3 0.25", {}, [1, 2, 3], 2),
        ("a b 0,5 / b c 0,25", {}, ["a", "b", "c"], 2),
        ("a:b / b:c", {"delimiter": ":"}, ["a", "b", "c"], 2),
        ("я б".encode("koi8-r"), {"encoding": "koi8-r"}, ["б", "я"], 1),
    ],
)
def test_the_rules(text, options, labels, edges):
    graph = read(text, **options)
    assert (graph.labels(), graph.num_edges) == (labels, edges)


@pytest.mark.parametrize(
    ("text", "options", "probabilities"),
    [
        ("a c / b c / b c / c d", {}, [1 / 3, 1 / 3, 1 / 3, 1]),
        ("a c 1 / b c 3", {}, [0.25, 0.75]),
        ("a c 1 / b c 1", {}, [0.5, 0.5]),
        ("a c 1e300 / b c 3e300 / a d 2", {}, [0.25, 1, 0.75]),
        ("a c 1 / b c 0.5", {}, [1, 0.5]),
        ("a c 0.1 / b c 0.3", {"probability": "normalized"}, [0.25, 0.75]),
        ("a c 0.1 / a c 0.3", {"repeats": "merge"}, [0.3]),
        ("a c -1 / b c x", {"probability": 0.2}, [0.2, 0.2]),
        ("a c 1100000000 / b c 1700000000", {}, [0.5, 0.5]),
        ("a c {'weight': 1} / b c {'weight': 3}", {}, [0.25, 0.75]),
        ("source,target,year,calls / a,c,2001,1 / b,c,2020,3", {}, [0.25, 0.75]),
        ("a;c;1.000 / b;c;3.000,0", {}, [0.25, 0.75]),
        ("a;c;1,500 / b;c;500", {"decimal": "."}, [0.75, 0.25]),
    ],
)
def test_where_probabilities_come_from(text, options, probabilities):
    assert read(text, **options).edges()["probability"].to_list() == pytest.approx(probabilities)


def test_trivalency_is_even_and_repeatable():
    text = " / ".join(f"{node} {node + 1}" for node in range(3_000))
    first, again, other = (read(text, probability="trivalency", seed=seed) for seed in (1, 1, 2))
    assert first.fingerprint == again.fingerprint != other.fingerprint
    counts = dict(first.edges()["probability"].value_counts().rows())
    assert counts == pytest.approx(dict.fromkeys([0.1, 0.01, 0.001], 1_000), abs=4 * (3_000 * 2 / 9) ** 0.5)


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("a b 0.5", "probability"),
        ("Ann Bo / ann Cy", "look alike"),
        ("é a / e\u0301 b", "look alike"),
        ("1.5 2.0", "not plain integers"),
        ("1 2 / 2 3 / 3 n/a", "most are integers"),
        ("5 2 / 0 1 / 1 2", "size_line"),
        ("2 1 / 1 0", "size_line"),
        ("x,y / 1,2 / 2,3", "header"),
        ("a b / #c d", "comments"),
        ("#c d / a b", "comments"),
        ("# Undirected graph: friends / 1 2", "directed"),
        ("é b".encode("cp1252"), "encoding"),
        ("1 2 1100000000", "column"),
        ("Ann Lee Bo / Bo Cy", "quotes"),
        ("# Nodes: 3 Edges: 9 / 1 2", "cut short"),
    ],
)
def test_a_guess_is_a_warning_that_names_its_option(text, option):
    with pytest.warns(mrim.GuessWarning, match=option):
        graph = read(text)
    assert any(option in warning for warning in graph.report.warnings)


def test_a_clean_file_gives_a_report_and_no_warning():
    with warnings.catch_warnings(action="error"):
        report = read(CLEAN + "NA,NA,1\nNA,Ann Lee,0.5\n").report
    assert (report.rows, report.self_loops, report.repeats, report.probability) == (6, 1, 1, "given")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("# nothing", {}, "empty"),
        ("source,target", {}, "empty"),
        ("source,target,probability / a,b,0.2 / b,c,1.5", {}, "line 3: 1.5 is above 1"),
        ("a b 0.5 /  / # x / b c nan", {}, "line 4: NaN"),
        ("a b 0.5 / b c", {}, "line 2: a number is missing"),
        ("target,probability / a,0.5", {}, "needs two columns"),
        ("a b / c", {}, "line 2.*lacks a source or a target"),
        ("source,target,p / a,b,0,25", {}, "line 2.*4 fields"),
        ('source,target / "a,b / c,d', {}, "line 2: a quote is never closed"),
        ("a;b;1,500 / b;c;2,250", {}, 'line 1: "1,500".*decimal'),
        ("a b", {"probability": 1.5}, "from 0 to 1"),
        ("a b", {"probability": float("nan")}, "from 0 to 1"),
        ("a b", {"probability": "weighted_cascade"}, "weighted-cascade, given"),
        ("a b", {"probability": "given"}, "needs a number"),
        ("source,target / a,b", {"column": "w"}, 'columns are "source", "target"'),
        ("a b", {"encoding": "morse"}, "unknown `encoding`"),
        ("a b", {"format": "dot"}, "graphml"),
        ("4000000000 1 / 0 1", {}, "limit"),
        ("900000000 2 / 0 1 / 1 2", {}, "limit"),
        ("%%MatrixMarket matrix coordinate pattern general / 4000000000 4000000000 1 / 1 2", {}, "limit"),
        ("%%MatrixMarket matrix coordinate pattern general / 9 9 30 / 1 2", {}, "cut short"),
        ("%%MatrixMarket matrix array real general / 1 1 / 1", {}, "coordinate"),
        ("30 90 / " + " / ".join(f"{node} {node + 1}" for node in range(20)), {}, "cut short"),
        ("*Vertices 4000000000", {}, "limit"),
        ("a b / c " + "x" * 3_000_000, {}, "line 2.*1 MiB"),
        (gzip.compress(b"x" * 50_000_000), {}, "line 1.*1 MiB"),
        ("a b / c\0 d", {}, "line 2.*binary"),
        ("<!DOCTYPE html> / <html lang=en>", {}, "web page"),
        (zipped({"a.csv": "a b", "b.csv": "c d"}), {}, "2 data files"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else repr(value)[:30],
)
def test_a_bad_file_is_a_clear_error(content, options, message):
    with pytest.raises(mrim.InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
def test_a_truncated_archive_is_never_a_smaller_graph(pack):
    packed = pack("".join(f"{node} {node * 7 % 101}\n" for node in range(300)).encode())
    for length in range(5, len(packed)):
        with pytest.raises(mrim.FormatError, match="truncated"):
            read(packed[:length])


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("last_label", ["5", '"a\nb"'])
def test_a_large_file_is_read_whole_and_its_lines_are_counted(line_end, last_label):
    rows = ["from,to,p", *(f"{node},{node * 31 % 9973},0.5" for node in range(1, 250_000)), f"0,{last_label},0.5"]
    graphs = [read(line_end.join(rows), threads=threads) for threads in (1, 3)]
    assert graphs[0].report.rows == 250_000 and graphs[0].fingerprint == graphs[1].fingerprint
    assert graphs[0].edges()["target"].cast(str).to_list().count("31") == 26
    with pytest.raises(mrim.FormatError, match=f"line {250_002 + last_label.count(chr(10))}: 7 is above 1"):
        read(line_end.join([*rows, "1,2,7"]))


def test_a_missing_file_is_the_builtin_error(tmp_path):
    with pytest.raises(FileNotFoundError, match="nowhere"):
        mrim.read_graph(tmp_path / "nowhere")
    with pytest.raises(mrim.FileError, match="directory"):
        mrim.read_graph(tmp_path)

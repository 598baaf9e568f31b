"""The command line."""

import subprocess
import sys

import pytest

import mrim


@pytest.fixture
def graph_file(network, tmp_path):
    network.edges().write_csv(tmp_path / "graph.csv")
    return "graph.csv"


def test_the_demo_needs_no_file(cli):
    assert "% of the best possible, with 99.99% confidence" in cli("demo").stdout


def test_a_real_process_reads_its_input_and_keeps_its_streams_and_exit_codes_apart():
    def run(*arguments):
        command = [sys.executable, "-m", "mrim", *arguments]
        return subprocess.run(command, input="é b\n", capture_output=True, encoding="utf-8")

    planned = run("plan", "-", "-T", "1", "-k", "1")
    assert planned.returncode == 0 and "é" in planned.stdout and "2 nodes" in planned.stderr
    for flags, code in [(["-T", "0", "-k", "1"], 1), (["-k", "ten"], 2)]:
        refused = run("plan", "-", *flags)
        assert (refused.returncode, refused.stdout) == (code, "") and "Traceback" not in refused.stderr


def test_plan_matches_the_library_and_keeps_notes_off_stdout(cli, network, graph_file, write):
    values, candidates = write("node,value\n3,0\n", "values"), write("1\n2\n3\n4\n", "candidates")
    flags = ["--budget", "3,1", "--values", values, "--default-value", 2, "--candidates", candidates, "--model", "lt"]
    shown = cli.json("plan", graph_file, *flags, "--seed", 4)
    plan = mrim.plan(
        network, budget=[3, 1], values={3: 0}, default_value=2, candidates=[1, 2, 3, 4], model="lt", seed=4
    )
    assert (shown["seeds"], shown["spread"], shown["certificate"]["ratio"]) == (
        plan.seeds,
        plan.spread,
        plan.certificate.ratio,
    )
    result = cli("plan", graph_file, *flags, "--seed", 4)
    assert plan.summary() in result.stdout and "400 nodes" in result.stderr


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet"])
def test_evaluate_and_certify_read_a_written_plan(cli, network, graph_file, suffix):
    seeds = cli.json("plan", graph_file, "-T", 2, "-k", 3, "-o", f"plan.{suffix}")["seeds"]
    assert (
        cli.json("evaluate", graph_file, f"plan.{suffix}", "--seed", 1)
        == mrim.evaluate(network, seeds, seed=1).to_dict() | {"caveats": []}  # A file's probabilities count as given.
    )
    assert (
        cli.json("certify", graph_file, f"plan.{suffix}", "--seed", 1)["ratio"]
        == mrim.certify(network, seeds, seed=1).ratio
    )


def test_convert_then_info(cli, graph_file):
    cli("convert", graph_file, "graph.mrim")
    assert cli.json("info", "graph.mrim") == cli.json("info", graph_file)


def test_info_estimates_cascades(cli):
    shown = cli.json("info", "-", "--probability", 1, stdin="a b\nb c\na d\n")
    assert shown["cascade"] == {"random_node": 2, "hub": "a", "from_hub": 4}
    assert shown["out_degree"] == {"min": 0, "median": 0.5, "mean": 0.75, "max": 2}


def test_labels_are_printed_as_text(cli):
    shown = cli("plan", "-", "-T", 1, "-k", 2, stdin="[bold]x[/bold] \x1b[31my\n").stdout
    assert "[bold]x[/bold]" in shown and "\\x1b[31my" in shown and "\x1b" not in shown


def test_a_dataset_by_name(shared, cli):
    result = cli.json("evaluate", "--dataset", "nethept", shared / "data/nethept-plan.csv", "--simulations", 1)
    assert len(result["by_round"]) == 5 and result["interval"] == [None, None]


@pytest.mark.parametrize(
    ("flags", "message", "code"),
    [
        (["--rounds", 0], "--rounds must be at least 1", 1),
        (["--epsilon", 2], "--epsilon must lie", 1),
        (["--epsilon", 1e-6], "raise --epsilon, or set --memory-limit", 1),
        (["--algorithm", "best"], "cr-imm, wr-imm", 1),
        (["--probability", "nan"], "--probability must lie", 1),
        (["--values", "nowhere.csv"], "nowhere.csv", 1),
        (["--budget", "ten"], "whole number", 2),
        (["--output", "plan.xls"], ".csv, .json or .parquet", 2),
        (["--dataset", "nethept"], "not both", 2),
    ],
)
def test_bad_input_is_one_clear_line(cli, graph_file, flags, message, code):
    assert message in cli.error("plan", graph_file, "-T", 2, "-k", 2, *flags, code=code).splitlines()[-1]


def test_compare_with_a_policy_then_report(cli, graph_file, write, tmp_path):
    write("def first(state):\n    return range(state.budget)\n", "mine.py")
    flags = ["-T", 2, "-k", 2, "-a", "sg,ada-imm", "--policy", "mine.py:first", "--campaigns", 50, "-o", "out", "--csv"]
    table = cli("compare", graph_file, *flags).stdout
    assert all(word in table for word in ("over sg", "ada-imm", "first"))
    cli("report", "out")
    assert "first" in (tmp_path / "out/report.html").read_text() and (tmp_path / "out/lifts.csv").exists()

"""A live campaign under real events, competing writers and kills."""

import os
import resource
import signal
import stat
import subprocess
import sys
import tempfile
import threading
import warnings
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

import mrim

GRAPHS = [mrim.datasets.scale_free(size, 2, seed=1) for size in (30, 40)]
people = st.lists(st.integers(0, 44), max_size=5)


class AgainstAPlainModel(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.path, self.graph = Path(self.folder.name, "state"), GRAPHS[0]
        self.campaign = mrim.Campaign(self.graph, 2, 2, epsilon=0.5, seed=1)
        self.rounds, self.waiting, self.undone, self.length = [], None, 0, 2

    def teardown(self):
        self.folder.cleanup()

    @precondition(lambda self: len(self.rounds) < self.length)
    @rule()
    def ask(self):
        seeds = self.campaign.next_seeds()
        assert self.waiting in (None, seeds) and len(seeds) <= 2
        self.waiting = seeds

    @rule(adopters=people, seeded=st.none() | st.lists(st.integers(0, 29), max_size=4, unique=True), skip=st.booleans())
    def observe(self, adopters, seeded, skip):
        known = [each for each in adopters if each < self.graph.num_nodes]
        seeds = self.waiting if seeded is None else seeded
        arguments = {"seeded": seeded, "unknown": "skip" if skip else "error"}
        if len(self.rounds) == self.length or seeds is None or (known != adopters and not skip):
            with pytest.raises(mrim.InputError):
                self.campaign.observe(adopters, **arguments)
            return
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self.campaign.observe(adopters, **arguments)
        assert bool(caught) == bool(known and self.rounds and set(known) == set(self.rounds[-1][2]))
        self.rounds.append((self.waiting, seeds, known))
        self.waiting = None

    @rule(count=st.integers(1, 3))
    def undo(self, count):
        if count > len(self.rounds):
            with pytest.raises(mrim.CampaignError):
                self.campaign.undo(count)
            return
        self.campaign.undo(count)
        self.undone += count + (self.waiting is not None)
        self.waiting, self.rounds = self.rounds[-count][0] or None, self.rounds[:-count]

    @rule(graph=st.sampled_from(GRAPHS), more=st.integers(0, 1))
    def revise(self, graph, more):
        named = [each for _, seeds, known in self.rounds for each in seeds + known] + (self.waiting or [])
        if named and min(named) >= graph.num_nodes:
            return
        self.graph, self.length = graph, self.length + more
        self.campaign.revise(rounds=self.length, graph=graph)

    @rule()
    def come_back_later(self):
        self.campaign.save(self.path)
        assert mrim.Status.load(self.path) == self.campaign.status
        self.campaign = mrim.Campaign.load(self.path, self.graph)

    @invariant()
    def agrees(self):
        status, reached = self.campaign.status, set()
        for (_, seeds, known), each in zip(self.rounds, status.history, strict=False):
            assert (set(each.seeds), each.activated, each.cost) == (set(seeds), known, len(seeds))
            assert each.new == len({*seeds, *known} - reached)
            reached |= {*seeds, *known}
        assert set(self.campaign.reached) == reached and self.campaign.spread == len(reached)
        assert (status.observed, len(status.undone), len(status.budgets)) == (
            len(self.rounds),
            self.undone,
            self.length,
        )
        assert len(status.history) == len(self.rounds) + (self.waiting is not None)


TestAgainstAPlainModel = AgainstAPlainModel.TestCase
TestAgainstAPlainModel.settings = settings(max_examples=150, stateful_step_count=25)

WRITER = """
import sys, mrim
graph, path, first = mrim.datasets.scale_free(2000, 2, seed=1), sys.argv[1], int(sys.argv[2])
for person in range(first, first + int(sys.argv[3])):
    campaign = mrim.Campaign.load(path, graph)
    campaign.observe([person], seeded=[])
    try:
        campaign.save(path)
    except mrim.CampaignError:
        continue
    print(person, flush=True)
"""


@pytest.fixture
def state(tmp_path):
    mrim.Campaign(mrim.datasets.scale_free(2000, 2, seed=1), 1000, 1, seed=1).save(tmp_path / "state")
    return tmp_path / "state"


def start_writer(state, first, count):
    return subprocess.Popen([sys.executable, "-c", WRITER, state, str(first), str(count)], stdout=subprocess.PIPE)


def kept(state):
    return [person for each in mrim.Status.load(state).history for person in each.activated]


def test_competing_writers_lose_no_acknowledged_step(state):
    writers = [start_writer(state, first, 80) for first in (0, 100, 200)]
    acknowledged = [int(line) for writer in writers for line in writer.communicate()[0].split()]
    assert [writer.returncode for writer in writers] == [0, 0, 0]
    assert sorted(kept(state)) == acknowledged and len(acknowledged) >= 80


def test_a_kill_loses_no_acknowledged_step(state):
    for attempt in range(6):
        with start_writer(state, 150 * attempt, 150) as writer:
            acknowledged = [int(writer.stdout.readline()) for _ in range(1 + 3 * attempt)]
            writer.send_signal(signal.SIGKILL)
            acknowledged += map(int, writer.stdout.read().split())
        assert set(acknowledged) <= set(kept(state))


def test_the_second_writer_is_told_and_a_stale_one_writes_nothing(network, tmp_path):
    path, campaign = tmp_path / "state", mrim.Campaign(network, 3, 1, seed=1)
    campaign.next_seeds()
    campaign.save(path)
    first, second = (mrim.Campaign.load(path, network) for _ in range(2))
    first.observe([1])
    second.observe([2])
    first.save(path)
    written = path.stat().st_ino
    with pytest.raises(mrim.CampaignError, match="another step"):
        second.save(path)
    for unchanged in (campaign, first):
        unchanged.save(path)
    assert path.stat().st_ino == written and mrim.Status.load(path).history[0].activated == [1]


@pytest.mark.parametrize("suffix", ["json", "csv", "parquet", "mrim", "state"])
def test_a_save_keeps_permissions_and_pipes_and_survives_a_full_disk(network, tmp_path, suffix):
    thing = {"mrim": network, "state": mrim.Campaign(network, 1, 1)}.get(suffix) or mrim.plan(network, 1, 1, seed=1)
    private, pipe, full = (tmp_path / f"{name}.{suffix}" for name in ("private", "pipe", "full"))
    private.touch(0o600)
    thing.save(private)
    assert stat.S_IMODE(private.stat().st_mode) == 0o600

    os.mkfifo(pipe)
    received = []
    reader = threading.Thread(target=lambda: received.append(pipe.read_bytes()), daemon=True)
    reader.start()
    thing.save(pipe)
    reader.join(60)
    assert pipe.is_fifo() and received == [private.read_bytes()]

    # A limit on the size of files fails a write just as a full disk does.
    full.write_bytes(b"old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10, limits[1]))
    try:
        with pytest.raises(mrim.FileError):
            thing.save(full)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert full.read_bytes() == b"old" and len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize(
    "name", ["山田\u3000太郎", "Ann Lee", "a, b", "=sum", "#tag", " pad ", 'q"q', "node", "id", "a\nb", "'x", "a;b"]
)
def test_labels_come_back_through_a_pipe(cli, tmp_path, name):
    mrim.Graph.from_edges([name, name], ["left", "right"], probability=1).save(tmp_path / "graph.mrim")
    cli("campaign", "start", "graph.mrim", "state", "-T", 1, "-k", 1)
    status = cli.json("campaign", "observe", "state", "-", stdin=cli("campaign", "next", "state").stdout)
    assert status["history"][0]["activated"] == [name]


def test_strangers_are_listed_at_once_with_near_matches():
    campaign = mrim.Campaign(mrim.Graph.from_edges(["Annabel"], ["Bartholomew"]), 1, 1)
    campaign.next_seeds()
    with pytest.raises(mrim.UnknownLabelError, match=r'2 adopters.*"anabel" \(did you mean "Annabel"\?\), "Zed";'):
        campaign.observe(["anabel", "Bartholomew", "Zed"])


def test_forecasts_hold_in_the_worlds_of_the_model(network):
    surprises, campaigns = 0, 200
    for seed in range(campaigns):
        campaign = mrim.Campaign(network, 1, 3, epsilon=0.5, seed=seed)
        campaign.observe(mrim.trace(network, [campaign.next_seeds()], seed=seed)["node"])
        surprises += campaign.history[0].surprise is not None
    assert 0 < surprises <= 0.05 * campaigns + 3 * (0.05 * campaigns) ** 0.5


def test_a_grown_graph_at_the_command_line(cli, write, tmp_path):
    write("hub a\nhub b\nx y\n", "graph.txt")
    cli("campaign", "start", "graph.txt", "state", "--probability", 1, "-T", 1, "-k", 1)
    cli("campaign", "next", "state")
    write("hub a\nhub b\nx y\nx z\n", "graph.txt")
    assert "revise" in cli.error("campaign", "observe", "state", "-")
    cli("campaign", "status", "state")
    cli("campaign", "revise", "state", "--graph", "graph.txt", "--probability", 1, "-T", 2)
    assert "below the 3 to 3" in cli("campaign", "observe", "state", "-").stdout
    cli("campaign", "undo", "state")
    cli("campaign", "observe", "state", "-", stdin="a\nb\n")
    assert cli("campaign", "next", "state").stdout == "x\n"
    cli("report", "state")
    assert "3 people" in (tmp_path / "state.html").read_text()


def test_a_kill_in_the_middle_of_a_save_leaves_the_file_as_it_was(state):
    # The kernel ends the process at the write that passes this size.
    fatal_limit = """
import resource, signal, mrim
signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
"""
    assert start_writer(state, 0, 2).communicate()[0].split() == [b"0", b"1"]
    before = state.read_bytes()
    killed = subprocess.run([sys.executable, "-B", "-c", fatal_limit + WRITER, state, "5", "1"], capture_output=True)
    assert (killed.returncode, killed.stdout) == (-signal.SIGXFSZ, b"")
    assert state.read_bytes() == before and kept(state) == [0, 1]


def test_status_keeps_a_name_with_a_comma_apart(cli, tmp_path):
    campaign = mrim.Campaign(mrim.Graph.from_edges(["Lee, Ann"], ["Bo"]), 1, 1)
    campaign.observe([], seeded=["Lee, Ann", "Bo"])
    campaign.save(tmp_path / "state")
    assert '"Lee, Ann", Bo' in cli("campaign", "status", "state").stdout

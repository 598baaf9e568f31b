"""Saving among other users, killed processes and poorer file systems."""

import os
import signal
import stat
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

import pytest

import mrim
from mrim.support import storage

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the tests use Linux's users, limits and loader")

# What a file system's `flock` does, in C.
NO_LOCKS = "errno = ENOSYS; return -1;"
# Windows and SMB let nobody else read or replace a locked file, so only an empty one may be locked.
MANDATORY_LOCKS = "if (lseek(file, 0, SEEK_END)) abort(); return syscall(SYS_flock, file, operation);"

WRITER = """
import sys, mrim
graph = mrim.datasets.scale_free(200)
for person in range(int(sys.argv[2]), int(sys.argv[2]) + 15):
    campaign = mrim.Campaign.load(sys.argv[1], graph)
    campaign.observe([person], seeded=[person])
    try:
        campaign.save(sys.argv[1])
    except mrim.CampaignError:
        continue
    print(person)
"""


def python(script, *arguments, **options):
    command = [sys.executable, "-B", "-c", textwrap.dedent(script), *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)


def with_flock(body, folder):
    """The environment of a process whose `flock` has this body."""
    headers = "".join(f"#include <{name}.h>\n" for name in ("errno", "stdlib", "unistd", "sys/syscall"))
    source = f"{headers}int flock(int file, int operation) {{ {body} }}"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", folder / "flock.so"], input=source.encode(), check=True)
    return os.environ | {"LD_PRELOAD": str(folder / "flock.so")}


@pytest.mark.parametrize("flock", [NO_LOCKS, MANDATORY_LOCKS], ids=["none", "mandatory"])
def test_writers_lose_no_step_under_other_kinds_of_lock(tmp_path, flock):
    state, environment = tmp_path / "state", with_flock(flock, tmp_path)
    mrim.Campaign(mrim.datasets.scale_free(200), 100, 1, seed=1).save(state)
    (tmp_path / ".state.mrim-lock").touch()  # Its writer was killed long ago.
    os.utime(tmp_path / ".state.mrim-lock", (0, 0))

    writers = [python(WRITER, state, first, env=environment) for first in (0, 50, 100)]
    acknowledged = [int(line) for writer in writers for line in writer.communicate(timeout=120)[0].split()]
    kept = [person for each in mrim.Status.load(state).history for person in each.activated]
    assert [writer.returncode for writer in writers] == [0, 0, 0]
    assert sorted(kept) == acknowledged and len(kept) >= 15
    assert {path.name for path in tmp_path.iterdir()} == {"state", "flock.so"}


@pytest.mark.parametrize("name", ["graph.mrim", "é" * 125], ids=["short", "longest"])
def test_the_next_save_clears_what_killed_ones_left(network, tmp_path, name):
    script = """
        import resource, signal, sys, mrim
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
        mrim.datasets.scale_free(100).save(sys.argv[1])
    """
    for _ in range(2):
        with python(script, tmp_path / name) as killed:
            assert killed.wait() == -signal.SIGXFSZ
    assert len(list(tmp_path.iterdir())) == 2
    network.save(tmp_path / name)
    assert list(tmp_path.iterdir()) == [tmp_path / name]


@pytest.mark.skipif(sys.platform == "linux" and os.getuid() != 0, reason="only root can act as other users")
def test_a_teammate_keeps_the_group_and_cannot_replace_what_they_may_not_write():
    script = """
        import os, sys, mrim
        graph = mrim.datasets.scale_free(10)
        os.setgroups([7000]), os.setgid(7002), os.setuid(7002)
        graph.save(sys.argv[1])
        try:
            graph.save(sys.argv[2])
        except mrim.FileError as error:
            print(error)
    """
    with tempfile.TemporaryDirectory() as folder:  # Other users cannot enter pytest's own.
        shared, private = Path(folder, "shared"), Path(folder, "private")
        for path in (shared, private):
            path.write_text("old")
        for path, mode in [(Path(folder), 0o770), (shared, 0o660), (private, 0o640)]:
            os.chown(path, 7001, 7000)
            path.chmod(mode)
        assert "read-only" in python(script, shared, private).communicate()[0]
        assert (shared.stat().st_gid, stat.S_IMODE(shared.stat().st_mode)) == (7000, 0o660)
        assert mrim.read_graph(shared).num_nodes == 10 and private.read_text() == "old"


def test_a_read_only_file_is_an_error_and_stays(network, write):
    path = write("old")
    path.chmod(0o444)
    for save in (network.save, mrim.Campaign(network, 1, 1).save, lambda path: storage.write_json(path, {})):
        with pytest.raises(mrim.FileError, match="read-only"):
            save(path)
    assert path.read_text() == "old"


def test_links_are_followed_to_a_file_that_is_not_there_yet(network, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "first").symlink_to("data/second")
    (tmp_path / "data/second").symlink_to("graph.mrim")
    network.save(tmp_path / "first")
    assert (tmp_path / "first").is_symlink() and (tmp_path / "data/second").is_symlink()
    assert mrim.read_graph(tmp_path / "data/graph.mrim").fingerprint == network.fingerprint
    (tmp_path / "circle").symlink_to("circle")
    with pytest.raises(mrim.FileError, match="circle"):
        network.save(tmp_path / "circle")


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_output_to_a_full_device_is_one_clear_line(flags):
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "mrim", "plan", "-", "-T", "1", "-k", "1", *flags]
        buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
        result = subprocess.run(command, input="a b", stdout=full, stderr=subprocess.PIPE, text=True, env=buffered)
    assert result.returncode == 1 and "Traceback" not in result.stderr
    assert result.stderr.endswith("error: cannot write the output: No space left on device\n")


def test_nothing_else_is_written_over_a_campaign(network, tmp_path):
    path = tmp_path / "spring.json"
    campaign = mrim.Campaign(network, 2, 1)
    campaign.save(path)
    for other in (mrim.plan(network, 1, 1), network, campaign.learned):
        with pytest.raises(mrim.FileError, match="holds a live campaign"):
            other.save(path)
    assert mrim.Status.load(path).budgets == [1, 1]

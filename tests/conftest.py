import contextlib
import io
import json
import os
import subprocess
import sys
import warnings
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import HealthCheck, settings

import mrim
import mrim.cli

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has all that the tests need, so there a skip is a failure."""
    report = yield
    if report.skipped and not hasattr(report, "wasxfail") and os.environ.get("MRIM_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", report.longrepr[-1]
    return report


@pytest.fixture(scope="session")
def shared():
    """The folder of published graphs, which the project does not ship."""
    folder = os.environ.get("MRIM_DATA")
    if not folder:
        pytest.skip("set MRIM_DATA to the folder that holds data/ and formats/")
    return Path(folder).absolute()


@pytest.fixture(scope="session")
def nethept(shared):
    return mrim.datasets.load("nethept")


@pytest.fixture(scope="session")
def network():
    return mrim.datasets.scale_free(400, 2, seed=1)


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a file, and returns its path."""

    def write(content, name="input"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@contextlib.contextmanager
def as_a_new_process(command, stdin, folder):
    """Sets the arguments, input, folder and warning filters that a process would start with."""
    stream = io.TextIOWrapper(io.BytesIO(stdin.encode()), encoding="utf-8")
    with contextlib.chdir(folder), mock.patch.multiple(sys, argv=command, stdin=stream), warnings.catch_warnings():
        warnings.resetwarnings()
        for category in (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning):
            warnings.simplefilter("ignore", category)
        yield


class Cli:
    """Runs `mrim` in this process, since starting Python takes longer than most commands do."""

    def __init__(self, folder, capture):
        self.folder, self.capture = folder, capture

    def __call__(self, *arguments, stdin=None, code=0):
        command = ["mrim", *map(str, arguments)]
        self.capture.readouterr()
        with as_a_new_process(command, stdin or "", self.folder), pytest.raises(SystemExit) as ending:
            mrim.cli.main()
        result = subprocess.CompletedProcess(command, ending.value.code, *self.capture.readouterr())
        assert "Traceback" not in result.stderr and "panicked" not in result.stderr, result.stderr
        assert result.returncode == code, result.stderr
        return result

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--json", **options).stdout)

    def error(self, *arguments, code=1, **options):
        return self(*arguments, code=code, **options).stderr


@pytest.fixture
def cli(tmp_path, capfd):
    return Cli(tmp_path, capfd)

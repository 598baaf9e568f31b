import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import mrim

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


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


class Cli:
    def __init__(self, folder):
        self.folder = folder

    def __call__(self, *arguments, stdin=None, code=0):
        command = [sys.executable, "-m", "mrim", *map(str, arguments)]
        result = subprocess.run(command, input=stdin or "", capture_output=True, text=True, cwd=self.folder)
        assert "Traceback" not in result.stderr and "panicked" not in result.stderr, result.stderr
        assert result.returncode == code, result.stderr
        return result

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--json", **options).stdout)

    def error(self, *arguments, code=1, **options):
        return self(*arguments, code=code, **options).stderr


@pytest.fixture
def cli(tmp_path):
    return Cli(tmp_path)

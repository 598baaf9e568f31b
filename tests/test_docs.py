"""The examples in the README and the docs run as written, and their links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import mrim

ROOT = Path(__file__).parent.parent
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
OFFLINE = ("README.md", "tutorial.md")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("name", [name for name, page in PAGES.items() if blocks(page, "(?:sh|python)")])
def test_examples_run(request, tmp_path, name):
    page = PAGES[name]
    for file, content in blocks(page, r"\w+ file=(\S+)"):
        (tmp_path / file).write_text(content)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {
        "PATH": path,
        "MRIM_DATA": str(tmp_path),
    }  # An empty folder, so that nothing is fetched.
    if name not in OFFLINE and re.search(
        "|".join(mrim.datasets.NAMES), "".join(blocks(page, r"(?:sh|python|\w+ file=\S+)"))
    ):
        environment["MRIM_DATA"] = str(request.getfixturevalue("shared"))
    for language, command in [("sh", ["sh", "-ec"]), ("python", [sys.executable, "-c"])]:
        script = "\n".join(blocks(page, language))
        result = subprocess.run([*command, script], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", PAGES[name].read_text()):
        target = PAGES[name].parent / (file or name)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]

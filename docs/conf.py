"""Sphinx's settings. `make site` builds the pages that are read in the repository, with the API reference added."""

import os
import re
from pathlib import Path

from sphinx.application import Sphinx

import mrim

project = html_title = "mrim"
release = mrim.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False

myst_heading_anchors = 4
default_role = "py:obj"
autodoc_default_options = {"members": True}
autodoc_member_order = "alphabetical"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
napoleon_custom_sections = [("Options", "params_style")]
napoleon_use_ivar = True
python_maximum_signature_line_length = 100
toc_object_entries_show_parents = "hide"

_DOCS = Path(__file__).resolve().parent
_READMES = {"index": _DOCS.parent / "README.md", "crate": _DOCS.parent / "rust/mrim/README.md"}


def _adapt(_: Sphinx, page: str, source: list[str]) -> None:
    """Makes the two READMEs pages of the site, and the main one's table of pages its menu."""
    origin = _READMES.get(page, _DOCS / page)
    moved = {path: _DOCS / f"{name}.md" for name, path in _READMES.items()}

    def relink(link: re.Match[str]) -> str:
        target = (origin.parent / link[0]).resolve()
        return Path(os.path.relpath(moved.get(target, target), _DOCS)).as_posix()

    text = origin.read_text(encoding="utf-8") if page in _READMES else source[0]
    text = re.sub(r"(?<=\]\()[\w./-]+(?=[)#])", relink, text)
    # `file=NAME` after a block's language is for the tests.
    text = re.sub(r"^(```\w+) file=\S+", r"\1", text, flags=re.MULTILINE)
    if page == "index":
        menu = re.findall(r"^\| \[(.+?)\]\(([\w-]+)\.md\)", text, re.MULTILINE)
        text += "\n```{toctree}\n:hidden:\n" + "".join(f"{title} <{name}>\n" for title, name in menu) + "```\n"
    source[0] = text


def setup(app: Sphinx) -> None:
    app.connect("source-read", _adapt)

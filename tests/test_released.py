"""What a release offered stays, and the code keeps its shape."""

import graphlib
import json
import pickle
import pydoc
import re
from pathlib import Path

import mrim
import surface

ROOT = Path(__file__).parent.parent


def test_no_released_name_parameter_column_or_flag_has_gone():
    assert set(json.loads((ROOT / "tests/fixtures/surface.json").read_text())) - surface.surface() == set()


def test_help_lists_the_options():
    shown = pydoc.render_doc(mrim.plan, renderer=pydoc.plaintext)
    assert re.search(r"default_value: float = 0\.0", shown) and "default_value: What the nodes" in shown


def test_new_pickles_name_no_private_module(network):
    plan = mrim.plan(network, 1, 1)
    assert b"mrim._" not in pickle.dumps([network, plan, mrim.evaluate(network, plan), mrim.Campaign(network, 1, 1)])


def test_the_clients_touch_nothing_private():
    for path in [*(ROOT / "harness").glob("*.py"), *(ROOT / "python/mrim/cli").glob("*.py")]:
        assert re.findall(r"(?<!self)(?<!harness)(?<!cls)\._[a-z]\w*", path.read_text()) == [], path


def test_no_rust_files_import_each_other_in_a_circle():
    """Imported names are traced to the files that define them, since `mod.rs` and `lib.rs` only pass them on."""
    files = [path for path in (ROOT / "rust/mrim/src").rglob("*.rs") if path.name not in ("lib.rs", "tests.rs")]
    code = {path: re.sub(r"//.*", "", path.read_text().partition("#[cfg(test)]\nmod")[0]) for path in files}
    homes = {}
    for path, text in code.items():
        for name in re.findall(r"^pub\S* (?:struct|enum|trait|type|fn|const) (\w+)", text, re.MULTILINE):
            homes.setdefault(name, []).append(path)

    def imports(path):
        for origin, names in re.findall(r"^use (crate|super)::([^;]*);", code[path], re.MULTILINE):
            words = re.findall(r"\w+", names)
            near = path.parent if origin == "super" else ROOT / "rust/mrim/src" / words[0]
            for word in words:
                found = [] if re.search(rf"\b{word}::", names) else homes.get(word, [])
                yield from [home for home in found if near in home.parents or (len(found) == 1 and not near.exists())]
                yield from {near / f"{word}.rs"} & code.keys()

    graph = {path: set(imports(path)) - {path} for path in files}
    assert sum(map(len, graph.values())) > 2 * len(files)
    graphlib.TopologicalSorter(graph).prepare()

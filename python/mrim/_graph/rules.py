"""The options of making a graph, as the crate takes them."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from mrim.options import FileOptions, GraphOptions
from mrim.support.declare import checked, declared


class Rules:
    def __init__(self, options: Mapping[str, Any], group: type = GraphOptions) -> None:
        self.given = checked(options, group)
        of_graph = {name: self.given[name] for name in self.given.keys() & declared(GraphOptions)}
        of_table = (self.given.keys() & declared(FileOptions)) - of_graph.keys()
        self.json = json.dumps({"graph": of_graph} | {name: self.given[name] for name in of_table})

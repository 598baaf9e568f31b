"""Pickles name a class by its module, so private paths must not get into new ones, nor drop out of old ones."""

import sys
from types import ModuleType

_RELEASED = {
    "mrim._graph": ["Graph", "LoadReport"],
    "mrim._results": ["Certificate", "Evaluation", "Plan"],
    "mrim._campaign": ["Campaign", "Round"],
    "mrim._simulate": ["PolicyState", "Simulation"],
}


def publish(package: ModuleType) -> None:
    """Gives the public classes the package as their module, and keeps them where released pickles look."""
    for name in package.__all__:
        if isinstance(value := getattr(package, name), type):
            value.__module__ = package.__name__
    for path, names in _RELEASED.items():
        vars(sys.modules.setdefault(path, ModuleType(path))).update({name: getattr(package, name) for name in names})

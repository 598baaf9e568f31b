"""The public Python surface as plain data. `python tests/surface.py` prints it, for tests/fixtures/surface.json."""

import dataclasses
import importlib
import inspect
import json
import re
import typing

import click

import mrim
import mrim.cli
import mrim.harness

MODULES = ["mrim", "mrim.datasets", "mrim.harness", "mrim.options"]
SUPPORT = ["checks", "cluster", "declare", "forks", "progress", "storage", "text"]


def parameters(function):
    """Each parameter, with its position if it can be given by position, and its default if it has one."""
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_KEYWORD:
            for group in typing.get_args(eval(str(parameter.annotation), function.__globals__)):
                yield from group.__annotations__
        elif parameter.kind is not parameter.VAR_POSITIONAL:
            yield parameter.name
            if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
                yield f"{parameter.name} at {position}"
            if parameter.default is not parameter.empty:
                yield re.sub(r" at 0x\w+", "", f"{parameter.name}={parameter.default!r}")


def members(name, value):
    yield name
    if inspect.isfunction(value) or inspect.ismethod(value):
        yield from (f"{name}({parameter})" for parameter in parameters(value))
    elif typing.is_typeddict(value):
        yield from (f"{name} has {key}" for key in value.__annotations__)
    elif inspect.isclass(value) and issubclass(value, BaseException):
        yield from (f"{name} is {base.__name__}" for base in value.__mro__[1:-2])
    elif inspect.isclass(value):
        fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        for member in {*fields, *vars(value)}:
            if not member.startswith("_") or (member == "__init__" and value is not mrim.Graph):
                yield from members(f"{name}.{member}", getattr(value, member, None))
    elif isinstance(value, tuple):
        yield from (f"{name} has {each}" for each in value)


def flags(name, command):
    yield name
    for option in command.params:
        if isinstance(option, click.Option):
            yield from (f"{name} {flag}" for flag in option.opts + option.secondary_opts)
    for child in getattr(command, "commands", {}).values():
        yield from flags(f"{name} {child.name}", child)


def frames():
    graph = mrim.datasets.scale_free(20)
    plan, run = mrim.plan(graph, 2, 1), mrim.simulate(graph, "sg", 2, 1, campaigns=2)
    results = mrim.harness.run_comparison(graph, ["sg", "degree"], 2, 1, campaigns=2)
    return {
        "Graph.nodes": graph.nodes(),
        "Graph.edges": graph.edges(),
        "Plan.to_frame": plan.to_frame(),
        "Evaluation.by_round": mrim.evaluate(graph, plan).by_round,
        **{f"Simulation.{name}": getattr(run, name) for name in ("campaigns", "seeds")},
        **{f"Results.{name}": getattr(results, name) for name in ("summary", "campaigns", "seeds", "lifts")},
    }


def is_own(module, name, value):
    """Whether a module with no `__all__` offers this name, and does not merely import it."""
    is_defined = (inspect.isfunction(value) or inspect.isclass(value)) and value.__module__ == module.__name__
    return not name.startswith("_") and (is_defined or (name.isupper() and name != "TYPE_CHECKING"))


def surface():
    found = set(flags("mrim", mrim.cli.cli))
    for module in map(eval, MODULES):
        found.update(
            fact for name in module.__all__ for fact in members(f"{module.__name__}.{name}", getattr(module, name))
        )
    for module in (importlib.import_module(f"mrim.support.{name}") for name in SUPPORT):
        own = {name: value for name, value in vars(module).items() if is_own(module, name, value)}
        found.update(fact for name, value in own.items() for fact in members(f"{module.__name__}.{name}", value))
    for name, frame in frames().items():
        found.update(f"{name} column {column}: {kind}" for column, kind in frame.schema.items())
    return found


if __name__ == "__main__":
    print(json.dumps(sorted(surface()), indent=0))

"""A triggering model written out in full."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from mrim._errors import InputError, InputTypeError
from mrim._labels import Key, Label, to_key

Choices = Mapping[Any, float] | Iterable[tuple[Iterable[Label], float]]


class Triggering:
    """For each node, subsets of its in-neighbours with their probabilities; for `model=`.

    In every round each node draws one of its subsets, and adopts as soon as anyone in it does. Probability
    left over goes to the empty set, so a node that is not listed adopts only as a seed.

    >>> Triggering({"c": [(["a", "b"], 0.2), (["a"], 0.5)], "b": {("a",): 0.3}})
    <mrim.Triggering: 2 nodes>
    """

    def __init__(self, table: Mapping[Label, Choices]) -> None:
        try:
            self._rows = [(to_key(node), _choices(choices)) for node, choices in table.items()]
        except (AttributeError, TypeError, ValueError) as error:
            raise InputTypeError(
                'a triggering table maps each node to (subset, probability) pairs, as in {"c": [(["a", "b"], 0.2)]}'
            ) from error
        for node, choices in self._rows:
            if not all(math.isfinite(probability) for _, probability in choices):
                raise InputError(f"a triggering set of node {node!r} has a probability outside 0 to 1")

    def __repr__(self) -> str:
        return f"<mrim.Triggering: {len(self._rows):,} nodes>"


def _choices(choices: Choices) -> list[tuple[list[Key], float]]:
    pairs = list(choices.items() if isinstance(choices, Mapping) else choices)
    if any(isinstance(subset, str) for subset, _ in pairs):
        raise TypeError("a subset is a collection of labels")
    # Sorted, since a set of strings has another order in every process.
    return [(sorted(map(to_key, subset), key=str), float(probability)) for subset, probability in pairs]

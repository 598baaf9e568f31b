"""What the native calls of a thread must know about the cluster that they work with."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

waits_for_others = ContextVar("waits_for_others", default=False)
"""Whether a call waits for a cluster's workers, which may be threads of this process."""

watchdog = ContextVar[Callable[..., None] | None]("watchdog", default=None)
"""On a worker, it takes the place of the progress bar, and raises once nobody wants the result."""


@contextmanager
def setting(variable: ContextVar[T], value: T) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)

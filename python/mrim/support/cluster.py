"""Calls on the workers of a Dask cluster.

All that mrim puts on a cluster belongs to futures, which the scheduler drops when the client goes, however it
goes. Functions and their arguments travel as bytes, so only the workers need mrim.
"""

from __future__ import annotations

import pickle
import queue
import secrets
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from mrim import _native
from mrim._errors import FileError, InputTypeError, MrimError
from mrim.support.checks import require

_OPENING = threading.Lock()


class Parcel:
    """Something large, which reaches a worker once and is made there once."""

    def __init__(self, recipe: bytes) -> None:
        self._recipe, self._content = recipe, None

    def __reduce__(self) -> tuple[type, tuple[bytes]]:
        return Parcel, (self._recipe,)

    def open(self) -> Any:
        with _OPENING:
            if self._content is None:
                make, arguments = pickle.loads(self._recipe)
                self._content = make(*arguments)
            return self._content


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client, self._name, self._count = client, f"mrim{secrets.token_hex(6)}", 0
        self.is_open = True

    def workers(self) -> dict[str, int]:
        """The threads of each worker that is there now, by its address."""
        with self._explaining():
            return dict(self._client.nthreads())

    def send(self, make: Callable[..., Any], *arguments: object) -> Any:
        """The future of a `Parcel` that opens to what `make` returns."""
        return self.submit(Parcel, pickle.dumps((make, arguments)))

    def submit(
        self, function: Callable[..., Any], *arguments: object, needs: Iterable[Any] = (), near: str | None = None
    ) -> Any:
        """Calls `function` with the arguments, and then the results of the futures that it `needs`."""
        version = _native.__version__

        # A local function is sent whole, and not by the name of its module.
        def call(recipe: bytes, *results: object) -> Any:
            if __import__("mrim").__version__ != version:
                raise ImportError("another version of mrim", name="mrim")
            function, arguments = pickle.loads(recipe)
            return function(*arguments, *results)

        self._count += 1
        key = (f"{self._name}{function.__name__}", self._count)
        where = {"workers": [near], "allow_other_workers": True} if near else {}
        with self._explaining(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(call, pickle.dumps((function, arguments)), *needs, key=key, **where)

    def as_completed(self, futures: list[Any]) -> Iterator[tuple[int, Any]]:
        """Each future's position and result. A lost scheduler ends the wait."""
        finished, positions = queue.SimpleQueue[Any](), {future.key: number for number, future in enumerate(futures)}
        for future in futures:
            future.add_done_callback(finished.put)
        while positions:
            with self._explaining(), suppress(queue.Empty):
                if self._client.status != "running" or not self.is_open:
                    raise ConnectionError("the scheduler is gone")
                future = finished.get(timeout=0.2)
                yield positions.pop(future.key), future.result()

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except MrimError:
            raise
        except ImportError as error:
            raise MrimError(
                f"a worker cannot run this ({error}): install mrim {_native.__version__} on every worker"
            ) from None
        except Exception as error:  # Dask has many ways to say so.
            cause = str(error).partition("\n")[0] or type(error).__name__
            raise MrimError(f"the cluster lost the work ({cause}): run it again; a study can be resumed") from None


@contextmanager
def connected(scheduler: Any) -> Iterator[Cluster]:
    """`scheduler` is an address, or a `distributed.Client`, which stays open."""
    distributed = require("distributed", "dask", "running on a scheduler")
    if not isinstance(scheduler, str | distributed.Client):
        raise InputTypeError(f"`scheduler` must be an address or a distributed.Client, not {scheduler!r}")
    try:
        client = distributed.Client(scheduler, set_as_default=False) if isinstance(scheduler, str) else scheduler
    except (OSError, ValueError) as error:
        raise FileError(f"cannot reach the scheduler at {scheduler} ({error}): check `scheduler`") from error
    cluster = Cluster(client)
    try:
        yield cluster
    finally:
        cluster.is_open = False
        if client is not scheduler:
            with suppress(Exception):  # The scheduler may be gone.
                client.close(timeout=2)

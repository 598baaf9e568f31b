"""Calls on the workers of a Dask cluster.

All that mrim puts on a cluster belongs to futures, which the scheduler drops when the client goes, however it
goes. Functions and their arguments travel as bytes, so only the workers need mrim.
"""

from __future__ import annotations

import operator
import pickle
import queue
import secrets
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from mrim import _native
from mrim._errors import FileError, InputTypeError, MrimError, warn
from mrim.support import _calls
from mrim.support.checks import require

_OPENING = threading.Lock()
_POLL_SECONDS = 0.2
_PATIENCE_SECONDS = 2
_PYTHON = "{}.{}".format(*sys.version_info)


class NoWorkerError(MrimError):
    """The scheduler has no worker, and the caller would rather not wait for one."""


class _Recipe:
    """A call as bytes, which only a worker unpacks."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[object, ...]) -> None:
        import cloudpickle

        self._content = cloudpickle.dumps((function, arguments))
        # A function that cannot be imported travels as bytecode, which would crash another version of Python.
        self._python = _PYTHON if b"_make_function" in self._content else None

    def run(self, *more: object) -> Any:
        if self._python not in (None, _PYTHON):
            raise MrimError(
                f"a function of yours was made by Python {self._python}, and a worker runs {_PYTHON}: start the workers"
                " with the same Python, or put the function in a module that they can import"
            )
        function, arguments = pickle.loads(self._content)
        return function(*arguments, *more)


class Parcel:
    """Something large, which reaches a worker once and is made there once."""

    def __init__(self, recipe: _Recipe) -> None:
        self._recipe, self._content = recipe, None

    def __reduce__(self) -> tuple[type, tuple[_Recipe]]:
        return Parcel, (self._recipe,)

    def open(self) -> Any:
        with _OPENING:
            if self._content is None:
                self._content = self._recipe.run()
            return self._content

    def discard(self) -> None:
        """Has the content made afresh by whoever next opens this."""
        self._content = None


def _serve(version: str, recipe: bytes, *results: object) -> Any:
    """Runs one call on a worker. Dask cannot stop a running task, so native work looks whether it is still wanted."""
    from distributed import get_worker

    if version != _native.__version__:
        raise ImportError("another version of mrim", name="mrim")
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def stop_if_cancelled(*_: object) -> None:
        if task.state == "cancelled":
            raise MrimError("the task was cancelled")

    with _calls.setting(_calls.watchdog, stop_if_cancelled):
        return pickle.loads(recipe).run(*results)


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client, self._name, self._count = client, f"mrim{secrets.token_hex(6)}", 0
        self._is_open = True
        # The workers look `_serve` up by name, so the scheduler needs no mrim and no bytecode travels.
        self._server = self._submit("server", pickle.loads, pickle.dumps(_serve))

    def ensure_open(self) -> None:
        with self._explaining():
            if self._client.status != "running" or not self._is_open:
                raise ConnectionError("the scheduler is gone")

    def close(self) -> None:
        self._is_open = False
        self._server.release()

    def workers(self) -> dict[str, int]:
        """The threads of each worker that is there now, by its address."""
        with self._explaining():
            return dict(self._client.nthreads())

    def send(self, make: Callable[..., Any], *arguments: object) -> Any:
        """The future of a `Parcel` that opens to what `make` returns."""
        return self.submit(Parcel, _Recipe(make, arguments))

    def submit(
        self, function: Callable[..., Any], *arguments: object, needs: Iterable[Any] = (), near: str | None = None
    ) -> Any:
        """Calls `function` with the arguments, and then the results of the futures that it `needs`."""
        recipe = pickle.dumps(_Recipe(function, arguments))
        where = {"workers": [near], "allow_other_workers": True} if near else {}
        return self._submit(
            function.__name__, operator.call, self._server, _native.__version__, recipe, *needs, **where
        )

    def _submit(self, name: str, function: Callable[..., Any], *arguments: object, **where: object) -> Any:
        self._count += 1
        with self._explaining(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *arguments, key=(self._name + name, self._count), **where)

    def as_completed(self, futures: list[Any], wait_for_workers: bool = True) -> Iterator[tuple[int, Any]]:
        """Each future's position and result. A lost scheduler ends the wait, and what is left then is cancelled."""
        finished, positions = queue.SimpleQueue[Any](), {future.key: number for number, future in enumerate(futures)}
        for future in futures:
            future.add_done_callback(finished.put)
        last_checked, has_warned = time.monotonic(), False
        try:
            while positions:
                with self._explaining(), suppress(queue.Empty):
                    self.ensure_open()
                    future = finished.get(timeout=_POLL_SECONDS)
                    yield positions.pop(future.key), future.result()
                if has_warned or time.monotonic() - last_checked < _PATIENCE_SECONDS:
                    continue
                last_checked = time.monotonic()
                if positions and not self.workers():
                    if not wait_for_workers:
                        raise NoWorkerError
                    warn(["the scheduler has no worker, so this waits until one joins"], UserWarning)
                    has_warned = True
        finally:
            with suppress(Exception):  # The scheduler may be gone.
                for position in positions.values():
                    futures[position].release()

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except MrimError:
            raise
        except Exception as error:  # Dask has many ways to say so.
            # An older mrim has no `_serve`.
            if isinstance(error, ImportError) or (isinstance(error, AttributeError) and "'_serve'" in str(error)):
                raise MrimError(
                    f"a worker cannot run this ({error}): install mrim {_native.__version__} on every worker"
                ) from None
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
        cluster.close()
        if client is not scheduler:
            with suppress(Exception):  # The scheduler may be gone.
                client.close(timeout=2)

"""A Dask cluster as an executor."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

from quietlead._errors import QuietleadError


class _Cluster(Executor):
    """Dask's own executor leaves a future pending for ever if the scheduler goes while its result
    is on the way. This one cancels it."""

    def __init__(self, client: Any) -> None:
        self._client = client
        # A pure task could be answered from Dask's memory, and write nothing.
        self._executor = client.get_executor(pure=False)
        self._futures: WeakSet[Future[Any]] = WeakSet()
        self._lock = threading.Lock()
        self._closed = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(fn, *args, **kwargs)
        with self._lock:
            self._futures.add(future)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()

    def _watch(self) -> None:
        while not self._closed.wait(0.5):
            if self._client.status != "running":
                with self._lock:
                    futures = list(self._futures)
                for future in futures:
                    future.cancel()


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise QuietleadError("a scheduler needs Dask: run pip install distributed") from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise QuietleadError(
            f"no Dask scheduler answers at {address} ({error}): start one with `dask scheduler`"
        ) from error
    with client, _Cluster(client) as executor:
        if not client.nthreads():
            logging.getLogger("quietlead").warning("Waiting for a worker to join %s", address)
        yield executor

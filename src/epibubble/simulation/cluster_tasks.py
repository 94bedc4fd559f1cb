"""Tasks on a Dask cluster, whose workers may come, go, or run the wrong software."""

from __future__ import annotations

import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

from distributed import Client, Future, KilledWorker

from epibubble.errors import InputError
from epibubble.progress import LOGGER
from epibubble.simulation.job import Task
from epibubble.simulation.pools import TASKS_A_THREAD, Pending
from epibubble.simulation.sampling import engine

_SECONDS_BETWEEN_COUNTS = 2


class ClusterTasks:
    """The tasks in flight. Dask itself reruns those of a worker that dies."""

    def __init__(self, client: Client, task_bytes: int) -> None:
        self._client = client
        self._on_worker = _checked_call(engine(), task_bytes)
        self._futures: set[Future[Any]] = set()
        self._submitted = 0
        self._threads: int | None = None
        self._recount = 0.0

    def capacity(self) -> int:
        """How many tasks keep busy the workers that are there now."""
        if time.monotonic() >= self._recount:
            with self._explained():
                threads = sum(self._client.nthreads().values())  # type: ignore[no-untyped-call]
            if threads == 0 and self._threads != 0:
                LOGGER.warning("The Dask cluster has no workers. Waiting for one; Ctrl-C stops.")
            self._threads, self._recount = threads, time.monotonic() + _SECONDS_BETWEEN_COUNTS
        return TASKS_A_THREAD * (self._threads or 1)

    def submit(self, task: Task) -> Pending:
        """Start a task. Earlier ones go first, since results are taken in order."""
        self._submitted += 1
        with self._explained():
            future = self._client.submit(
                self._on_worker,
                pickle.dumps(task, protocol=5),
                pure=False,
                priority=-self._submitted,
            )
        self._futures.add(future)
        return partial(self._result, future)

    def release(self) -> None:
        """Withdraw the unfinished tasks."""
        while self._futures:
            self._futures.pop().release()  # type: ignore[no-untyped-call]

    def _result(self, future: Future[Any], seconds: float) -> Any:
        with self._explained():
            problem, result = future.result(seconds)
        if problem:
            raise InputError(problem)
        self._futures.remove(future)
        return result

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except TimeoutError:
            raise
        except KilledWorker:
            raise InputError(
                "One realization ended several Dask workers in turn, most likely for want of "
                "memory. Give the workers more memory or fewer threads, or give fewer `people`."
            ) from None
        except Exception as fault:
            if isinstance(fault, CancelledError | OSError) or self._client.status != "running":
                raise InputError(
                    "The Dask scheduler went away, or cancelled the work. Run this again once it "
                    "is back; with `out`, that resumes from the checkpoint."
                ) from None
            raise


def _checked_call(wanted: str, task_bytes: int) -> Callable[[bytes], tuple[str | None, Any]]:
    """A function that gives (problem, result). Each task checks its worker: some join late.

    A nested function travels by value, and the task as bytes, so the scheduler needs no epibubble
    and a worker without it can say so.
    """

    def epibubble_realization(task: bytes) -> tuple[str | None, Any]:
        from distributed import get_worker

        worker = get_worker()
        who = f"The Dask worker at {worker.address}"
        remedy = f"Install {wanted} on every worker, so that a seed gives the same numbers."
        try:
            from epibubble.simulation import memory, sampling
        except ImportError as fault:
            return f"{who} cannot import epibubble ({fault}). {remedy}", None
        if sampling.engine() != wanted:
            return f"{who} runs {sampling.engine()}. {remedy}", None
        limit = worker.memory_manager.memory_limit or memory.machine_bytes()
        if task_bytes > limit:
            return (
                f"{who} may use {memory.gigabytes(limit)} of memory, and one realization needs "
                f"about {memory.gigabytes(task_bytes)}. Give it more, or give fewer `people`."
            ), None
        return None, pickle.loads(task)()

    return epibubble_realization

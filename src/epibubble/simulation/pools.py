"""Where tasks run: what the runner asks of a pool, and the pool of this process's threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any, NamedTuple

from epibubble.simulation.job import Task

TASKS_A_THREAD = 4
"""Enough in hand that no thread idles while a slower one finishes the next result in order."""

Pending = Callable[[float], Any]
"""Waits so many seconds for a task's result, then raises `TimeoutError`."""


class Pool(NamedTuple):
    """How to start a task, and how many to keep in hand."""

    submit: Callable[[Task], Pending]
    capacity: Callable[[], int]


@contextmanager
def thread_pool(threads: int) -> Iterator[Pool]:
    """Daemon threads. Python waits for those of `ThreadPoolExecutor` before it exits, so Ctrl-C
    would take as long as a realization, which can be minutes.
    """
    queue: SimpleQueue[tuple[Task, Future[Any]] | None] = SimpleQueue()
    closed = Event()

    def serve() -> None:
        while (order := queue.get()) and not closed.is_set():
            task, future = order
            try:
                future.set_result(task())
            except BaseException as fault:
                future.set_exception(fault)

    def submit(task: Task) -> Pending:
        future: Future[Any] = Future()
        queue.put((task, future))
        return future.result

    try:
        for _ in range(threads):
            Thread(target=serve, name="epibubble", daemon=True).start()
        yield Pool(submit, lambda: TASKS_A_THREAD * threads)
    finally:
        closed.set()
        for _ in range(threads):
            queue.put(None)

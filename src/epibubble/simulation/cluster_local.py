"""A Dask cluster of this machine's own processes, on loopback."""

import logging
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from types import ModuleType

from distributed import LocalCluster

_GRACE_SECONDS = 0.2


@contextmanager
def local_cluster(processes: int) -> Iterator[LocalCluster]:
    """Start one worker of one thread for each of `processes`, and end them all afterwards."""
    with ExitStack() as stack:
        with _ctrl_c_deferred(), _script_hidden():
            cluster = LocalCluster(  # type: ignore[no-untyped-call]
                n_workers=processes,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # its status pages stay on
                memory_limit=0,  # the runner has already fitted the workers to the memory
                silence_logs=logging.CRITICAL,
            )
            stack.enter_context(cluster)
        try:
            yield cluster
        except BaseException:
            # Left to itself, Dask gives a busy worker five seconds to finish unwanted work.
            for nanny in list(cluster.workers.values()):
                with suppress(Exception):
                    cluster.sync(nanny.close, timeout=_GRACE_SECONDS)  # type: ignore[no-untyped-call]
            raise


@contextmanager
def _script_hidden() -> Iterator[None]:
    """A new process first runs the user's script again, unless there seems to be none."""
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


@contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """A half-started cluster cannot be closed. New workers inherit the mask, and so stay deaf to
    the terminal's Ctrl-C, at which each would print a traceback.
    """
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return
    resource_tracker.ensure_running()  # which would otherwise lift the mask
    pressed = []
    handler = signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
    if pressed:
        signal.raise_signal(signal.SIGINT)

"""How Ctrl-C ends a long command."""

import sys
from _thread import interrupt_main
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Timer

import typer

from epibubble.cli import display

INTERRUPTED = 130
_ADVICE = {True: ["Run it again to go on."], False: ["With `out`, a run can be resumed."], None: []}


@contextmanager
def interruptible(resumable: bool | None = None) -> Iterator[None]:
    """End on Ctrl-C with one line. `resumable` is None for work that keeps no checkpoint."""
    report = sys.unraisablehook

    def press_again(ignored: "sys.UnraisableHookArgs") -> None:
        # Python drops a Ctrl-C that lands in a finalizer, and Dask runs one for each task.
        if ignored.exc_type is KeyboardInterrupt:
            Timer(0.05, interrupt_main).start()
        else:
            report(ignored)

    sys.unraisablehook = press_again
    try:
        yield
    except KeyboardInterrupt as interrupt:
        advice = getattr(interrupt, "__notes__", _ADVICE[resumable])
        display.status(" ".join(["Interrupted.", *advice]))
        raise typer.Exit(INTERRUPTED) from None
    finally:
        sys.unraisablehook = report

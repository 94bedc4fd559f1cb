"""How Ctrl-C ends a long command."""

from collections.abc import Iterator
from contextlib import contextmanager

import typer

from epibubble.cli import display

INTERRUPTED = 130


@contextmanager
def interruptible(resumable: bool) -> Iterator[None]:
    """End on Ctrl-C with one line, which says what is saved."""
    try:
        yield
    except KeyboardInterrupt as interrupt:
        advice = "Run it again to go on." if resumable else "With `out`, a run can be resumed."
        display.status(" ".join(["Interrupted.", *getattr(interrupt, "__notes__", [advice])]))
        raise typer.Exit(INTERRUPTED) from None

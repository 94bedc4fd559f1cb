"""Progress of long work: a bar on a terminal, and log records elsewhere."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

Advance = Callable[[float], None]

LOGGER = logging.getLogger("epibubble")
_FIRST_RECORD_SECONDS = 2
_SECONDS_BETWEEN_RECORDS = 10


@contextmanager
def progress(description: str, total: float, done: float = 0) -> Iterator[Advance]:
    """Yield a function to call with each amount of work finished, out of `total`.

    Do not nest these. The function may be called from any one thread at a time.
    """
    if sys.stderr is None or not sys.stderr.isatty():
        yield _logged(description, total, done)
        return

    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeRemainingColumn(),
        bars.TextColumn("left"),
    )
    console = Console(stderr=True)
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=total, completed=int(done))
        yield lambda amount: bar.advance(task, amount)


def _logged(description: str, total: float, done: float) -> Advance:
    # The pace is taken from the first result on, since the time before it may be compilation.
    first: tuple[float, float] | None = None
    next_record = 0.0

    def advance(amount: float) -> None:
        nonlocal done, first, next_record
        done += amount
        now = time.monotonic()
        if first is None:
            first, next_record = (now, done), now + _FIRST_RECORD_SECONDS
        elif now >= next_record and first[1] < done < total:
            next_record = now + _SECONDS_BETWEEN_RECORDS
            seconds = (now - first[0]) * (total - done) / (done - first[1])
            left = timedelta(seconds=round(seconds))
            LOGGER.info("%s: %.0f%%, %s left", description, 100 * done / total, left)

    return advance

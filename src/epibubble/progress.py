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
    start = time.monotonic()
    next_record = start + _FIRST_RECORD_SECONDS
    gained = 0.0

    def advance(amount: float) -> None:
        nonlocal gained, next_record
        gained += amount
        now = time.monotonic()
        if now >= next_record and gained > 0 and done + gained < total:
            next_record = now + _SECONDS_BETWEEN_RECORDS
            left = timedelta(seconds=round((now - start) * (total - done - gained) / gained))
            LOGGER.info("%s: %.0f%%, %s left", description, 100 * (done + gained) / total, left)

    return advance

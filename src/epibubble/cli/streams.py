"""Standard output and error that outlive their reader."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from epibubble.errors import InputError


class _Stream:
    """Drops text once its reader has gone, so that `| head` costs no file and no note."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *text: str) -> None:
        try:
            action(*text)
        except OSError as fault:
            # What is still buffered must go somewhere, or Python complains of it at exit.
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, self._stream.fileno())
            os.close(nowhere)
            if not isinstance(fault, BrokenPipeError):
                raise InputError(
                    f"Cannot print the output: {fault.strerror or fault}. Send it somewhere else."
                ) from None


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """Let neither a closed pipe nor a letter that the terminal lacks stop a command."""
    originals = {name: getattr(sys, name) for name in ("stdout", "stderr")}
    for name, stream in originals.items():
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
            setattr(sys, name, _Stream(stream))
    try:
        yield
    finally:
        for name, stream in originals.items():
            setattr(sys, name, stream)

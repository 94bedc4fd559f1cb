"""Text for the terminal: tables and paragraphs within 80 columns, and notes on standard error."""

import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from epibubble.figures.wording import as_flags

WIDTH = 80
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def paragraph(text: str, indent: str = "") -> None:
    """Print wrapped text; `indent` opens each line but the first."""
    print(_wrapped(text, indent))


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """Print a table after a blank line. The first columns are text and fold; numbers never do."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, header in enumerate(headers):
        if index < text_columns:
            grid.add_column(Text(header), overflow="fold")
        else:
            grid.add_column(Text(header), justify="right", no_wrap=True)
    for row in rows:
        grid.add_row(*(Text(_printable(cell)) for cell in row))
    print()
    Console(width=WIDTH, force_jupyter=False).print(grid)


def show_notes(notes: Iterable[str]) -> None:
    """Print a result's cautions on standard error."""
    sys.stdout.flush()
    for note in notes:
        print(_wrapped(f"Note: {as_flags(note)}", "  "), file=sys.stderr)


def status(message: str) -> None:
    """Print one message on standard error, unwrapped so that a path in it can be copied."""
    sys.stdout.flush()
    print(_printable(as_flags(message)), file=sys.stderr)


def _wrapped(text: str, indent: str) -> str:
    width = min(WIDTH, shutil.get_terminal_size().columns) if sys.stdout.isatty() else WIDTH
    return textwrap.fill(_printable(text), width, subsequent_indent=indent, break_on_hyphens=False)


def _printable(text: str) -> str:
    """A user's text must not steer the terminal."""
    return _CONTROL.sub(" ", text)

"""A result's cautions, raised as Python warnings."""

import warnings
from collections.abc import Iterable

from epibubble.errors import ResultWarning


def warn_of(notes: Iterable[str]) -> None:
    """Warn of each note at the user's line. Call this straight from the public function."""
    for note in notes:
        warnings.warn(note, ResultWarning, stacklevel=3)

"""Figures as files, with no display and none of pyplot's state."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from epibubble.figures.style import styled
from epibubble.storage.atomic import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Without dates, the same result gives the same bytes.
_METADATA: dict[str, tuple[str, dict[str, Any]]] = {
    ".png": ("Description", {}),
    ".svg": ("Description", {"Date": None}),
    ".pdf": ("Subject", {"CreationDate": None}),
}
PLOT_FORMATS = tuple(_METADATA)


def write_figure(path: Path, figure: Figure, description: str = "") -> None:
    """Write a figure whole, in the format of the file's extension."""
    suffix = path.suffix.lower()
    field, undated = _METADATA[suffix]
    metadata = undated | ({field: description} if description else {})
    with styled(), replacing(path) as draft:
        figure.savefig(draft, format=suffix[1:], metadata=metadata)

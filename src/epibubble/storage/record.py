"""What every result records beside its numbers."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from epibubble._version import __version__

FORMAT_VERSION = 1
"""The layout of result files. Raise it only together with a migration in `reading`."""


def record(settings: Mapping[str, Any], notes: Iterable[str] = ()) -> dict[str, Any]:
    """The version, settings and cautions of a result: its `attrs`, and its file's header."""
    return {
        "version": __version__,
        "format_version": FORMAT_VERSION,
        "settings": plain(settings),
        "notes": list(dict.fromkeys(notes)),
    }


def plain(value: Any) -> Any:
    """Turn NumPy values into Python's own, and NaN and infinities into None."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(result: Mapping[str, Any]) -> str:
    """One strict JSON object."""
    return json.dumps(plain(result), indent=2, allow_nan=False)

"""Results that are a list of rows, as a CSV or JSON file or a DataFrame."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from epibubble.storage.atomic import write_whole
from epibubble.storage.csv_files import record_lines, write_csv
from epibubble.storage.record import to_json

if TYPE_CHECKING:
    import pandas as pd

Rows = Sequence[Mapping[str, Any]]
ROW_FORMATS = (".csv", ".json")


def write_rows(path: Path, rows: Rows, record: Mapping[str, Any], whole: Mapping[str, Any]) -> None:
    """Write the rows as CSV or, to a `.json` file, the `whole` object that `--json` prints."""
    if path.suffix.lower() == ".json":
        write_whole(path, to_json(whole) + "\n")
    else:
        flat = [_flat(row) for row in rows]
        write_csv(path, record_lines(record), list(flat[0]), (row.values() for row in flat))


def rows_frame(rows: Rows, record: Mapping[str, Any]) -> pd.DataFrame:
    """The rows with the columns of their CSV file, None as NaN, and the record in `attrs`."""
    import pandas as pd

    frame = pd.DataFrame([_flat(row) for row in rows])
    frame = frame.astype({name: float for name in frame if frame[name].isna().all()})
    frame.attrs.update(record.items())
    return frame


def _flat(row: Mapping[str, Any]) -> dict[str, Any]:
    """Give each end of an interval a column of its own."""
    flat = {}
    for key, value in row.items():
        if key.endswith("_interval"):
            stem = key.removesuffix("_interval")
            flat[f"{stem}_low"], flat[f"{stem}_high"] = value or (None, None)
        else:
            flat[key] = value
    return flat

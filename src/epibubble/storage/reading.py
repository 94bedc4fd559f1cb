"""Result files read back whole, with the record of how they were made."""

from __future__ import annotations

import io
import json
import re
import warnings
from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from epibubble._version import __version__
from epibubble.errors import InputError, excerpt
from epibubble.storage.record import FORMAT_VERSION

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_RECORD_LINE = re.compile(r"# (settings\.)?(\w+): (.*)")


def read_json(path: Path) -> dict[str, Any]:
    """The object that `--json` prints."""
    result = json.loads(path.read_bytes())
    _check_version(path, result if isinstance(result, dict) else {})
    return dict(result)


def read_netcdf(path: Path) -> xr.Dataset:
    """A grid, in memory and with its file closed."""
    import xarray as xr

    grid = xr.load_dataset(io.BytesIO(path.read_bytes()), engine="h5netcdf")
    _check_version(path, grid.attrs)
    grid.attrs["format_version"] = int(grid.attrs["format_version"])
    return grid


def read_csv(path: Path) -> pd.DataFrame:
    """The table, with the record from its `#` lines in `attrs`."""
    import pandas as pd
    from pandas.errors import ParserWarning

    with path.open(encoding="utf-8-sig") as file, warnings.catch_warnings():
        comments, start = [], 0
        while (line := file.readline()).startswith("#"):
            comments.append(line.rstrip("\n"))
            start = file.tell()
        record = _record(comments)
        _check_version(path, record)
        if "," not in line:
            raise ValueError("the column names are missing, or not separated by commas")
        file.seek(start)
        warnings.simplefilter("error", ParserWarning)  # a row with too many cells
        try:
            frame = pd.read_csv(
                file,
                index_col=False,
                float_precision="round_trip",
                keep_default_na=False,
                na_values=[""],
                low_memory=False,
            )
        except ParserWarning:
            raise ValueError("a row has more cells than there are columns") from None
    frame.attrs.update(record.items())
    return frame


def _record(comments: list[str]) -> dict[str, Any]:
    """The inverse of `record_lines`. Other comments, such as a user's own, are passed over."""
    record: dict[str, Any] = {"settings": {}}
    for found in filter(None, map(_RECORD_LINE.fullmatch, comments)):
        is_setting, key, text = found.groups()
        try:
            (record["settings"] if is_setting else record)[key] = json.loads(text)
        except ValueError:
            if is_setting:
                raise ValueError(f"the line of the setting {key} is damaged") from None
    return record


def _check_version(path: Path, record: Mapping[Any, Any]) -> None:
    version = record.get("format_version")
    if not isinstance(version, Integral) or int(version) < 1:
        raise ValueError("it records no format_version")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{str(path)!r} has format version {version}, from epibubble "
            f"{excerpt(record.get('version'))}. This epibubble, {__version__}, reads up to format "
            f"version {FORMAT_VERSION}: upgrade it to open the file."
        )

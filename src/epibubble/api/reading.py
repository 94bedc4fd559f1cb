"""`epibubble.read_result`."""

from typing import Any

from epibubble.errors import InputError
from epibubble.storage.atomic import PathLike, user_path
from epibubble.storage.reading import read_csv, read_json, read_netcdf

_READERS = {".csv": read_csv, ".nc": read_netcdf, ".json": read_json}


def read_result(path: PathLike) -> Any:
    """Open a result file: CSV as a DataFrame, NetCDF as an xarray Dataset, JSON as a dict.

    The version, settings and notes are in `.attrs`, or among the dict's keys.
    """
    file = user_path(path)
    name, reader = repr(str(file)), _READERS.get(file.suffix.lower())
    if reader is None:
        raise InputError(f"{name} is not a result file: those end in {' or '.join(_READERS)}.")
    if not file.is_file():
        raise InputError(f"There is no file {name}. Give the name that `out` was given.")
    try:
        return reader(file)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError) as fault:
        raise InputError(
            f"Cannot read {name} as a result of epibubble: {str(fault).strip()}. Give the file as "
            "it was written, not a copy saved by another program, or run its command again."
        ) from None

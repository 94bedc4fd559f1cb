"""Results on a rule × beta_in × beta_out grid, as a Dataset or a CSV, NetCDF or JSON file."""

from __future__ import annotations

import io
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from epibubble.storage.atomic import write_whole
from epibubble.storage.csv_files import record_lines, write_csv
from epibubble.storage.record import to_json

if TYPE_CHECKING:
    import xarray as xr

GRID_FORMATS = (".csv", ".nc", ".json")
DIMENSIONS = {
    "rule": "bubble rule",
    "beta_in": "transmission inside a bubble, beta_in",
    "beta_out": "transmission outside, beta_out",
}
FIGURES = {
    "attack_rate": "simulated attack rate",
    "attack_rate_se": "standard error of the simulated attack rate",
    "outbreak_probability": "chance of a major outbreak",
    "attack_rate_exact": "exact attack rate",
}


@dataclass(frozen=True)
class Grid:
    """Each of `FIGURES` at [rule, beta_in, beta_out], and the record of how they were made."""

    rules: list[str]
    beta_in: NDArray[np.float64]
    beta_out: NDArray[np.float64]
    figures: dict[str, NDArray[np.float64]]
    record: dict[str, Any]

    def as_json(self) -> dict[str, Any]:
        """The object that `sweep --json` prints."""
        rules = [
            {"rule": rule} | {name: self.figures[name][index] for name in FIGURES}
            for index, rule in enumerate(self.rules)
        ]
        return {"beta_in": self.beta_in, "beta_out": self.beta_out, "rules": rules, **self.record}

    def as_dataset(self) -> xr.Dataset:
        """NetCDF attributes cannot nest, so the record's settings and notes are JSON text."""
        import xarray as xr

        axes = zip(DIMENSIONS.items(), (self.rules, self.beta_in, self.beta_out), strict=True)
        return xr.Dataset(
            {
                name: (tuple(DIMENSIONS), self.figures[name], {"long_name": meaning})
                for name, meaning in FIGURES.items()
            },
            {name: (name, values, {"long_name": meaning}) for (name, meaning), values in axes},
            {
                key: json.dumps(value) if isinstance(value, dict | list) else value
                for key, value in self.record.items()
            },
        )

    def write(self, path: Path) -> None:
        """Save in the format that the extension names."""
        if path.suffix.lower() == ".nc":
            # Built in memory, because HDF5 does not fail cleanly on a full disk.
            content = io.BytesIO()
            self.as_dataset().to_netcdf(content, engine="h5netcdf")
            write_whole(path, content.getvalue())
        elif path.suffix.lower() == ".json":
            write_whole(path, to_json(self.as_json()) + "\n")
        else:
            write_csv(path, record_lines(self.record), [*DIMENSIONS, *FIGURES], self._rows())

    def _rows(self) -> Iterator[list[Any]]:
        for index, rule in enumerate(self.rules):
            for row, beta_in in enumerate(self.beta_in.tolist()):
                columns = [self.beta_out, *(self.figures[name][index, row] for name in FIGURES)]
                for point in np.column_stack(columns).tolist():
                    yield [rule, beta_in, *point]

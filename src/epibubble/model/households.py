"""The household table P(w, s): how many households have s members, w of them workers."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from epibubble.errors import InputError
from epibubble.model.checks import MAX_HOUSEHOLD_SIZE, Floats, Integers, read_only

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Provenance:
    """Where a table came from. It travels into every result made from the table."""

    name: str = "table"
    source: tuple[str, ...] = ()
    """The `#` lines of the table's file, without the `#`."""
    estimated: bool = False
    """Whether the workers were estimated from counts by size alone."""
    notes: tuple[str, ...] = ()
    """Cautions raised while reading it."""


@dataclass(frozen=True, eq=False, repr=False)
class HouseholdTable:
    """Households, or bubbles, by size and workers: one entry a type, sorted, none empty.

    Build one with `household_table`, which validates; the fields are trusted.
    """

    size: Integers
    workers: Integers
    households: Floats
    sample_households: Integers | None = None
    provenance: Provenance = Provenance()

    def __post_init__(self) -> None:
        for array in (self.size, self.workers, self.households, self.sample_households):
            if array is not None:
                read_only(array)

    def __repr__(self) -> str:
        return (
            f"<HouseholdTable {self.provenance.name!r}: {len(self.size)} types, "
            f"mean size {self.mean_size:.2f}, mean workers {self.mean_workers:.2f}>"
        )

    @cached_property
    def share(self) -> Floats:
        """P(w, s) of each type."""
        share: Floats = self.households / self.households.sum()
        read_only(share)
        return share

    def mean(self, values: ArrayLike) -> float:
        """The mean over households of a quantity given for each type."""
        return float(self.share @ np.asarray(values, dtype=float))

    @property
    def mean_size(self) -> float:
        """⟨s⟩."""
        return self.mean(self.size)

    @property
    def mean_workers(self) -> float:
        """⟨w⟩."""
        return self.mean(self.workers)

    @property
    def size_second_moment(self) -> float:
        """⟨s²⟩."""
        return self.mean(self.size**2)

    @property
    def workers_second_moment(self) -> float:
        """⟨w²⟩."""
        return self.mean(self.workers**2)

    @property
    def internal_links(self) -> float:
        """⟨ℓ_I⟩, the mean of s(s − 1)/2."""
        return self.mean(self.size * (self.size - 1) / 2)

    @property
    def share_without_workers(self) -> float:
        """The share of people whose household holds no worker."""
        return self.mean(self.size * (self.workers == 0)) / self.mean_size

    def to_frame(self) -> pd.DataFrame:
        """The table with the columns of a table file."""
        import pandas as pd

        frame = pd.DataFrame(
            {"size": self.size, "workers": self.workers, "households": self.households}
        )
        if self.sample_households is not None:
            frame["sample_households"] = self.sample_households
        frame.attrs["estimated"] = self.provenance.estimated
        return frame


def household_table(
    size: ArrayLike,
    workers: ArrayLike,
    households: ArrayLike,
    sample_households: ArrayLike | None = None,
    provenance: Provenance | None = None,
) -> HouseholdTable:
    """Validate the cells of a table, sum the repeated ones and drop the empty ones."""
    provenance = provenance or Provenance()
    given = [size, workers, households] + ([] if sample_households is None else [sample_households])
    try:
        cells = np.array(given, dtype=float).reshape(len(given), -1)
    except (TypeError, ValueError):
        raise InputError(
            f"{provenance.name}: size, workers and households must be numbers, as many of each."
        ) from None
    for cell in cells.T.tolist():
        if fault := cell_fault(*cell):
            raise InputError(
                f"{provenance.name}, size {cell[0]:g} with {cell[1]:g} workers: {fault}"
            )
    if not 0 < sum(cells[2].tolist()) < math.inf:
        raise InputError(
            f"{provenance.name} holds no households. Give at least one count above zero, "
            "and a finite total."
        )
    types, index = np.unique(cells[:2].astype(np.int64), axis=1, return_inverse=True)
    totals = np.array([np.bincount(index.ravel(), column) for column in cells[2:]])
    kept = totals[0] > 0
    sample = None if sample_households is None else totals[1, kept].astype(np.int64)
    return HouseholdTable(types[0, kept], types[1, kept], totals[0, kept], sample, provenance)


def cell_fault(size: float, workers: float, households: float, sample: float = 0.0) -> str | None:
    """Say what is wrong with one cell of a table and what would work, or None if nothing is."""
    if not (float(size).is_integer() and size >= 1):
        return "size must be a whole number of 1 or more."
    if size > MAX_HOUSEHOLD_SIZE:
        return (
            f"the limit is {MAX_HOUSEHOLD_SIZE} members in a household. "
            "Leave out institutions and other group quarters."
        )
    if not (float(workers).is_integer() and workers >= 0):
        return "workers must be a whole number of 0 or more."
    if workers > size:
        return "there are more workers than members. Check that the two columns are not swapped."
    if not 0 <= households < math.inf:
        return "households is negative or missing. Give a count or share of 0 or more."
    if not (float(sample).is_integer() and 0 <= sample < 1e15):
        return "sample_households must be a whole number of 0 or more."
    return None


def table_from_grid(grid: Floats, provenance: Provenance) -> HouseholdTable:
    """Make a table from trusted counts indexed by [size, workers]."""
    size, workers = np.nonzero(grid > 0)
    return HouseholdTable(
        size.astype(np.int64), workers.astype(np.int64), grid[size, workers], None, provenance
    )


def thin_workers(table: HouseholdTable, kept: float) -> HouseholdTable:
    """Keep each worker with probability `kept`; the others become non-workers."""
    if kept == 1:
        return table
    most = int(table.workers.max())
    binomial = np.zeros((most + 1, most + 1))
    binomial[0, 0] = 1
    for workers in range(1, most + 1):
        binomial[workers] = (1 - kept) * binomial[workers - 1]
        binomial[workers, 1:] += kept * binomial[workers - 1, :-1]
    grid = np.zeros((table.size.max() + 1, most + 1))
    grid[table.size, table.workers] = table.households
    return table_from_grid(grid @ binomial, table.provenance)


def table_digest(table: HouseholdTable) -> str:
    """A short fingerprint of the numbers, which tells two tables of one name apart."""
    cells = np.column_stack([table.size, table.workers, table.households]).astype("<f8")
    return hashlib.sha256(cells.tobytes()).hexdigest()[:16]

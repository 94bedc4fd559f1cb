"""Who pairs with whom, and the table of bubbles that results."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epibubble.model.checks import Floats
from epibubble.model.households import HouseholdTable, table_from_grid

ROUNDING = 1e-12
"""A type of which less than this fraction is left over has been paired in full."""


@dataclass(frozen=True, eq=False)
class Match:
    """`pairs` pairs per original household, one side drawn from `first`, the other from `second`.

    Each side is a distribution over the table's types, so x(i, j) = pairs · first[i] · second[j].
    """

    first: Floats
    second: Floats
    pairs: float

    @property
    def taken(self) -> Floats:
        """Households of each type that this match uses, per original household."""
        return self.pairs * (self.first + self.second)


@dataclass(frozen=True, eq=False)
class Pairing:
    """What a rule makes of one table."""

    table: HouseholdTable
    matches: tuple[Match, ...] = ()
    notes: tuple[str, ...] = ()

    @cached_property
    def unpaired(self) -> Floats:
        """Households of each type that stay alone, per original household."""
        return left_over(self.table.share, *self.matches)

    @property
    def f_grow(self) -> float:
        """The share of people whose bubble is larger than their household."""
        return 1 - float(self.unpaired @ self.table.size) / self.table.mean_size

    @cached_property
    def bubbles(self) -> HouseholdTable:
        """The paper's P̃(w, s): the unpaired households and the new bubbles."""
        table = self.table
        if not self.matches:
            return table
        shape = (2 * int(table.size.max()) + 1, 2 * int(table.workers.max()) + 1)
        # Sizes and workers both add, so a pair's flat index is the sum of its households'.
        cell = table.size * shape[1] + table.workers
        grid = np.zeros(shape[0] * shape[1])
        grid[cell] = self.unpaired
        for match in self.matches:
            partners = np.flatnonzero(match.second)
            cells, weights = cell[partners], match.pairs * match.second[partners]
            for kind in np.flatnonzero(match.first):
                grid[cell[kind] + cells] += match.first[kind] * weights
        return table_from_grid(grid.reshape(shape), table.provenance)


def left_over(available: Floats, *matches: Match) -> Floats:
    """What remains of each type after the matches, with rounding residue cleared."""
    left = available - sum(match.taken for match in matches)
    return np.where(left > ROUNDING * available, left, 0.0)

"""Every pair of household types, and the quantities that add up over pairs."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epibubble.errors import InputError
from epibubble.model.checks import Floats, Integers
from epibubble.model.explicit import ExplicitRule
from epibubble.model.scenario import Scenario

MAX_TYPES = 2000
"""Enough for every type of household of up to 61 members."""


class Pairs(NamedTuple):
    """x(i, j): `share[k]` pairs per household between types `first[k]` <= `second[k]`."""

    first: Integers
    second: Integers
    share: Floats


NO_PAIRS = Pairs(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


class PairSpace:
    """The pairs that a scenario's households could form.

    A *measure* is an array with a value for each possible bubble, followed by one for each type of
    household. A pair adds its bubble's value and takes away those of its two households, so
    millions of pairs are described by a few thousand numbers.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.table = table = scenario.households
        if len(table.size) > MAX_TYPES:
            thinned = " once `essential` is applied" if scenario.essential < 1 else ""
            raise InputError(
                f"{table.provenance.name} has {len(table.size):,} types of household (by size and "
                f"workers){thinned}, and the limit for optimizing is {MAX_TYPES:,}. Leave out "
                "institutions and other households of more than 60 members."
            )
        self.available: Floats = scenario.uptake * table.share
        shape = (2 * int(table.size.max()) + 1, 2 * int(table.workers.max()) + 1)
        size, workers = np.indices(shape).reshape(2, -1)
        # Sizes and workers both add, so a pair's cell is the sum of its households'.
        self._cell = table.size * shape[1] + table.workers
        self._cells = len(size)
        self.size: Integers = np.concatenate([size, table.size])
        self.workers: Integers = np.concatenate([np.minimum(workers, size), table.workers])

    @cached_property
    def gain(self) -> Floats:
        """The measure of f_grow."""
        in_bubble = np.arange(len(self.size)) < self._cells
        return np.asarray(self.size * in_bubble / self.table.mean_size)

    @cached_property
    def exposure(self) -> Floats:
        """The measure of the fall in `shielded`."""
        return np.asarray(-self.size * (self.workers == 0) / self.table.mean_size)

    def of_pairs(self, measure: Floats, first: Integers, second: Integers) -> Floats:
        """What one pair of each given kind adds."""
        alone = measure[self._cells :]
        return measure[self._cell[first] + self._cell[second]] - alone[first] - alone[second]

    def of_every_pair(self, measure: Floats) -> Floats:
        """What one pair adds, at [type, type]."""
        alone = measure[self._cells :]
        values = measure[self._cell_of_pair]
        values -= alone
        values -= alone[:, None]
        return values

    def total(self, measure: Floats, pairs: Pairs) -> Floats:
        """What a whole pairing adds."""
        return np.tensordot(pairs.share, self.of_pairs(measure, pairs.first, pairs.second), 1)

    def taken(self, pairs: Pairs) -> Floats:
        """The households of each type that a pairing uses."""
        taken = np.zeros(len(self.available))
        np.add.at(taken, pairs.first, pairs.share)
        np.add.at(taken, pairs.second, pairs.share)
        return taken

    def used(self, pairs: Pairs) -> NDArray[np.bool_]:
        """At [type, type], whether a pairing has such pairs."""
        used = np.zeros((len(self.available),) * 2, dtype=bool)
        used[pairs.first, pairs.second] = used[pairs.second, pairs.first] = True
        return used

    def rule(self, name: str, pairs: Pairs) -> ExplicitRule:
        """A pairing as a rule like any other."""
        return ExplicitRule(name, self.table, self.scenario.uptake, *pairs)

    @cached_property
    def _cell_of_pair(self) -> Integers:
        return self._cell[:, None] + self._cell

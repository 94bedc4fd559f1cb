"""A rule that lists its pairs type by type, as the best pairing does."""

from dataclasses import dataclass, field

import numpy as np

from epibubble.model.checks import Floats, Integers
from epibubble.model.households import HouseholdTable
from epibubble.model.pairing import Match, Pairing
from epibubble.model.rules import Rule

_SAME = 1e-9


@dataclass(frozen=True, eq=False)
class ExplicitRule(Rule):
    """`share[k]` pairs per household between the types `first[k]` and `second[k]` of `table`.

    Elsewhere each pair may claim the same fraction of each of its two types as it does here, and
    the scarcer side sets the number. So no type is ever over-used.
    """

    table: HouseholdTable = field(repr=False)
    uptake: float = field(repr=False)
    first: Integers = field(repr=False)
    second: Integers = field(repr=False)
    share: Floats = field(repr=False)

    # The base class compares names, and every best pairing has the same one.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def pair(self, table: HouseholdTable, uptake: float = 1.0) -> Pairing:
        if not len(self.share):
            return Pairing(table)
        places = {kind: place for place, kind in enumerate(_types(table))}
        place = np.array([places.get(kind, -1) for kind in _types(self.table)])
        supply = np.where(place >= 0, uptake * table.share[place], 0.0)
        supply /= self.uptake * self.table.share
        share = self.share * np.minimum(supply[self.first], supply[self.second])
        formed = share > 0
        matches = _matches(
            len(table.size), place[self.first[formed]], place[self.second[formed]], share[formed]
        )
        if np.abs(supply - 1).max() <= _SAME:
            return Pairing(table, matches)
        note = (
            f"{self.name}: this pairing was made for other households, `uptake` or `essential`. "
            "Each kind of pair is scaled to the scarcer of its two types, so it need be neither "
            "the best here nor within its threshold. Optimize again for these settings."
        )
        return Pairing(table, matches, (note,))


def _types(table: HouseholdTable) -> list[tuple[int, int]]:
    return list(zip(table.size.tolist(), table.workers.tolist(), strict=True))


def _matches(types: int, first: Integers, second: Integers, share: Floats) -> tuple[Match, ...]:
    """One match for each type that comes first, with all of its partners."""
    matches = []
    for kind in np.unique(first):
        one, partners = np.zeros((2, types))
        one[kind] = 1
        np.add.at(partners, second[first == kind], share[first == kind])
        matches.append(Match(one, partners / partners.sum(), float(partners.sum())))
    return tuple(matches)

"""Every clause that the search for simple rules may use, and what each would do to a table.

No such clause tells apart two households with more than 6 members, or with more than 3 workers. So
a table of any length comes down to at most 29 *classes*, each of which is paired as a whole.
"""

from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from epibubble.model.checks import Floats, Integers
from epibubble.model.groups import Group
from epibubble.model.rules import Clause
from epibubble.policy.optimize.space import PairSpace

MOST_WORKERS, MOST_MEMBERS = 3, 6
_CLASSES = [(s, w) for s in range(1, MOST_MEMBERS + 2) for w in range(min(s, MOST_WORKERS + 1) + 1)]


class Clauses:
    """The clauses that differ on one table, each in its shortest wording."""

    def __init__(self, space: PairSpace) -> None:
        self.space, table = space, space.table
        size, workers = np.array(_CLASSES).T
        in_class = (np.minimum(table.size, MOST_MEMBERS + 1) == size[:, None]) & (
            np.minimum(table.workers, MOST_WORKERS + 1) == workers[:, None]
        )
        present = in_class.any(axis=1)
        households = in_class[present] * table.share
        self._mix = households / households.sum(axis=1, keepdims=True)
        self.available: Floats = space.scenario.uptake * households.sum(axis=1)
        self.people: Floats = self._mix @ table.size / table.mean_size
        """What a household of each class adds to f_grow when it pairs."""
        self._groups, holds = _groups()
        self._holds = holds[:, present].astype(float)

        first, second = np.nonzero(np.triu(~(holds @ holds.T)) | np.eye(len(holds), dtype=bool))
        words = np.array([len(group.comparisons) for group in self._groups])
        length = words[first] + words[second] * (first != second)
        order = np.argsort(length, kind="stable")
        peopled = np.count_nonzero(self._holds, axis=1) > 0
        order = order[peopled[first[order]] & peopled[second[order]]]
        kind = np.unique(self._holds, axis=0, return_inverse=True)[1].ravel()
        one, other = np.sort([kind[first[order]], kind[second[order]]], axis=0)
        kept = order[np.sort(np.unique(one * len(holds) + other, return_index=True)[1])]
        self._first, self._second = first[kept], second[kept]
        self._within = np.where(self._first == self._second, 0.5, 1.0)
        self.length: Integers = length[kept]
        """The comparisons in each clause."""

    def between_classes(self, measure: Floats) -> Floats:
        """What one pair adds to a measure, at [class, class]."""
        return np.asarray(self._mix @ self.space.of_every_pair(measure) @ self._mix.T)

    def gains(self, available: Floats) -> Floats:
        """The f_grow that each clause adds, when these households are still unpaired."""
        households = self._holds @ available
        people = self._holds @ (available * self.people) / np.where(households > 0, households, 1)
        one, other = self._first, self._second
        count = np.minimum(households[one], households[other]) * self._within
        return np.asarray(count * (people[one] + people[other]))

    def totals(self, available: Floats, costs: Floats, chosen: Integers) -> Floats:
        """What the chosen clauses add at [..., clause], given costs at [..., class, class]."""
        sides, count = self._sides(available, chosen)
        one, other = self._first[chosen], self._second[chosen]
        against = _by_rows(sides, costs)
        if len(chosen) > 8 * len(sides):  # cheaper, then, for all pairs of groups at once
            return np.asarray(_by_rows(against, sides.T)[..., one, other] * count)
        return np.asarray(np.einsum("...ca,ca->...c", against[..., one, :], sides[other]) * count)

    def pairs(self, available: Floats, clause: int) -> Floats:
        """At [class, class], the households of the first that a clause pairs with the second."""
        sides, count = self._sides(available, np.array([clause]))
        formed = count[0] * np.outer(sides[self._first[clause]], sides[self._second[clause]])
        return np.asarray(formed + formed.T)

    def share_a_group(self, clauses: list[int]) -> NDArray[np.bool_]:
        """Which clauses name a group that one of the given clauses names."""
        groups = [self._first[clauses], self._second[clauses]]
        return np.isin(self._first, groups) | np.isin(self._second, groups)

    def written(self, available: Floats, clause: int) -> Clause:
        """The clause, with the group that runs out named first."""
        sides = dict.fromkeys([self._first[clause], self._second[clause]])
        ordered = sorted(sides, key=lambda side: self._holds[side] @ available)
        return Clause(*(self._groups[side] for side in ordered))

    def _sides(self, available: Floats, chosen: Integers) -> tuple[Floats, Floats]:
        """Each group as a distribution over classes, and the pairs that each clause forms."""
        households = self._holds @ available
        sides = self._holds * available / np.where(households > 0, households, 1)[:, None]
        count = np.minimum(households[self._first[chosen]], households[self._second[chosen]])
        return sides, count * self._within[chosen]


def _by_rows(left: Floats, right: Floats) -> Floats:
    """A matrix product in pieces too small for BLAS to share among threads.

    On a busy machine, waking its threads thousands of times takes ten times the work itself.
    """
    return np.asarray((left[..., None, :] @ right[..., None, :, :])[..., 0, :])


@cache
def _groups() -> tuple[list[Group], NDArray[np.bool_]]:
    """The groups that differ on some table, shortest first, and their classes."""
    size, workers = np.array(_CLASSES).T
    ranges = product(_ranges("w", 0, MOST_WORKERS), _ranges("s", 1, MOST_MEMBERS))
    distinct: dict[tuple[bool, ...], Group] = {}
    for comparisons in sorted(((*w, *s) for w, s in ranges), key=len):
        group = Group(comparisons or (("s", ">=", 1),))
        if (holds := group.holds(size, workers)).any():
            distinct.setdefault(tuple(holds.tolist()), group)
    return list(distinct.values()), np.array(list(distinct))


def _ranges(name: str, least: int, most: int) -> list[tuple[tuple[str, str, int], ...]]:
    numbers = range(least, most + 1)
    return [
        (),
        *(((name, "=", number),) for number in numbers),
        *(((name, sign, number),) for sign in ("<=", ">=") for number in numbers[1:]),
        *(
            ((name, ">=", low), (name, "<=", high))
            for low in numbers[1:]
            for high in range(low + 1, most + 1)
        ),
    ]

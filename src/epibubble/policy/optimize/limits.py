"""What a pairing may not exceed: a budget of risk, or of people who are newly exposed.

R* is the largest eigenvalue of a symmetric 2 × 2 matrix that is linear in the pairs, so a bound on
it is convex. The matrix has one direction that matters unless teams and non-workers' contacts come
together, and the first cutting plane is then the whole constraint.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epibubble.model.checks import Floats
from epibubble.policy.optimize.space import Pairs, PairSpace
from epibubble.theory.cliques import joined
from epibubble.theory.routes import doors, home_routes, own_routes
from epibubble.theory.spread import Spread

_SPENT = 1e-9
"""A budget this small is none at all: only the pairs that cost nothing may form."""
_DEAREST = 1e13
"""The budgets that one pair per household may cost. HiGHS refuses numbers from 1e15."""


@dataclass(frozen=True, eq=False)
class Cost:
    """A convex cost of a pairing: the largest eigenvalue of a measure at [..., k, k]."""

    space: PairSpace
    measure: Floats

    def __call__(self, pairs: Pairs) -> float:
        return float(np.linalg.eigvalsh(self.space.total(self.measure, pairs))[-1])

    def cut(self, pairs: Pairs) -> Floats:
        """The plain measure that equals the cost at `pairs`, and nowhere exceeds it."""
        direction = np.linalg.eigh(self.space.total(self.measure, pairs))[1][:, -1]
        return np.asarray(self.measure.reshape(len(self.measure), -1) @ np.kron(*[direction] * 2))


def linear_cost(space: PairSpace, measure: Floats) -> Cost:
    """A plain measure as a cost."""
    return Cost(space, measure[:, None, None])


class Limit(NamedTuple):
    """The largest eigenvalue of `before` plus the pairs' `added` measure is at most 1."""

    space: PairSpace
    before: Floats
    added: Floats

    def load(self) -> Cost:
        """The share of the budget that a pairing uses: at most 1, and in proportion to it."""
        room, directions = self._room()
        scale = directions * np.where(room > _SPENT, np.maximum(room, _SPENT) ** -0.5, 0.0)
        flat = self.added.reshape(len(self.added), -1) @ np.kron(scale, scale)
        return Cost(self.space, flat.reshape(self.added.shape))

    def barred(self) -> NDArray[np.bool_] | np.bool_:
        """At [type, type], the pairs of which the budget allows none, or next to none."""
        room, directions = self._room()
        barred: NDArray[np.bool_] | np.bool_ = np.False_
        if room[0] <= _SPENT:
            measure = self.added.sum(axis=1) @ np.abs(directions[:, room <= _SPENT]).sum(axis=1)
            # What is lost in the rounding of the measure, or of R* itself, costs nothing.
            barred = self.space.of_every_pair(measure) > 1e-14 * max(np.abs(measure).max(), 1)
        price = np.trace(self.load().measure, axis1=1, axis2=2)
        if price.max() > _DEAREST:
            barred = barred | (self.space.of_every_pair(price) > _DEAREST)
        return barred

    def _room(self) -> tuple[Floats, Floats]:
        return np.linalg.eigh(np.eye(len(self.before)) - self.before)


def risk_limit(space: PairSpace, beta_in: float, threshold: float | None) -> Limit:
    """The threshold at `beta_in` is at least `threshold`; None is no epidemic even at 1."""
    society, table = space.scenario.society(), space.table
    unmerged = Spread(society, beta_in)
    households = (society, table.size, table.workers)
    count = table.share @ doors(*households)
    crossings = unmerged.crossings(1.0 if threshold is None else threshold)
    # Pairing changes no door, so one scaling makes the map of every pairing symmetric.
    scale = np.sqrt(np.divide(crossings, count, out=np.zeros(2), where=count > 0))
    # Without teams only the links' entry is left, and the rest would be dead weight.
    kinds = slice(2 if scale[1] else 1)
    weight = np.outer(scale, scale)[kinds, kinds]
    chance = joined(int(space.size.max()), unmerged.inside)[space.size, None, None]
    home = chance * home_routes(society, space.size, space.workers)[:, kinds, kinds] * weight
    each = own_routes(*households)[:, kinds, kinds] * weight + home[-len(table.size) :]
    return Limit(space, np.tensordot(table.share, each, 1), home)


def shielding_limit(space: PairSpace, shielded: float) -> Limit:
    """At least a share `shielded` of people are in a bubble with no worker."""
    room = space.table.share_without_workers - shielded
    return Limit(space, np.array([[1 - room]]), space.exposure[:, None, None])

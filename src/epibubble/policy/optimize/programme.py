"""The linear programme, solved on the few pairs and cutting planes that matter.

An optimum uses about one pair for each type, out of half the square of their number. So pairs
enter when the dual prices say that they would help (column generation), and a limit enters as a
plane when the solution breaks it (Kelley's method). It ends when neither happens.
"""

import numpy as np

from epibubble.model.checks import Floats
from epibubble.policy.optimize.highs import TOLERANCE, Plane, solve_restricted
from epibubble.policy.optimize.limits import Cost
from epibubble.policy.optimize.space import Pairs, PairSpace

_NEGLIGIBLE = 1e-14
"""A type with a smaller share of the households stays unpaired."""
_TIED = 1e-8
_ENTERING = 3
_KEPT = 4
"""The pairs for each type that stay in when the programme is thinned out."""
_MOST_THINNINGS = 40
_MOST_ROUNDS = 1000


class Programme:
    """Minimises one cost after another, each among the pairings that tie on those before."""

    def __init__(self, space: PairSpace, start: Pairs) -> None:
        self.space = space
        present = space.table.share > _NEGLIGIBLE
        self.allowed = np.outer(present, present)
        """At [type, type], the pairs that may still be used."""
        self._entered = np.eye(len(present), dtype=bool) | space.used(start)
        self._bounds: list[tuple[Cost, float]] = []
        self._planes: list[Plane] = []
        self._tied = self.allowed

    def bound(self, cost: Cost, most: float) -> None:
        """Keep a cost at or below `most` from now on."""
        self._bounds.append((cost, most))

    def settle(self, cost: Cost, pairs: Pairs) -> None:
        """Keep from now on to the pairings that are as good as `pairs`, the last minimum."""
        self.bound(cost, cost(pairs))
        self._planes.append(Plane(cost.cut(pairs), cost(pairs)))
        # By complementary slackness, no optimum uses a pair whose reduced cost is above zero.
        self.allowed = self.allowed & self._tied

    def minimize(self, cost: Cost, near: Pairs) -> Pairs:
        """The pairing of least cost, to the solver's tolerance. `near` is within the bounds."""
        space = self.space
        cost = Cost(space, cost.measure / max(abs(cost(near)) / space.scenario.uptake, 1))
        facets = [cost.cut(near)]
        for count in range(_MOST_ROUNDS):
            columns = np.nonzero(np.triu(self._entered & self.allowed))
            pairs, least, prices, eased = solve_restricted(space, facets, self._planes, *columns)
            reduced = space.of_every_pair(prices)
            known = len(facets) + len(self._planes)
            if self._exceeds(cost(pairs), least):
                facets.append(cost.cut(pairs))
            self._planes += [
                Plane(bounded.cut(pairs), most)
                for bounded, most in self._bounds
                if self._exceeds(bounded(pairs), most, eased)
            ]
            in_play = reduced[columns]
            if not self._admit(reduced) and known == len(facets) + len(self._planes):
                self._tied = (reduced <= _TIED) | (reduced.T <= _TIED) | space.used(pairs)
                return pairs
            # HiGHS starts afresh each time, so pairs that have fallen far behind only slow it.
            kept = _KEPT * len(reduced)
            if count < _MOST_THINNINGS and len(in_play) > kept:
                behind = reduced > max(np.partition(in_play, kept)[kept], _TIED)
                self._entered &= ~behind | space.used(near)
        raise ArithmeticError("The best pairing did not converge; please report these settings.")

    def _admit(self, reduced: Floats) -> bool:
        """Let in each type's most promising partners, and say whether there were any."""
        useful = (reduced < -TOLERANCE) & self.allowed & ~(self._entered & self._entered.T)
        kinds = np.flatnonzero(useful.any(axis=1))
        promise = np.where(useful[kinds], reduced[kinds], 0.0)
        rows = np.arange(len(kinds))
        for _ in range(_ENTERING):
            partners = promise.argmin(axis=1)
            new = promise[rows, partners] < 0
            self._entered[kinds[new], partners[new]] = True
            self._entered[partners[new], kinds[new]] = True
            promise[rows, partners] = 0
        return len(kinds) > 0

    def _exceeds(self, value: float, most: float, eased: float = 0.0) -> bool:
        return value > most + (TOLERANCE + eased) * max(abs(most), self.space.scenario.uptake)

"""The linear programme, solved by HiGHS on the few pairs and cutting planes that matter.

An optimum uses about one pair for each type, out of half the square of their number. So pairs
enter when the dual prices say that they would help (column generation), and a limit enters as a
plane when the solution breaks it (Kelley's method). It ends when neither happens.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from epibubble.model.checks import Floats, Integers
from epibubble.policy.optimize.limits import Cost
from epibubble.policy.optimize.space import Pairs, PairSpace

# HiGHS's tolerances are absolute, so count in millionths of the willing households.
_UNITS = 1e6
_NEGLIGIBLE = 1e-14
_TOLERANCE = 1e-9
_TIED = 1e-8
_ENTERING = 4
_MOST_ROUNDS = 1000


class NotSolvedError(ArithmeticError):
    """HiGHS gave no optimum."""


class Programme:
    """Minimises one cost after another, each among the pairings that tie on those before."""

    def __init__(self, space: PairSpace, start: Pairs) -> None:
        self.space = space
        present = space.table.share > _NEGLIGIBLE
        self.allowed = np.outer(present, present)
        """At [type, type], the pairs that may still be used."""
        self._entered = np.eye(len(present), dtype=bool)
        self._entered[start.first, start.second] = self._entered[start.second, start.first] = True
        self._bounds: list[tuple[Cost, float]] = []
        self._planes: list[tuple[Floats, float]] = []
        self._tied = self.allowed

    def bound(self, cost: Cost, most: float) -> None:
        """Keep a cost at or below `most` from now on."""
        self._bounds.append((cost, most))

    def settle(self, cost: Cost, pairs: Pairs) -> None:
        """Keep from now on to the pairings that are as good as `pairs`, the last minimum."""
        self.bound(cost, cost(pairs))
        self._planes.append((cost.cut(pairs), cost(pairs)))
        # By complementary slackness, no optimum uses a pair whose reduced cost is above zero.
        self.allowed = self.allowed & self._tied

    def minimize(self, cost: Cost, near: Pairs) -> Pairs:
        """The pairing of least cost within the bounds, to the solver's tolerance."""
        facets = [cost.cut(near)]
        for _ in range(_MOST_ROUNDS):
            first, second = np.nonzero(np.triu(self._entered & self.allowed))
            pairs, least, reduced = self._solve(facets, first, second)
            known = len(facets) + len(self._planes)
            if _exceeds(cost(pairs), least):
                facets.append(cost.cut(pairs))
            self._planes += [
                (bounded.cut(pairs), most)
                for bounded, most in self._bounds
                if _exceeds(bounded(pairs), most)
            ]
            if not self._admit(reduced) and known == len(facets) + len(self._planes):
                self._tied = reduced <= _TIED
                self._tied[pairs.first, pairs.second] = True
                self._tied |= self._tied.T
                return pairs
        raise NotSolvedError("The best pairing did not converge; please report these settings.")

    def _solve(
        self, facets: list[Floats], first: Integers, second: Integers
    ) -> tuple[Pairs, float, Floats]:
        """The optimum over the given pairs, its cost, and the reduced cost of every pair."""
        space, count, types = self.space, len(first), len(self.allowed)
        units = _UNITS / space.scenario.uptake
        measures = [*facets, *(measure for measure, _ in self._planes)]
        # The last variable is the cost: the largest of the facets.
        planes = np.zeros((len(measures), count + 1))
        planes[:, :-1] = [space.of_pairs(measure, first, second) for measure in measures]
        planes[: len(facets), -1] = -1
        places = (np.concatenate([first, second]), np.tile(np.arange(count), 2))
        uses = sparse.coo_array((np.ones(2 * count), places), shape=(types, count + 1))
        most = [space.available, np.zeros(len(facets)), [most for _, most in self._planes]]
        bounds = np.tile([0, np.inf], (count + 1, 1))
        bounds[-1, 0] = -np.inf
        found = linprog(
            np.eye(1, count + 1, count)[0],
            sparse.vstack([uses, sparse.coo_array(planes)]),
            units * np.concatenate(most),
            bounds=bounds,
            method="highs-ds",
            options={"presolve": False, "dual_feasibility_tolerance": _TOLERANCE / 10},
        )
        if found.status or found.x is None:
            raise NotSolvedError(f"{found.message} Please report these settings.")
        prices = -found.ineqlin.marginals
        measure = prices[types:] @ np.array(measures)
        measure[-types:] -= prices[:types]
        share, used = found.x[:-1] / units, found.x[:-1] > 0
        pairs = Pairs(first[used], second[used], share[used])
        return pairs, float(found.x[-1]) / units, space.of_every_pair(measure)

    def _admit(self, reduced: Floats) -> bool:
        """Let in each type's most promising partners, and say whether there were any."""
        useful = (reduced < -_TOLERANCE) & self.allowed & ~self._entered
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


def _exceeds(value: float, most: float) -> bool:
    return value > most + _TOLERANCE * max(abs(most), 1e-3)

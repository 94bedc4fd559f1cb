"""One call of HiGHS: the linear programme over some of the pairs, within some planes."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from epibubble.model.checks import Floats, Integers
from epibubble.policy.optimize.space import Pairs, PairSpace

TOLERANCE = 1e-9
# HiGHS's tolerances are absolute, so count in millionths of the willing households.
_UNITS = 1e6
# Where nothing ties, the planes leave a single point, which rounding can hide from the solver.
_EASINGS = (0.0, 1e-13, 1e-11, 1e-9, 1e-7)


class Plane(NamedTuple):
    """A pairing adds at most `most` to a measure."""

    measure: Floats
    most: float


class Solved(NamedTuple):
    """An optimum over the pairs that were offered."""

    pairs: Pairs
    cost: float
    prices: Floats
    """The measure of reduced costs: a pair would help where it is negative."""
    eased: float
    """How far the planes had to give, as a part of their bounds."""


def solve_restricted(
    space: PairSpace, facets: list[Floats], planes: list[Plane], first: Integers, second: Integers
) -> Solved:
    """Minimise the largest of the measures `facets`, using no household twice."""
    count, types, units = len(first), len(space.available), _UNITS / space.scenario.uptake
    # With few willing households, a whole budget is large beside them: bring it to their scale.
    sizes = np.array([max(abs(plane.most), space.scenario.uptake) for plane in planes])
    shrink = space.scenario.uptake / sizes
    measures = np.array([*facets, *(p.measure * by for p, by in zip(planes, shrink, strict=True))])
    # The last variable is the cost.
    rows = np.zeros((len(measures), count + 1))
    rows[:, :-1] = space.of_pairs(measures.T, first, second).T
    rows[: len(facets), -1] = -1
    places = (np.concatenate([first, second]), np.tile(np.arange(count), 2))
    uses = sparse.coo_array((np.ones(2 * count), places), shape=(types, count + 1))
    bounds = np.tile([0, np.inf], (count + 1, 1))
    bounds[-1, 0] = -np.inf
    for eased in _EASINGS:
        room = (np.array([plane.most for plane in planes]) + eased * sizes) * shrink
        found = linprog(  # type: ignore[call-overload]  # the stubs omit sparse matrices
            np.eye(1, count + 1, count)[0],
            sparse.vstack([uses, sparse.coo_array(rows)]),
            units * np.r_[space.available, np.zeros(len(facets)), room],
            bounds=bounds,
            method="highs-ds",
            options={"presolve": False, "dual_feasibility_tolerance": TOLERANCE / 10},
        )
        if found.success:
            duals = -found.ineqlin.marginals
            prices = duals[types:] @ measures
            prices[-types:] -= duals[:types]
            share, used = found.x[:-1] / units, found.x[:-1] > 0
            pairs = Pairs(first[used], second[used], share[used])
            return Solved(pairs, float(found.x[-1]) / units, prices, eased)
    raise ArithmeticError(f"HiGHS found no pairing ({found.message}); please report the settings.")

"""The most company that any pairing gives at each threshold, at one `beta_in`."""

from collections.abc import Iterable

import numpy as np

from epibubble.policy.calibrate import Rates
from epibubble.policy.optimize.best import best_pairs
from epibubble.policy.optimize.limits import risk_limit
from epibubble.policy.optimize.space import NO_PAIRS, Pairs, PairSpace
from epibubble.policy.rows import Row, exact_rows
from epibubble.progress import progress

_STEPS = 16
_SAME = 1e-9


def frontier_rows(space: PairSpace, rates: Rates, through: Iterable[float | None]) -> list[Row]:
    """Rows from the threshold of no merging down to the safest way of pairing everyone.

    The thresholds in `through` get a row of their own, where they lie between those two.
    """
    scenario, beta_in = space.scenario, rates.beta_in

    def row_of(pairs: Pairs) -> Row:
        pairing = scenario.pair(space.rule("frontier", pairs))
        return exact_rows(scenario, [("frontier", pairing)], rates)[0]

    last = row_of(best_pairs(space, [], beta_in))
    highest, lowest = _capped(row_of(NO_PAIRS)["threshold"]), _capped(last["threshold"])
    # The cheapest pairs come first, so the curve is steepest near the top.
    steps = highest - (highest - lowest) * np.linspace(0, 1, _STEPS + 1) ** 1.5
    targets: list[float] = []
    for target in sorted([*steps.tolist(), *map(_capped, through)], reverse=True):
        if lowest * (1 + _SAME) < target < (targets[-1] * (1 - _SAME) if targets else np.inf):
            targets.append(min(target, highest))
    rows, pairs = [], NO_PAIRS
    with progress("Tracing the frontier", len(targets)) as advance:
        for target in targets:
            pairs = best_pairs(space, [risk_limit(space, beta_in, target)], beta_in, pairs)
            rows.append(row_of(pairs))
            advance(1)
    return [*rows, last]


def frontier_gain(rows: list[Row], threshold: float | None) -> float:
    """The frontier's f_grow at one of the thresholds that it was made to pass through."""
    nearest = min(rows, key=lambda row: abs(_capped(row["threshold"]) - _capped(threshold)))
    return float(nearest["f_grow"])


def _capped(threshold: float | None) -> float:
    """No epidemic at all asks the same of a pairing as a threshold of 1."""
    return 1.0 if threshold is None else threshold

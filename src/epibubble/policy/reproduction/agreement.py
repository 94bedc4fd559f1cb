"""How far a simulated sweep lies from the exact theory, where the two should agree."""

from bisect import bisect_left, bisect_right

import numpy as np

from epibubble.model.scenario import Society
from epibubble.policy.cautions import NEAR_THRESHOLD
from epibubble.policy.rows import Row
from epibubble.storage.grids import Grid
from epibubble.storage.record import plain
from epibubble.theory.spread import Spread


def simulation_gap(society: Society, grid: Grid, rule: str) -> Row:
    """The simulated attack rate minus the exact one, at its largest away from the threshold."""
    figures = {name: values[grid.rules.index(rule)] for name, values in grid.figures.items()}
    gaps = figures["attack_rate"] - figures["attack_rate_exact"]
    (low, high), outside = NEAR_THRESHOLD, grid.beta_out.tolist()
    for row, beta_in in zip(gaps, grid.beta_in.tolist(), strict=True):
        growth = Spread(society, beta_in).bubble_reproduction_number  # rises with beta_out
        first = bisect_left(outside, low, key=growth)
        row[first : bisect_right(outside, high, key=growth)] = np.nan
    names = [f"simulation_gap{part}" for part in ("", "_se", "_beta_in", "_beta_out")]
    if np.isnan(gaps).all():
        return dict.fromkeys(names)
    at = np.unravel_index(np.nanargmax(abs(gaps)), gaps.shape)
    found = gaps[at], figures["attack_rate_se"][at], grid.beta_in[at[0]], grid.beta_out[at[1]]
    return dict(zip(names, plain(found), strict=True))

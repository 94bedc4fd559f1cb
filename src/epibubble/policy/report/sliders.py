"""Exact figures at every position of the report's two sliders."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epibubble.model.scenario import Society
from epibubble.policy.rows import Row, outbreak_figures
from epibubble.progress import progress
from epibubble.theory.spread import Spread, household_attack_rate

_INSIDE_STEPS = 20
_OUTSIDE_STEPS = 40
_ROUND_TOPS = [lead * 10.0**power for power in range(-12, 0) for lead in (1, 2, 4, 8)]


@dataclass(frozen=True)
class Sliders:
    """Two axes that pass through the starting point, and the figures over them."""

    beta_in: list[float]
    beta_out: list[float]
    start: tuple[int, int]
    household_sar: list[float | None]
    """At [beta_in], without bubbles."""
    thresholds: list[list[float | None]]
    """At [rule][beta_in]."""
    outbreaks: list[list[list[Row]]]
    """At [rule][beta_in][beta_out]."""


def tabulate_sliders(societies: Sequence[Society], beta_in: float, beta_out: float) -> Sliders:
    """Solve each society, the first of which has no bubbles, at every position."""
    # Far enough to show an epidemic at every beta_in, yet fine enough around the threshold.
    wanted = max(1.4 * (Spread(societies[0], 0).threshold() or 1), beta_out)
    top = next((top for top in _ROUND_TOPS if top >= wanted), 1.0)
    inside, outside = _axis(1.0, _INSIDE_STEPS, beta_in), _axis(top, _OUTSIDE_STEPS, beta_out)
    thresholds, outbreaks = [], []
    with progress("Solving the sliders' positions", len(societies)) as advance:
        for society in societies:
            spreads = [Spread(society, beta) for beta in inside]
            thresholds.append([spread.threshold() for spread in spreads])
            outbreaks.append([outbreak_figures(spread, outside) for spread in spreads])
            advance(1)
    start = inside.index(beta_in), outside.index(beta_out)
    rates = [household_attack_rate(societies[0], beta) for beta in inside]
    return Sliders(inside, outside, start, rates, thresholds, outbreaks)


def _axis(top: float, steps: int, start: float) -> list[float]:
    """Round numbers, so that a reader can type them into `compare`, and the starting value."""
    return sorted({start, *(float(f"{beta:.6g}") for beta in np.linspace(0, top, steps + 1))})

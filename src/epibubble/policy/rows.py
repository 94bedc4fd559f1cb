"""The exact figures of one rule: a row of `compare`, and of every result that ranks rules."""

from typing import Any

from epibubble.model.pairing import Pairing
from epibubble.model.scenario import Scenario
from epibubble.policy.calibrate import Rates
from epibubble.storage.record import plain
from epibubble.theory.final_size import attack_rates
from epibubble.theory.paper_limits import threshold_strong, threshold_weak
from epibubble.theory.spread import Spread

Row = dict[str, Any]


def exact_rows(scenario: Scenario, pairings: list[tuple[str, Pairing]], rates: Rates) -> list[Row]:
    """A row for each named pairing. A figure that does not exist is None."""
    unmerged = Spread(scenario.society(), rates.beta_in).threshold()
    rows = []
    for name, pairing in pairings:
        society = scenario.society(pairing)
        spread = Spread(society, rates.beta_in)
        threshold = spread.threshold()
        row: Row = {
            "rule": name,
            "threshold": threshold,
            "threshold_weak": threshold_weak(society, rates.beta_in),
            "threshold_strong": threshold_strong(society),
            "threshold_drop": _drop(threshold, unmerged),
            "internal_links": society.bubbles.internal_links,
            "f_grow": pairing.f_grow,
            "shielded": society.shielded,
        }
        if rates.beta_out is not None:
            row |= outbreak_figures(spread, [rates.beta_out])[0]
        rows.append(row)
    return rows


def outbreak_figures(spread: Spread, beta_out: list[float]) -> list[Row]:
    """The part of a row that depends on `beta_out`, at each of several values."""
    final = plain(attack_rates(spread, beta_out))
    return [
        {
            "reproduction_number": spread.reproduction_number(beta),
            "bubble_reproduction_number": spread.bubble_reproduction_number(beta),
            "cases_per_introduction": spread.cases_per_introduction(beta),
            "attack_rate": everyone,
            "attack_rate_workers": workers,
            "attack_rate_nonworkers": nonworkers,
        }
        for beta, everyone, workers, nonworkers in zip(beta_out, *final, strict=True)
    ]


def _drop(threshold: float | None, unmerged: float | None) -> float | None:
    if threshold is None or unmerged is None:
        return None
    # Merging never raises the threshold, so anything below zero is rounding.
    return max(1 - threshold / unmerged, 0.0)

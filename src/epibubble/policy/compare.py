"""Rules side by side: risk against social gain."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from epibubble.model.checks import whole_number
from epibubble.model.rules import Rule
from epibubble.model.scenario import Scenario, Society
from epibubble.policy.bootstrap import MAX_REDRAWS, STEADY_REDRAWS, sampling_intervals
from epibubble.policy.calibrate import Rates
from epibubble.policy.cautions import near_threshold, simulation_cautions
from epibubble.policy.rows import Row, exact_rows
from epibubble.simulation.runner import run
from epibubble.simulation.sampling import Sampling
from epibubble.simulation.sweep_job import SweepJob
from epibubble.storage.record import plain, record


@dataclass(frozen=True)
class Comparison:
    """A row for each rule, in the order asked, and the record of how they were made."""

    rows: list[Row]
    record: dict[str, Any]

    def as_json(self) -> dict[str, Any]:
        """The object that `compare --json` prints."""
        return {"rules": self.rows, **self.record}


def compare_rules(
    scenario: Scenario, rules: Sequence[Rule], rates: Rates, sampling: Sampling, bootstrap: int = 0
) -> Comparison:
    """The exact figures of each rule, with simulated ones and sampling intervals if asked for."""
    redraws = whole_number(bootstrap, "`bootstrap`", 0, MAX_REDRAWS)
    if sampling.realizations:
        rates.required_beta_out("Simulating `realizations`")
    pairings = [(rule.name, scenario.pair(rule)) for rule in rules]
    rows = exact_rows(scenario, pairings, rates)
    notes = scenario.notes() + [note for _, pairing in pairings for note in pairing.notes]
    if redraws:
        _extend(rows, sampling_intervals(scenario, rules, rates, redraws, sampling.seed))
        if redraws < STEADY_REDRAWS:
            notes.append(
                f"Intervals from only {redraws} redraws are rough, and too narrow below 39. "
                f"Give `bootstrap` {STEADY_REDRAWS} or more."
            )
    if sampling.realizations:
        societies = [scenario.society(pairing) for _, pairing in pairings]
        _extend(rows, _simulated(societies, rates, sampling))
        growth = {row["rule"]: row["bubble_reproduction_number"] for row in rows}
        notes += simulation_cautions(sampling.people, near_threshold(growth))
    settings = scenario.settings() | rates.settings() | sampling.settings()
    settings |= {"rules": [rule.name for rule in rules], "bootstrap": redraws}
    if not (sampling.realizations or redraws):
        settings["seed"] = None  # nothing was drawn, and the same command gives the same bytes
    return Comparison(rows, record(settings, notes))


def _simulated(societies: Sequence[Society], rates: Rates, sampling: Sampling) -> list[Row]:
    """A sweep over a grid of one point."""
    point = np.array([rates.beta_in]), np.array([rates.beta_out])
    job = SweepJob(societies, sampling, *point)
    run(job)
    return [
        {
            "attack_rate_simulated": sums.attack_rate.item(),
            "attack_rate_simulated_se": plain(sums.standard_error().item()),
        }
        for sums in job.sums
    ]


def _extend(rows: list[Row], additions: list[Row]) -> None:
    for row, addition in zip(rows, additions, strict=True):
        row.update(addition)

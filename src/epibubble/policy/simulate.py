"""Outbreaks step by step: their curves, and the major ones' attack rate and peak."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epibubble.model.checks import Integers, whole_number
from epibubble.model.disease import major_cut
from epibubble.model.rules import Rule
from epibubble.model.scenario import Scenario
from epibubble.policy.calibrate import Rates
from epibubble.policy.cautions import near_threshold, simulation_cautions
from epibubble.simulation.checkpoint import Checkpoint, kept_until_written
from epibubble.simulation.outbreak_job import OutbreakJob
from epibubble.simulation.runner import run
from epibubble.simulation.sampling import MAX_REALIZATIONS, Sampling
from epibubble.storage.atomic import write_whole
from epibubble.storage.csv_files import record_lines, write_csv
from epibubble.storage.record import record, to_json
from epibubble.theory.final_size import attack_rates
from epibubble.theory.spread import Spread

SIMULATE_REALIZATIONS = 100
CURVE_FORMATS = (".csv", ".json")
CURVE_COLUMNS = ("realization", "step", "susceptible", "infected", "recovered")


@dataclass(frozen=True)
class Simulation:
    """The figures of a run, which realizations were major, and the record of how it was made."""

    figures: dict[str, Any]
    major: NDArray[np.bool_]
    record: dict[str, Any]
    job: OutbreakJob
    checkpoint: Checkpoint | None

    def as_json(self) -> dict[str, Any]:
        """The object that `simulate --json` prints, and the header of its CSV file."""
        return self.figures | self.record

    def curves(self) -> Iterator[Integers]:
        """Each realization's rows of `CURVE_COLUMNS`, up to the step at which nobody is ill."""
        settings = self.record["settings"]
        for realization, new_cases in enumerate(self.job.new_cases()):
            infected, recovered = _compartments(new_cases, settings["recovery_time"])
            steps = np.arange(len(infected))
            susceptible = settings["people"] - infected - recovered
            numbers = np.full_like(steps, realization)
            yield np.column_stack([numbers, steps, susceptible, infected, recovered])

    def save(self, path: Path) -> None:
        """Write the curves as CSV or the figures as JSON, and only then discard the checkpoint."""
        with kept_until_written(self.checkpoint):
            if path.suffix.lower() == ".json":
                write_whole(path, to_json(self.as_json()) + "\n")
            else:
                rows = (row for curve in self.curves() for row in curve.tolist())
                write_csv(path, record_lines(self.as_json()), CURVE_COLUMNS, rows)


def simulate_rule(
    scenario: Scenario,
    rule: Rule,
    rates: Rates,
    sampling: Sampling,
    checkpoint_beside: Path | None = None,
) -> Simulation:
    """Run one outbreak, from a random index case, on each of several new networks."""
    beta_out = rates.required_beta_out("Simulating an outbreak")
    whole_number(sampling.realizations, "`realizations`", 1, MAX_REALIZATIONS)
    pairing = scenario.pair(rule)
    society = scenario.society(pairing)
    job = OutbreakJob(society, sampling, rates.beta_in, beta_out)
    checkpoint = run(job, beside=checkpoint_beside)

    figures, major = _summarise(job, scenario.recovery_time)
    spread = Spread(society, rates.beta_in)
    figures["attack_rate_exact"] = float(attack_rates(spread, beta_out).everyone[0])
    growth = {rule.name: spread.bubble_reproduction_number(beta_out)}
    notes = [
        *scenario.notes(),
        *pairing.notes,
        *simulation_cautions(sampling.people, near_threshold(growth)),
    ]
    if figures["attack_rate_exact"] and not major.any():
        notes.append(
            "No outbreak was major, so the simulated attack rate is 0, yet an epidemic is "
            "possible. Give more `realizations`, or rely on the exact figure."
        )
    settings = scenario.settings() | rates.settings() | job.sampling.settings()
    return Simulation(
        figures, major, record(settings | {"rule": rule.name}, notes), job, checkpoint
    )


def _summarise(job: OutbreakJob, recovery_time: int) -> tuple[dict[str, Any], NDArray[np.bool_]]:
    people = job.sampling.people
    cut = major_cut(people)
    cases, peak_step, peak = np.zeros((3, job.total), dtype=np.int64)
    for index, new_cases in enumerate(job.new_cases()):
        infected, recovered = _compartments(new_cases, recovery_time)
        cases[index], peak_step[index], peak[index] = (
            recovered[-1],
            infected.argmax(),
            infected.max(),
        )
    major = cases >= cut
    count = int(major.sum())
    error = float(cases[major].std(ddof=1)) / math.sqrt(count) / people if count > 1 else None
    figures = {
        "realizations": job.total,
        "major_outbreaks": count,
        "major_cut": cut,
        "attack_rate": (_mean(cases[major]) or 0.0) / people,
        "attack_rate_se": error,
        "peak_step": _mean(peak_step[major]),
        "peak_infected": _mean(peak[major]),
        "cases_per_minor_outbreak": _mean(cases[~major]),
    }
    return figures, major


def _compartments(new_cases: Integers, recovery_time: int) -> tuple[Integers, Integers]:
    """The infected and the recovered at each step. A case is ill for exactly t_r steps."""
    wait = np.zeros(recovery_time, dtype=np.int64)
    recovered = np.concatenate([wait, new_cases]).cumsum()
    return np.concatenate([new_cases, wait]).cumsum() - recovered, recovered


def _mean(values: Integers) -> float | None:
    return float(values.mean()) if len(values) else None

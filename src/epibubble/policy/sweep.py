"""The phase diagram: simulated and exact attack rates over a grid of the two βs."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from epibubble.errors import InputError, excerpt
from epibubble.model.checks import Floats
from epibubble.model.rules import Rule
from epibubble.model.scenario import Scenario, Society
from epibubble.policy.axes import Axes
from epibubble.policy.cautions import NEAR_THRESHOLD, simulation_cautions
from epibubble.progress import progress
from epibubble.simulation.checkpoint import Checkpoint, kept_until_written
from epibubble.simulation.cluster import Scheduler
from epibubble.simulation.memory import require_memory
from epibubble.simulation.runner import run
from epibubble.simulation.sampling import Sampling
from epibubble.simulation.sweep_job import SweepJob
from epibubble.storage.grids import FIGURES, Grid
from epibubble.storage.record import record
from epibubble.theory.final_size import attack_rate_grid
from epibubble.theory.spread import Spread

SWEEP_REALIZATIONS = 20


@dataclass(frozen=True)
class Sweep(Grid):
    """A grid, and the finished checkpoint that can give it again until it is discarded."""

    checkpoint: Checkpoint | None = None

    def save(self, path: Path) -> None:
        """Write the result, and only then discard the checkpoint."""
        with kept_until_written(self.checkpoint):
            self.write(path)


def sweep_rules(
    scenario: Scenario,
    rules: Sequence[Rule],
    axes: Axes,
    sampling: Sampling,
    scheduler: Scheduler = None,
    checkpoint_beside: Path | None = None,
) -> Sweep:
    """Sweep each rule. With no realizations, the simulated figures are NaN.

    The checkpoint lies beside the file `checkpoint_beside`, which need not exist.
    """
    pairings = {rule.name: scenario.pair(rule) for rule in _distinct(rules)}
    societies = {name: scenario.society(pairing) for name, pairing in pairings.items()}
    notes = scenario.notes() + [note for pairing in pairings.values() for note in pairing.notes]
    shape = len(societies), len(axes.beta_in), len(axes.beta_out)
    require_memory(3 * 8 * len(FIGURES) * int(np.prod(shape)), "Give fewer rules or grid points.")
    figures = {name: np.full(shape, np.nan) for name in FIGURES}
    settings = scenario.settings() | axes.settings() | sampling.settings()
    settings |= {"rules": list(societies), "seed": None}
    checkpoint = None
    if sampling.realizations:
        job = SweepJob(list(societies.values()), sampling, axes.beta_in, axes.beta_out)
        checkpoint = run(job, scheduler, checkpoint_beside)
        settings["seed"] = job.sampling.seed
        for index, sums in enumerate(job.sums):
            figures["attack_rate"][index] = sums.attack_rate
            figures["attack_rate_se"][index] = sums.standard_error()
            figures["outbreak_probability"][index] = sums.outbreak_probability(sampling.people)
        notes += _cautions(societies, axes, sampling.people)
    _solve(list(societies.values()), axes, figures["attack_rate_exact"])
    return Sweep(
        list(societies), axes.beta_in, axes.beta_out, figures, record(settings, notes), checkpoint
    )


def _distinct(rules: Sequence[Rule]) -> list[Rule]:
    """A name labels one layer of the grid, so a rule given twice is swept once."""
    named: dict[str, Rule] = {}
    for rule in rules:
        if named.setdefault(rule.name, rule) != rule:
            raise InputError(f"Two different rules are named {excerpt(rule.name)}. Rename one.")
    return list(named.values())


def _solve(societies: Sequence[Society], axes: Axes, exact: Floats) -> None:
    rows = len(axes.beta_in)
    with progress("Solving exactly", len(societies) * rows) as advance:
        for index, row in np.ndindex(len(societies), rows):
            inside = axes.beta_in[row : row + 1]
            exact[index, row] = attack_rate_grid(societies[index], inside, axes.beta_out)[0]
            advance(1)


def _cautions(societies: dict[str, Society], axes: Axes, people: int) -> list[str]:
    low, high = NEAR_THRESHOLD
    outside, points = axes.beta_out.tolist(), len(axes.beta_in) * len(axes.beta_out)
    near = []
    for name, society in societies.items():
        count = 0
        for beta_in in axes.beta_in.tolist():
            growth = Spread(society, beta_in).bubble_reproduction_number  # rises with beta_out
            count += bisect_right(outside, high, key=growth) - bisect_left(outside, low, key=growth)
        if count:
            near.append(f"{name} at {count:,} of {points:,} points" if points > 1 else name)
    return simulation_cautions(people, near)

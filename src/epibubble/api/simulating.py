"""`epibubble.simulate` and `epibubble.sweep`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

from epibubble.api.keywords import refuse_unknown
from epibubble.api.notes import warn_of
from epibubble.api.outbreaks import Outbreaks
from epibubble.model.rules import Rule, parse_rule, parse_rules
from epibubble.policy.axes import Axis, plan_axes
from epibubble.policy.calibrate import calibrate
from epibubble.policy.inputs import (
    DEFAULT_POPULATION,
    Assumptions,
    Population,
    build_scenario,
    input_files,
)
from epibubble.policy.simulate import CURVE_FORMATS, SIMULATE_REALIZATIONS, simulate_rule
from epibubble.policy.sweep import SWEEP_REALIZATIONS, sweep_rules
from epibubble.simulation.cluster import Scheduler
from epibubble.simulation.sampling import PEOPLE, plan_sampling
from epibubble.storage.atomic import PathLike, check_output
from epibubble.storage.grids import GRID_FORMATS

if TYPE_CHECKING:
    import xarray as xr


def simulate(
    population: Population = DEFAULT_POPULATION,
    *,
    rule: str | Rule = "none",
    beta_in: float | None = None,
    beta_out: float | None = None,
    household_sar: float | None = None,
    reproduction: float | None = None,
    people: int = PEOPLE,
    realizations: int = SIMULATE_REALIZATIONS,
    seed: int | None = None,
    threads: int | None = None,
    out: PathLike | None = None,
    **assumptions: Unpack[Assumptions],
) -> Outbreaks:
    """Simulate outbreaks step by step. It needs `beta_out` or `reproduction`.

    `out` saves the curves as .csv or the figures as .json, and lets an interrupted call resume.
    """
    refuse_unknown(simulate, assumptions)
    inputs = input_files(population, assumptions)
    path = None if out is None else check_output(out, CURVE_FORMATS, inputs)
    parsed, sampling = parse_rule(rule), plan_sampling(people, realizations, seed, threads)
    scenario = build_scenario(population, assumptions)
    rates = calibrate(scenario, beta_in, beta_out, household_sar, reproduction)
    result = simulate_rule(scenario, parsed, rates, sampling, path)
    if path:
        result.save(path)
    warn_of(result.record["notes"])
    return Outbreaks(**result.figures, _simulation=result)


def sweep(
    population: Population = DEFAULT_POPULATION,
    *,
    rule: str | Rule | Iterable[str | Rule] = "none",
    beta_in: Axis = None,
    beta_out: Axis = None,
    household_sar: Axis = None,
    reproduction: Axis = None,
    people: int = PEOPLE,
    realizations: int = SWEEP_REALIZATIONS,
    seed: int | None = None,
    threads: int | None = None,
    scheduler: Scheduler = None,
    out: PathLike | None = None,
    **assumptions: Unpack[Assumptions],
) -> xr.Dataset:
    """The phase diagram: simulated and exact attack rates at [rule, beta_in, beta_out].

    An axis is a value, a sequence or "START:STOP:COUNT", and "0:1:51" by default. `reproduction`
    needs a single `beta_in` or `household_sar`. `realizations=0` solves the exact grid alone.
    `scheduler` is "local", a Dask scheduler's address or a Client. `out` saves a .nc, .csv or
    .json file, and lets an interrupted call resume. `.attrs["settings"]` is JSON text.
    """
    refuse_unknown(sweep, assumptions)
    inputs = input_files(population, assumptions)
    path = None if out is None else check_output(out, GRID_FORMATS, inputs)
    rules, sampling = parse_rules(rule), plan_sampling(people, realizations, seed, threads)
    scenario = build_scenario(population, assumptions)
    axes = plan_axes(scenario, beta_in, beta_out, household_sar, reproduction)
    result = sweep_rules(scenario, rules, axes, sampling, scheduler, path)
    if path:
        result.save(path)
    warn_of(result.record["notes"])
    return result.as_dataset()

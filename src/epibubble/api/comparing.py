"""`epibubble.compare`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

from epibubble.api.keywords import refuse_unknown
from epibubble.api.notes import warn_of
from epibubble.model.rules import PAPER_RULES, Rule, parse_rules
from epibubble.policy.calibrate import calibrate
from epibubble.policy.compare import compare_rules
from epibubble.policy.inputs import (
    DEFAULT_POPULATION,
    Assumptions,
    Population,
    build_scenario,
    input_files,
)
from epibubble.simulation.sampling import PEOPLE, plan_sampling
from epibubble.storage.atomic import PathLike, check_output
from epibubble.storage.rows import ROW_FORMATS, rows_frame, write_rows

if TYPE_CHECKING:
    import pandas as pd


def compare(
    population: Population = DEFAULT_POPULATION,
    *,
    rule: str | Rule | Iterable[str | Rule] = PAPER_RULES,
    beta_in: float | None = None,
    beta_out: float | None = None,
    household_sar: float | None = None,
    reproduction: float | None = None,
    bootstrap: int = 0,
    people: int = PEOPLE,
    realizations: int = 0,
    seed: int | None = None,
    threads: int | None = None,
    out: PathLike | None = None,
    **assumptions: Unpack[Assumptions],
) -> pd.DataFrame:
    """Set bubble rules side by side: a row for each, with its epidemic risk and social gain.

    `beta_out` or `reproduction` adds reproduction numbers and attack rates, `realizations` adds
    simulated ones, and `bootstrap` adds 95% intervals from the survey's sampling error. A figure
    that does not exist is NaN. The settings are in `.attrs`; `out` saves a .csv or .json file.
    """
    refuse_unknown(compare, assumptions)
    inputs = input_files(population, assumptions)
    path = None if out is None else check_output(out, ROW_FORMATS, inputs)
    rules, sampling = parse_rules(rule), plan_sampling(people, realizations, seed, threads)
    scenario = build_scenario(population, assumptions)
    rates = calibrate(scenario, beta_in, beta_out, household_sar, reproduction)
    result = compare_rules(scenario, rules, rates, sampling, bootstrap)
    if path:
        write_rows(path, result.rows, result.record, result.as_json())
    warn_of(result.record["notes"])
    return rows_frame(result.rows, result.record)

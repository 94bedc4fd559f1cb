"""`epibubble.report`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Unpack

from epibubble.api.keywords import refuse_unknown
from epibubble.api.notes import warn_of
from epibubble.model.rules import PAPER_RULES, Rule, parse_rules
from epibubble.policy.inputs import (
    DEFAULT_POPULATION,
    Assumptions,
    Population,
    build_scenario,
    input_files,
)
from epibubble.policy.report.briefing import REALIZATIONS, Briefing, prepare_briefing
from epibubble.simulation.sampling import PEOPLE, plan_sampling
from epibubble.storage.atomic import PathLike, check_output, write_whole

PAGE_FORMATS = (".html", ".htm")


def report(
    population: Population = DEFAULT_POPULATION,
    *,
    out: PathLike,
    rule: str | Rule | Iterable[str | Rule] = PAPER_RULES,
    beta_in: float | None = None,
    beta_out: float | None = None,
    household_sar: float | None = None,
    reproduction: float | None = None,
    people: int = PEOPLE,
    realizations: int = REALIZATIONS,
    seed: int | None = None,
    threads: int | None = None,
    **assumptions: Unpack[Assumptions],
) -> Path:
    """Write one self-contained HTML page for a decision maker, and return its path.

    Unless you say otherwise, its figures are at a household attack rate of 30% and a reproduction
    number of 1.3. `realizations=0` leaves out the check by simulation.
    """
    refuse_unknown(report, assumptions)
    inputs = input_files(population, assumptions)
    path = check_output(out, PAGE_FORMATS, inputs)
    rules = parse_rules(rule)
    sampling = plan_sampling(people, realizations, seed, threads)
    inside = {"beta_in": beta_in, "household_sar": household_sar}
    outside = {"beta_out": beta_out, "reproduction": reproduction}
    scenario = build_scenario(population, assumptions)
    briefing = prepare_briefing(scenario, rules, sampling, **inside, **outside)
    write_page(path, briefing)
    warn_of(briefing.record["notes"])
    return path


def write_page(path: Path, briefing: Briefing) -> None:
    """Render and save the page. Matplotlib and Jinja load only here."""
    from epibubble.figures.report.page import render

    write_whole(path, render(briefing))

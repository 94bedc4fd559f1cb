"""The questions that the report answers, each put to the same code as the commands use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from epibubble.errors import InputError
from epibubble.model.distributions import parse_distribution
from epibubble.model.households import HouseholdTable
from epibubble.model.rules import Rule, parse_rule
from epibubble.model.scenario import Scenario
from epibubble.policy.calibrate import Rates, calibrate
from epibubble.policy.compare import Comparison, compare_rules
from epibubble.policy.optimize.goal import set_goal
from epibubble.policy.optimize.solution import Solution, solve
from epibubble.policy.report.sliders import Sliders, tabulate_sliders
from epibubble.policy.rows import Row, exact_rows
from epibubble.simulation.sampling import Sampling
from epibubble.storage.record import record
from epibubble.theory.spread import Spread

REALIZATIONS = 8
MAX_RULES = 12
GROWING = 1.3
"""The reproduction number, without bubbles, at which an epidemic is shown."""
CONTAINED = 0.8
"""The share of the lowest threshold at which a contained outbreak is shown."""
NONWORKER_CONTACTS = (0.25, 0.5, 1, 2)
_TIED = 1 - 1e-9


@dataclass(frozen=True)
class Briefing:
    """Every list of rows has one for each rule, and no merging comes first."""

    population: HouseholdTable
    mean_contacts: float
    rows: list[Row]
    """At the user's `beta_out` or, given none, that of `above`."""
    lead: int
    """The rule with the most company for its risk; 0 if none pairs anybody."""
    below: Comparison
    above: Comparison | None
    """With simulated figures; None where no rule allows an epidemic at all."""
    sliders: Sliders
    optimum: Solution | str
    """Matched to the lead rule, or the reason why there is none."""
    nonworker_contacts: dict[float, list[Row]]
    """By a non-worker's mean number of contacts."""
    given: dict[str, float]
    """The options for transmission that the user gave."""
    record: dict[str, Any]


def prepare_briefing(
    scenario: Scenario, rules: Sequence[Rule], sampling: Sampling, **transmission: float | None
) -> Briefing:
    """Answer for these rules. Given no `beta_in`, figures are at a household attack rate of 30%."""
    rules = list({rule.name: rule for rule in (parse_rule("none"), *rules)}.values())
    if len(rules) > MAX_RULES:
        raise InputError(
            f"A report has room for {MAX_RULES} rules, with no merging among them, not "
            f"{len(rules)}. Narrow them down with 'epibubble compare' first."
        )
    given = {name: value for name, value in transmission.items() if value is not None}
    goal = set_goal(scenario, match=None, **given)
    rates, exact_only = goal.rates, replace(sampling, realizations=0)
    societies = [scenario.society(scenario.pair(rule)) for rule in rules]
    thresholds = [Spread(society, rates.beta_in).threshold() for society in societies]

    contained = float(f"{CONTAINED * min(threshold or 1 for threshold in thresholds):.3g}")
    below = compare_rules(scenario, rules, Rates(rates.beta_in, contained), exact_only)
    above = None
    if any(thresholds):
        above = compare_rules(scenario, rules, _growing(scenario, rates.beta_in), sampling)
    if rates.beta_out is None:
        shown = (above or below).record["settings"]
        rates = replace(rates, beta_out=shown["beta_out"], reproduction=shown["reproduction"])
    main = compare_rules(scenario, rules, rates, exact_only)
    lead = most_company_for_risk(main.rows)

    optimum: Solution | str
    try:
        optimum = solve(replace(goal, match=rules[lead], rates=rates))
    except InputError as refusal:
        optimum = str(refusal)
    settings = main.record["settings"] | sampling.settings()
    del settings["bootstrap"]
    return Briefing(
        scenario.population,
        scenario.contacts.mean,
        main.rows,
        lead,
        below,
        above,
        tabulate_sliders(societies, rates.beta_in, rates.required_beta_out("A report")),
        optimum,
        {mean: _with_outings(scenario, rules, rates, mean) for mean in NONWORKER_CONTACTS},
        given,
        record(settings, main.record["notes"] + (above.record["notes"] if above else [])),
    )


def most_company_for_risk(rows: Sequence[Row], holder: int = 0) -> int:
    """The index of the best rule by that measure. `holder` wins a tie, as where nobody pairs.

    Among rules that tie on the measure, the best is the one that gives the most company.
    """
    scores = [_company_for_risk(row) for row in rows]
    tied = [index for index, score in enumerate(scores) if score >= max(scores) * _TIED]
    most = max(rows[index]["f_grow"] for index in tied)
    best = [index for index in tied if rows[index]["f_grow"] >= most * _TIED]
    return holder if holder in best else best[0]


def _growing(scenario: Scenario, beta_in: float) -> Rates:
    if Spread(scenario.society(), beta_in).reproduction_number(1.0) < GROWING:
        return Rates(beta_in, 1.0)
    return calibrate(scenario, beta_in, reproduction=GROWING)


def _company_for_risk(row: Row) -> float:
    """People who gain company for each point of the cut that offsets the rule."""
    cut = row["threshold_drop"]
    if cut is None:  # no epidemic without bubbles: the rule costs something only if it allows one
        cut = 1 - (row["threshold"] or 1)
    return float(row["f_grow"] / max(cut, 1e-9))


def _with_outings(
    scenario: Scenario, rules: Sequence[Rule], rates: Rates, mean: float
) -> list[Row]:
    varied = replace(scenario, nonworker_contacts=parse_distribution(f"poisson:{mean},0,20"))
    pairings = [(rule.name, varied.pair(rule)) for rule in rules]
    return exact_rows(varied, pairings, Rates(rates.beta_in))

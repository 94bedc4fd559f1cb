"""`epibubble compare`."""

from typing import Annotated

from typer import Option

from epibubble.cli import display, options
from epibubble.cli.plotting import Picture
from epibubble.cli.rule_tables import show_rules
from epibubble.figures import wording
from epibubble.model.rules import PAPER_RULES, parse_rules
from epibubble.policy.calibrate import calibrate
from epibubble.policy.compare import Comparison, compare_rules
from epibubble.policy.inputs import DEFAULT_POPULATION, Assumptions, build_scenario, input_files
from epibubble.simulation.sampling import PEOPLE, plan_sampling
from epibubble.storage.atomic import check_output
from epibubble.storage.record import to_json
from epibubble.storage.rows import ROW_FORMATS, write_rows


@options.with_assumptions
def compare(
    population: options.PopulationName = DEFAULT_POPULATION,
    *,
    rule: options.ComparedRules = None,
    beta_in: options.BetaIn = None,
    household_sar: options.HouseholdSar = None,
    beta_out: options.BetaOut = None,
    reproduction: options.Reproduction = None,
    assumptions: Assumptions,
    bootstrap: Annotated[
        int, options.option("B", "Redraw the survey B times, for 95% intervals.")
    ] = 0,
    realizations: options.Realizations = 0,
    people: options.People = PEOPLE,
    seed: options.Seed = None,
    threads: options.Threads = None,
    json: options.Json = False,
    out: Annotated[str | None, Option(metavar="FILE", help="Save as .csv or .json.")] = None,
    plot: options.Plot = None,
) -> None:
    """Compare bubble rules: epidemic risk against social gain.

    \b
    Examples:
      epibubble compare
      epibubble compare spain --household-sar 0.3 --reproduction 1.2
    """
    picture = Picture(plot)
    inputs = input_files(population, assumptions)
    path = None if out is None else check_output(out, ROW_FORMATS, inputs)
    rules = parse_rules(rule or PAPER_RULES)
    sampling = plan_sampling(people, realizations, seed, threads)
    scenario = build_scenario(population, assumptions)
    rates = calibrate(scenario, beta_in, beta_out, household_sar, reproduction)
    result = compare_rules(scenario, rules, rates, sampling, bootstrap)
    if json:
        print(to_json(result.as_json()))
    else:
        _show(result)
    display.show_notes(result.record["notes"])
    if path:
        write_rows(path, result.rows, result.record, result.as_json())
        display.status(f"Wrote {path}")
    picture.draw(result)


def _show(result: Comparison) -> None:
    settings = result.record["settings"]
    display.paragraph(f"Bubble rules in {wording.population_name(settings)}")
    display.paragraph(f"{wording.assumptions(settings)} {wording.transmission(settings)}")
    if settings["realizations"]:
        display.paragraph(
            f"Simulated on {settings['realizations']:,} networks of {settings['people']:,} people, "
            f"with seed {settings['seed']}."
        )
    if settings["bootstrap"]:
        display.paragraph(
            f"Intervals hold 95% of {settings['bootstrap']:,} redraws of the survey (seed "
            f"{settings['seed']}), for each figure and for its difference from no bubbles "
            "('vs none'). They leave out the survey's design effects."
        )
    show_rules(result.rows)

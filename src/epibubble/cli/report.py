"""`epibubble report`."""

from typing import Annotated

from typer import Option

from epibubble.api.reporting import PAGE_FORMATS, write_page
from epibubble.cli import display, options
from epibubble.figures.report.findings import finding
from epibubble.model.rules import PAPER_RULES, parse_rules
from epibubble.policy.inputs import DEFAULT_POPULATION, Assumptions, build_scenario, input_files
from epibubble.policy.report.briefing import REALIZATIONS, prepare_briefing
from epibubble.simulation.sampling import PEOPLE, plan_sampling
from epibubble.storage.atomic import check_output
from epibubble.storage.record import to_json


@options.with_assumptions
def report(
    population: options.PopulationName = DEFAULT_POPULATION,
    *,
    out: Annotated[str, Option(metavar="FILE.html", help="The page to write.")],
    rule: options.ComparedRules = None,
    beta_in: Annotated[float | None, options.option("P", options.BETA_IN_HELP)] = None,
    household_sar: Annotated[
        float | None, options.option("P", f"{options.HOUSEHOLD_SAR_HELP}  [default: 0.3]")
    ] = None,
    beta_out: options.BetaOut = None,
    reproduction: Annotated[
        float | None, options.option("R", f"{options.REPRODUCTION_HELP}  [default: 1.3]")
    ] = None,
    assumptions: Assumptions,
    realizations: options.Realizations = REALIZATIONS,
    people: options.People = PEOPLE,
    seed: options.Seed = None,
    threads: options.Threads = None,
    json: options.Json = False,
) -> None:
    """Write one offline page for a decision maker.

    Unless you say otherwise, its figures are at a household attack rate of 30% and a reproduction
    number of 1.3. The reader can move both.

    \b
    Example:
      epibubble report spain --reproduction 0.9 --out report.html
    """
    inputs = input_files(population, assumptions)
    path = check_output(out, PAGE_FORMATS, inputs)
    rules = parse_rules(rule or PAPER_RULES)
    briefing = prepare_briefing(
        build_scenario(population, assumptions),
        rules,
        plan_sampling(people, realizations, seed, threads),
        beta_in=beta_in,
        household_sar=household_sar,
        beta_out=beta_out,
        reproduction=reproduction,
    )
    write_page(path, briefing)
    if json:
        print(to_json({"finding": finding(briefing), "rules": briefing.rows, **briefing.record}))
    else:
        for paragraph in finding(briefing):
            display.paragraph(paragraph)
            print()
    display.show_notes(briefing.record["notes"])
    display.status(f"Wrote {path}")

"""`epibubble optimize`."""

from typing import Annotated

from typer import Option

from epibubble.cli import display, options
from epibubble.cli.optimum_tables import show_solution
from epibubble.cli.plotting import Picture
from epibubble.policy.inputs import DEFAULT_POPULATION, Assumptions, build_scenario, input_files
from epibubble.policy.optimize.goal import DEFAULT_MATCH, set_goal
from epibubble.policy.optimize.solution import solve
from epibubble.storage.atomic import check_output
from epibubble.storage.record import to_json
from epibubble.storage.rows import ROW_FORMATS

_MATCH_HELP = (
    f"Keep the threshold at or above this rule's: {options.RULE_HELP}  [default: {DEFAULT_MATCH}]"
)
_BETA_IN_HELP = (
    "Chance per step that a case infects a bubble-mate.  [default: meet the constraint at each of "
    "0.05, 0.10, ... 1, and show figures at a household attack rate of 30%]"
)


@options.with_assumptions
def optimize(
    population: options.PopulationName = DEFAULT_POPULATION,
    *,
    match: Annotated[str | None, Option(metavar="RULE", help=_MATCH_HELP)] = None,
    min_threshold: Annotated[
        float | None,
        options.option("P", "Keep the threshold at or above P, in place of --match."),
    ] = None,
    min_shielded: Annotated[
        float | None,
        options.option("P", "Keep this share of people in bubbles with no worker."),
    ] = None,
    beta_in: Annotated[float | None, options.option("P", _BETA_IN_HELP)] = None,
    household_sar: options.HouseholdSar = None,
    beta_out: options.BetaOut = None,
    reproduction: options.Reproduction = None,
    assumptions: Assumptions,
    json: options.Json = False,
    out: Annotated[
        str | None, Option(metavar="FILE", help="Save as .json, or as .csv without the pairs.")
    ] = None,
    plot: options.Plot = None,
) -> None:
    """Find the best pairing for a given risk, and simple rules.

    \b
    Examples:
      epibubble optimize
      epibubble optimize spain --match size:1 --min-shielded 0.1 --beta-out 0.5
    """
    picture = Picture(plot)
    inputs = input_files(population, assumptions)
    path = None if out is None else check_output(out, ROW_FORMATS, inputs)
    goal = set_goal(
        build_scenario(population, assumptions),
        match=match,
        min_threshold=min_threshold,
        min_shielded=min_shielded,
        beta_in=beta_in,
        beta_out=beta_out,
        household_sar=household_sar,
        reproduction=reproduction,
    )
    solution = solve(goal)
    if json:
        print(to_json(solution.as_json()))
    else:
        show_solution(solution)
    display.show_notes(solution.record["notes"])
    if path:
        solution.write(path)
        display.status(f"Wrote {path}")
    picture.draw(solution)

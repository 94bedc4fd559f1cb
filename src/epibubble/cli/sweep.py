"""`epibubble sweep`."""

from typing import Annotated, Any

from typer import Option

from epibubble.cli import display, options
from epibubble.cli.grid_tables import show_grid
from epibubble.cli.interruption import interruptible
from epibubble.cli.plotting import Picture
from epibubble.model.rules import parse_rules
from epibubble.policy.axes import DEFAULT_AXIS, plan_axes
from epibubble.policy.inputs import DEFAULT_POPULATION, Assumptions, build_scenario, input_files
from epibubble.policy.sweep import SWEEP_REALIZATIONS, sweep_rules
from epibubble.simulation.sampling import PEOPLE, plan_sampling
from epibubble.storage.atomic import check_output
from epibubble.storage.grids import GRID_FORMATS
from epibubble.storage.record import to_json

_RULE_HELP = f"{options.RULE_HELP} Repeatable.  [default: none]"
_REALIZATIONS_HELP = "Independent networks for each rule; 0 gives the exact grid alone."
_SCHEDULER_HELP = "Run on Dask: a scheduler's address, or 'local' to start a cluster here."
_OUT_HELP = "Save as .nc (NetCDF), .csv or .json. An interrupted run then resumes."


def _axis(text: str) -> Any:
    return Option(metavar="AXIS", help=text)


def _beta_axis(whom: str) -> Any:
    return _axis(f"Chance per step that a case infects {whom}.  [default: {DEFAULT_AXIS}]")


@options.with_assumptions
def sweep(
    population: options.PopulationName = DEFAULT_POPULATION,
    *,
    rule: Annotated[list[str] | None, Option("--rule", metavar="RULE", help=_RULE_HELP)] = None,
    beta_in: Annotated[str | None, _beta_axis("a bubble-mate")] = None,
    household_sar: Annotated[str | None, _axis(options.HOUSEHOLD_SAR_HELP)] = None,
    beta_out: Annotated[str | None, _beta_axis("an outside contact")] = None,
    reproduction: Annotated[
        str | None,
        _axis(f"{options.REPRODUCTION_HELP} It needs a single --beta-in or --household-sar."),
    ] = None,
    assumptions: Assumptions,
    realizations: Annotated[int, options.option("K", _REALIZATIONS_HELP)] = SWEEP_REALIZATIONS,
    people: options.People = PEOPLE,
    seed: options.Seed = None,
    threads: options.Threads = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help=_SCHEDULER_HELP)] = None,
    json: options.Json = False,
    out: Annotated[str | None, Option(metavar="FILE", help=_OUT_HELP)] = None,
    plot: options.Plot = None,
) -> None:
    """Map the attack rate over transmission inside and outside.

    It gives the simulated phase diagram beside the exact one. An AXIS is one value, or
    START:STOP:COUNT.

    \b
    Examples:
      epibubble sweep --rule none --rule workers:1 --out grid.nc
      epibubble sweep --household-sar 0.3 --reproduction 1:2:11
    """
    with interruptible(resumable=out is not None):
        picture = Picture(plot)
        inputs = input_files(population, assumptions)
        path = None if out is None else check_output(out, GRID_FORMATS, inputs)
        rules = parse_rules(rule or "none")
        sampling = plan_sampling(people, realizations, seed, threads)
        scenario = build_scenario(population, assumptions)
        axes = plan_axes(scenario, beta_in, beta_out, household_sar, reproduction)
        result = sweep_rules(scenario, rules, axes, sampling, scheduler, path)
        if path:
            result.save(path)
    if json:
        print(to_json(result.as_json()))
    else:
        show_grid(result)
    display.show_notes(result.record["notes"])
    if path:
        display.status(f"Wrote {path}")
    picture.draw(result)

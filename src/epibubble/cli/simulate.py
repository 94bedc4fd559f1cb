"""`epibubble simulate`."""

from typing import Annotated, Any

from typer import Option

from epibubble.cli import display, options
from epibubble.cli.interruption import interruptible
from epibubble.cli.plotting import Picture
from epibubble.errors import InputError
from epibubble.figures import wording
from epibubble.figures.wording import number, percent
from epibubble.model.disease import MAJOR_OUTBREAK
from epibubble.model.rules import parse_rule
from epibubble.policy.calibrate import calibrate
from epibubble.policy.inputs import DEFAULT_POPULATION, Assumptions, build_scenario, input_files
from epibubble.policy.simulate import CURVE_FORMATS, SIMULATE_REALIZATIONS, simulate_rule
from epibubble.simulation.sampling import PEOPLE, plan_sampling
from epibubble.storage.atomic import check_output
from epibubble.storage.record import to_json

_RULE_HELP = f"{options.RULE_HELP}  [default: none]"
_OUT_HELP = "Save the curves as .csv, or the figures as .json. An interrupted run then resumes."


@options.with_assumptions
def simulate(
    population: options.PopulationName = DEFAULT_POPULATION,
    *,
    rule: Annotated[list[str] | None, Option("--rule", metavar="RULE", help=_RULE_HELP)] = None,
    beta_in: options.BetaIn = None,
    household_sar: options.HouseholdSar = None,
    beta_out: options.BetaOut = None,
    reproduction: options.Reproduction = None,
    assumptions: Assumptions,
    realizations: options.Realizations = SIMULATE_REALIZATIONS,
    people: options.People = PEOPLE,
    seed: options.Seed = None,
    threads: options.Threads = None,
    json: options.Json = False,
    out: Annotated[str | None, Option(metavar="FILE", help=_OUT_HELP)] = None,
    plot: options.Plot = None,
) -> None:
    """Simulate outbreaks step by step, for their epidemic curves.

    Each starts from one random case on a new network. Give --beta-out or --reproduction.

    \b
    Examples:
      epibubble simulate --rule workers:1 --beta-out 0.35 --out curves.csv
      epibubble simulate spain --household-sar 0.3 --reproduction 1.5
    """
    first, *others = rule or ["none"]
    if others:
        raise InputError(
            "simulate takes one `rule`. Run it once for each, or give them all to compare or sweep."
        )
    with interruptible(resumable=out is not None):
        picture = Picture(plot)
        inputs = input_files(population, assumptions)
        path = None if out is None else check_output(out, CURVE_FORMATS, inputs)
        parsed, sampling = parse_rule(first), plan_sampling(people, realizations, seed, threads)
        scenario = build_scenario(population, assumptions)
        rates = calibrate(scenario, beta_in, beta_out, household_sar, reproduction)
        result = simulate_rule(scenario, parsed, rates, sampling, path)
        if path:
            result.save(path)
    if json:
        print(to_json(result.as_json()))
    else:
        _show(result.figures, result.record["settings"])
    display.show_notes(result.record["notes"])
    if path:
        display.status(f"Wrote {path}")
    picture.draw(result)


def _show(figures: dict[str, Any], settings: dict[str, Any]) -> None:
    meaning = wording.rule_meaning(settings["rule"])
    display.paragraph(
        f"Outbreaks in {wording.population_name(settings)} under rule {settings['rule']}"
        + (f" ({meaning})" if meaning else "")
    )
    display.paragraph(f"{wording.assumptions(settings)} {wording.transmission(settings)}")
    display.paragraph(
        f"Each outbreak starts from one random case, on a new network of {settings['people']:,} "
        f"people (seed {settings['seed']}). It is major if it infects {MAJOR_OUTBREAK:.1%} of "
        f"them: {figures['major_cut']:,} or more."
    )
    major = figures["major_outbreaks"]
    lines = [
        ("major outbreaks", f"{major:,} of {figures['realizations']:,}"),
        ("  attack rate, simulated", percent(figures["attack_rate"], 2)),
        ("    its standard error", percent(figures["attack_rate_se"], 2)),
        ("  attack rate, exact", percent(figures["attack_rate_exact"], 2)),
        ("  people infectious at the peak", number(figures["peak_infected"], 1)),
        ("  step of the peak", number(figures["peak_step"], 1)),
        ("minor outbreaks", f"{figures['realizations'] - major:,} of {figures['realizations']:,}"),
        ("  cases in each", number(figures["cases_per_minor_outbreak"], 1)),
    ]
    display.table(["outbreaks, and means over them", ""], lines)
    print()
    display.paragraph(
        "attack rate: share of people infected in a major outbreak. The exact figure is for an "
        "infinite population, and is also the chance that an outbreak is major.",
        indent="  ",
    )

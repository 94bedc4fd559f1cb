"""The options that mean the same in every command."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Option

from epibubble.model.scenario import PAPER_CONTACTS

RULE_HELP = "none, all, workers:N, size:N, size-any:N, or a written rule such as 'w=0 with w>=1'."
BETA_IN_HELP = "Chance per step that a case infects a bubble-mate."

PopulationName = Annotated[
    str,
    Argument(
        metavar="POPULATION",
        help="A built-in name (see 'epibubble populations'), a table file, or census microdata.",
    ),
]
ComparedRules = Annotated[
    list[str] | None,
    Option("--rule", metavar="RULE", help=f"{RULE_HELP} Repeatable.  [default: the paper's six]"),
]
OneRule = Annotated[str, Option("--rule", metavar="RULE", help=RULE_HELP)]


def _option(flag: str, metavar: str, text: str) -> Any:
    return Option(flag, metavar=metavar, help=text)


BetaIn = Annotated[
    float | None,
    _option("--beta-in", "P", f"{BETA_IN_HELP}  [default: 1]"),
]
BetaOut = Annotated[
    float | None,
    _option("--beta-out", "P", "Chance per step that a case infects an outside contact."),
]
HouseholdSar = Annotated[
    float | None,
    _option("--household-sar", "P", "Household secondary attack rate, in place of --beta-in."),
]
Reproduction = Annotated[
    float | None,
    _option("--reproduction", "R", "Reproduction number without bubbles, in place of --beta-out."),
]
People = Annotated[int, _option("--people", "N", "People in each simulated network.")]
Realizations = Annotated[int, _option("--realizations", "K", "Independent networks to simulate.")]
Seed = Annotated[
    int | None, _option("--seed", "N", "Random seed.  [default: drawn, and recorded in the output]")
]
Threads = Annotated[int | None, _option("--threads", "N", "Threads to use.  [default: all cores]")]
Json = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else.")]
Plot = Annotated[str | None, _option("--plot", "FILE", "Draw the result as .png, .svg or .pdf.")]

_DIST_HELP = (
    "A worker's number of outside contacts: poisson:LAMBDA,MIN,MAX, powerlaw:EXPONENT,MIN,MAX, "
    "negbin:MEAN,DISPERSION,MIN,MAX, fixed:K, or a file of values and weights."
)
_ASSUMPTIONS: dict[str, tuple[Any, Any, str, str]] = {
    "contacts": (str, PAPER_CONTACTS.name, "DIST", _DIST_HELP),
    "recovery_time": (int, 1, "N", "Steps for which a case is infectious."),
    "uptake": (float, 1.0, "P", "Share of households willing to pair."),
    "essential": (float, 1.0, "P", "Share of workers who keep going out."),
    "nonworker_contacts": (str | None, None, "DIST", "A non-worker's number of outside contacts."),
    "teams": (str | None, None, "DIST", "Sizes of workplace teams, in which all meet all."),
}


def with_assumptions(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the model's options, which reach it together as `assumptions`."""

    @functools.wraps(command)
    def gathered(**options: Any) -> None:
        assumptions = {name: options.pop(name) for name in _ASSUMPTIONS}
        command(**options, assumptions=assumptions)

    shared = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=default,
            annotation=Annotated[kind, _option(f"--{name.replace('_', '-')}", metavar, text)],
        )
        for name, (kind, default, metavar, text) in _ASSUMPTIONS.items()
    ]
    parameters = []
    for parameter in inspect.signature(command).parameters.values():
        parameters += shared if parameter.name == "assumptions" else [parameter]
    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathered

"""The options that mean the same in every command."""

import functools
import inspect
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from epibubble.errors import excerpt
from epibubble.model.scenario import PAPER_CONTACTS

RULE_HELP = "none, all, workers:N, size:N, size-any:N, or a written rule such as 'w=0 with w>=1'."
HOUSEHOLD_SAR_HELP = "Household secondary attack rate, in place of --beta-in."
REPRODUCTION_HELP = "Reproduction number without bubbles, in place of --beta-out."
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


def _real(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise BadParameter(
            f"{excerpt(text)} is not a number. Write it with a point, and 30% as 0.3."
        ) from None


def _whole(text: str) -> int:
    with suppress(ValueError, InvalidOperation):
        # 1e6 is whole too. Decimal keeps every digit of a long seed, as a float would not.
        if float(text).is_integer() and (number := Decimal(text)) == int(number):
            return int(number)
    raise BadParameter(f"{excerpt(text)} is not a whole number. Give digits, without commas.")


_PARSERS = {"P": _real, "R": _real, "N": _whole, "K": _whole, "B": _whole}


def option(metavar: str, text: str) -> Any:
    """An option named after its parameter. A number is read as its `metavar` implies."""
    return Option(metavar=metavar, help=text, parser=_PARSERS.get(metavar))


BetaIn = Annotated[float | None, option("P", f"{BETA_IN_HELP}  [default: 1]")]
BetaOut = Annotated[
    float | None, option("P", "Chance per step that a case infects an outside contact.")
]
HouseholdSar = Annotated[float | None, option("P", HOUSEHOLD_SAR_HELP)]
Reproduction = Annotated[float | None, option("R", REPRODUCTION_HELP)]
People = Annotated[int, option("N", "People in each simulated network.")]
Realizations = Annotated[int, option("K", "Independent networks to simulate.")]
Seed = Annotated[
    int | None, option("N", "Random seed.  [default: drawn, and recorded in the output]")
]
Threads = Annotated[int | None, option("N", "Threads to use.  [default: all cores]")]
Json = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else.")]
Plot = Annotated[str | None, option("FILE", "Draw the result as .png, .svg or .pdf.")]

CONTACTS_HELP = (
    "A worker's number of outside contacts: poisson:LAMBDA,MIN,MAX, powerlaw:EXPONENT,MIN,MAX, "
    "negbin:MEAN,DISPERSION,MIN,MAX, fixed:K, or a file of values and weights."
)
_ASSUMPTIONS: dict[str, tuple[Any, Any, str, str]] = {
    "contacts": (str, PAPER_CONTACTS.name, "DIST", CONTACTS_HELP),
    "recovery_time": (int, 1, "N", "Steps for which a case is infectious."),
    "uptake": (float, 1.0, "P", "Share of households willing to pair."),
    "essential": (float, 1.0, "P", "Share of workers who keep going out."),
    "nonworker_contacts": (str | None, None, "DIST", "A non-worker's number of outside contacts."),
    "teams": (str | None, None, "DIST", "Sizes of workplace teams, in which all meet all."),
}


def with_assumptions(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the model's options, which reach it together as `assumptions`.

    A command may declare one of them itself, to give it another default.
    """
    own = inspect.signature(command).parameters

    @functools.wraps(command)
    def gathered(**options: Any) -> None:
        assumptions = {name: options.pop(name) for name in _ASSUMPTIONS}
        command(**options, assumptions=assumptions)

    shared = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=default,
            annotation=Annotated[kind, option(metavar, text)],
        )
        for name, (kind, default, metavar, text) in _ASSUMPTIONS.items()
        if name not in own
    ]
    parameters = []
    for parameter in own.values():
        parameters += shared if parameter.name == "assumptions" else [parameter]
    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathered

"""The axes of a sweep, from the options as users spell them."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from fractions import Fraction
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from epibubble.errors import InputError, excerpt
from epibubble.model.checks import MAX_GRID_POINTS, Floats, as_float, probability, whole_number
from epibubble.model.scenario import Scenario
from epibubble.policy.calibrate import calibrate, refuse_both

Axis: TypeAlias = float | str | Iterable[float] | None
"""A value, `START:STOP:COUNT`, or the values themselves."""
DEFAULT_AXIS = "0:1:51"

_Check = Callable[[object, str], float]


@dataclass(frozen=True)
class Axes:
    """Ascending βs per step, and the target that each was solved from, if any."""

    beta_in: Floats
    beta_out: Floats
    household_sar: Floats | None = None
    reproduction: Floats | None = None

    def settings(self) -> dict[str, Any]:
        """What a result records."""
        return asdict(self)


def plan_axes(
    scenario: Scenario,
    beta_in: Axis = None,
    beta_out: Axis = None,
    household_sar: Axis = None,
    reproduction: Axis = None,
) -> Axes:
    """Settle the two axes. Targets describe the population without merging."""
    refuse_both(beta_in=beta_in, household_sar=household_sar)
    refuse_both(beta_out=beta_out, reproduction=reproduction)
    at_home = growth = None
    if household_sar is None:
        inside = _values(beta_in, "`beta_in`", probability)
    else:
        at_home = _values(household_sar, "`household_sar`", probability)
        inside, at_home = _solved(at_home, lambda x: calibrate(scenario, household_sar=x).beta_in)
    if reproduction is None:
        outside = _values(beta_out, "`beta_out`", probability)
    elif len(inside) > 1:
        raise InputError(
            "`reproduction` implies a different beta_out at each beta_in, so it cannot be an axis "
            "of this grid. Give one value of `beta_in` or `household_sar`, or give `beta_out`."
        )
    else:
        outside, growth = _solved(
            _values(reproduction, "`reproduction`", _not_negative),
            lambda x: calibrate(scenario, inside.item(), reproduction=x).beta_out,
        )
    return Axes(inside, outside, at_home, growth)


def _solved(targets: Floats, solve: Callable[[float], float | None]) -> tuple[Floats, Floats]:
    betas, kept = np.unique(np.array([solve(x) for x in targets.tolist()]), return_index=True)
    return betas, targets[kept]


def _values(axis: Axis, name: str, check: _Check) -> Floats:
    """The axis's values, ascending and without repeats."""
    axis = DEFAULT_AXIS if axis is None else axis
    values: list[Any] = [axis]
    if isinstance(axis, str):
        values = _spelled(axis, name, check)
    elif hasattr(axis, "__array__"):
        values = np.ravel(np.asarray(axis))[: MAX_GRID_POINTS + 1].tolist()
    elif isinstance(axis, Iterable):
        values = list(islice(axis, MAX_GRID_POINTS + 1))
    if not 1 <= len(values) <= MAX_GRID_POINTS:
        raise InputError(f"{name} must hold from 1 to the limit of {MAX_GRID_POINTS:,} values.")
    return np.unique([check(value, name) for value in values])


def _spelled(text: str, name: str, check: _Check) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(":")]
    except ValueError:
        numbers = []
    if len(numbers) == 1:
        return numbers
    if len(numbers) != 3:
        raise InputError(
            f"{name} must be one value such as 0.3, or START:STOP:COUNT such as {DEFAULT_AXIS}, "
            f"not {excerpt(text)}."
        )
    # In exact decimals, so that 0.3 on the axis is the 0.3 that a user selects.
    start, stop = (Fraction(repr(check(end, name))) for end in numbers[:2])
    where = f"{name} {excerpt(text)}: COUNT, the number of points,"
    count = whole_number(numbers[2], where, 1 if start == stop else 2, MAX_GRID_POINTS)
    return [float(start + (stop - start) * step / max(count - 1, 1)) for step in range(count)]


def _not_negative(value: object, name: str) -> float:
    if not 0 <= as_float(value) < np.inf:
        raise InputError(f"{name} must be a number of 0 or more, not {excerpt(value)}.")
    return as_float(value) + 0.0

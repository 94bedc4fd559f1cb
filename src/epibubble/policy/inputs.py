"""From the options as users spell them to a checked scenario."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

from epibubble.census.loading import load_distribution, load_population
from epibubble.errors import InputError
from epibubble.model.distributions import Distribution, weighted_distribution
from epibubble.model.households import HouseholdTable
from epibubble.model.scenario import Scenario
from epibubble.storage.atomic import PathLike, user_path

if TYPE_CHECKING:
    import pandas as pd

Population: TypeAlias = "PathLike | HouseholdTable | pd.DataFrame"
Counts: TypeAlias = PathLike | Distribution | Mapping[int, float]
DEFAULT_POPULATION = "argentina"
_VALUES_IN_A_NAME = 6


class Assumptions(TypedDict, total=False):
    """The model's options, which every function and command shares."""

    contacts: Counts
    nonworker_contacts: Counts | None
    teams: Counts | None
    recovery_time: int
    uptake: float
    essential: float


def build_scenario(population: Population, assumptions: Assumptions) -> Scenario:
    """Load and check everything but the rule and the βs. None stands for an option's default."""
    given: dict[str, Any] = {
        name: value for name, value in assumptions.items() if value is not None
    }
    for name in ("contacts", "nonworker_contacts", "teams"):
        if name in given:
            given[name] = _distribution(given[name], name)
    return Scenario(load_population(population), **given)


def input_files(population: Population, assumptions: Assumptions) -> list[Path]:
    """The files that a scenario is read from, which no result may replace."""
    named = [
        user_path(value)
        for value in (population, *assumptions.values())
        if isinstance(value, str | os.PathLike)
    ]
    return [path.absolute() for path in named if os.path.exists(path)]  # noqa: PTH110 (may raise)


def _distribution(given: object, option: str) -> Distribution:
    if isinstance(given, str | os.PathLike | Distribution):
        return load_distribution(given, option)
    if not isinstance(given, Mapping):
        # A list or Series could hold observations or weights, and a wrong guess would go unseen.
        raise InputError(
            f"`{option}` takes text such as 'poisson:2,1,5' or 'fixed:3', a file, or a dict from "
            f"each value to its weight such as {{1: 0.7, 4: 0.3}}, not this {type(given).__name__}."
            " For observed values, give collections.Counter(values)."
        )
    found = weighted_distribution(list(given), list(given.values()), f"`{option}`")
    if len(found.values) > _VALUES_IN_A_NAME:
        return replace(found, name=f"{found.values[0]} to {found.largest} (mean {found.mean:.6g})")
    shares = zip(found.values, found.probabilities, strict=True)
    return replace(found, name="{" + ", ".join(f"{k}: {share:.6g}" for k, share in shares) + "}")

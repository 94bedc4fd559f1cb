"""From the options as users spell them to a checked scenario."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

from epibubble.census.loading import load_distribution, load_population
from epibubble.errors import suggestion
from epibubble.model.distributions import Distribution
from epibubble.model.households import HouseholdTable
from epibubble.model.scenario import Scenario
from epibubble.storage.atomic import PathLike

if TYPE_CHECKING:
    import pandas as pd

Population: TypeAlias = "PathLike | HouseholdTable | pd.DataFrame"
DEFAULT_POPULATION = "argentina"


class Assumptions(TypedDict, total=False):
    """The model's options, which every function and command shares."""

    contacts: PathLike | Distribution
    nonworker_contacts: PathLike | Distribution | None
    teams: PathLike | Distribution | None
    recovery_time: int
    uptake: float
    essential: float


def build_scenario(population: Population, assumptions: Assumptions) -> Scenario:
    """Load and check everything but the rule and the βs. None stands for an option's default."""
    refuse_unknown(assumptions, Assumptions.__annotations__)
    given: dict[str, Any] = {
        name: value for name, value in assumptions.items() if value is not None
    }
    for name in ("contacts", "nonworker_contacts", "teams"):
        if name in given:
            given[name] = load_distribution(given[name], name)
    return Scenario(load_population(population), **given)


def refuse_unknown(keywords: Mapping[str, object], known: Collection[str]) -> None:
    """Raise Python's usual error for an unexpected keyword, with the nearest known one."""
    for name in keywords.keys() - set(known):
        raise TypeError(f"Unexpected keyword argument {name!r}.{suggestion(name, known)}")

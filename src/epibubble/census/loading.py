"""From whatever a user names as a population or a distribution to the model's values."""

import csv
from pathlib import Path

from epibubble.errors import InputError, suggestion
from epibubble.model.distributions import Distribution, parse_distribution
from epibubble.model.households import HouseholdTable, Provenance, household_table
from epibubble.storage.atomic import PathLike

_TABLES = Path(__file__).parent / "tables"
_ALIASES = {
    "argentina": "argentina-2010",
    "israel": "israel-2014",
    "mexico": "mexico-2010",
    "south-africa": "south-africa-2017",
    "spain": "spain-2022",
    "united-states": "united-states-2011",
}


def load_population(population: PathLike | HouseholdTable) -> HouseholdTable:
    """Load a built-in table by name."""
    if isinstance(population, HouseholdTable):
        return population
    name = _ALIASES.get(str(population), str(population))
    path = _TABLES / f"{name}.csv"
    if not path.is_file():
        raise InputError(f"Unknown population {name!r}.{suggestion(name, _ALIASES)}")
    lines = path.read_text(encoding="utf-8").splitlines()
    source = tuple(line[1:].strip() for line in lines if line.startswith("#"))
    size, workers, households, sample = zip(*csv.reader(lines[len(source) + 1 :]), strict=True)
    return household_table(size, workers, households, sample, Provenance(name, source))


def load_distribution(distribution: PathLike | Distribution, option: str) -> Distribution:
    """Load a distribution given to `option`."""
    if isinstance(distribution, Distribution):
        return distribution
    return parse_distribution(str(distribution), option)

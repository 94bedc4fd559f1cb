"""A lockdown before any rule is chosen, and the society that a rule makes of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from epibubble.errors import InputError
from epibubble.model.checks import MAX_RECOVERY_TIME, MAX_TEAM_SIZE, probability, whole_number
from epibubble.model.distributions import Distribution, parse_distribution
from epibubble.model.households import HouseholdTable, table_digest, thin_workers
from epibubble.model.pairing import Pairing
from epibubble.model.rules import Rule

PAPER_CONTACTS = parse_distribution("poisson:2,1,5")
# The paper's model is the general one at these two values, and has no code of its own.
NO_CONTACTS = parse_distribution("fixed:0")
NO_TEAMS = parse_distribution("fixed:1")


@dataclass(frozen=True, eq=False)
class Society:
    """All that theory and simulation see: the bubbles, the links between them, and t_r."""

    bubbles: HouseholdTable
    contacts: Distribution = PAPER_CONTACTS
    nonworker_contacts: Distribution = NO_CONTACTS
    teams: Distribution = NO_TEAMS
    """Over teams, so a worker sees it size-biased."""
    recovery_time: int = 1

    @property
    def shielded(self) -> float | None:
        """The share of people whose bubble holds no worker; None if non-workers go out too."""
        return None if self.nonworker_contacts.largest else self.bubbles.share_without_workers


@dataclass(frozen=True, eq=False)
class Scenario:
    """A population with every assumption but the rule and the two βs."""

    population: HouseholdTable
    contacts: Distribution = PAPER_CONTACTS
    nonworker_contacts: Distribution = NO_CONTACTS
    teams: Distribution = NO_TEAMS
    recovery_time: int = 1
    uptake: float = 1.0
    essential: float = 1.0

    def __post_init__(self) -> None:
        steps = whole_number(self.recovery_time, "`recovery_time`", 1, MAX_RECOVERY_TIME)
        object.__setattr__(self, "recovery_time", steps)
        for name in ("uptake", "essential"):
            object.__setattr__(self, name, probability(getattr(self, name), f"`{name}`"))
        if self.teams.values[0] < 1 or self.teams.largest > MAX_TEAM_SIZE:
            raise InputError(
                f"`teams` {self.teams.name!r} has sizes from {self.teams.values[0]} to "
                f"{self.teams.largest:,}. A team has from 1 member (who works alone) to the limit "
                f"of {MAX_TEAM_SIZE}: give a distribution within those, such as poisson:5,1,20."
            )

    @cached_property
    def households(self) -> HouseholdTable:
        """The table that rules see, in which only those who keep going out are workers."""
        return thin_workers(self.population, self.essential)

    def pair(self, rule: Rule) -> Pairing:
        """Apply a rule to the willing households."""
        return rule.pair(self.households, self.uptake)

    def society(self, pairing: Pairing | None = None) -> Society:
        """The society after a pairing, or without merging."""
        bubbles = self.households if pairing is None else pairing.bubbles
        return Society(
            bubbles, self.contacts, self.nonworker_contacts, self.teams, self.recovery_time
        )

    def settings(self) -> dict[str, Any]:
        """What a result records of the scenario, ready for JSON."""
        provenance = self.population.provenance
        return {
            "population": provenance.name,
            "population_source": list(provenance.source),
            "population_digest": table_digest(self.population),
            "estimated": provenance.estimated,
            "contacts": self.contacts.name,
            "nonworker_contacts": _name(self.nonworker_contacts, NO_CONTACTS),
            "teams": _name(self.teams, NO_TEAMS),
            "recovery_time": self.recovery_time,
            "uptake": self.uptake,
            "essential": self.essential,
        }

    def notes(self) -> list[str]:
        """Cautions about the inputs, which every result made from them repeats."""
        provenance = self.population.provenance
        notes = list(provenance.notes)
        if provenance.estimated:
            notes.append(
                f"These results are an estimate: {provenance.name} counts households by size "
                "alone, and its workers are spread over them at random."
            )
        for distribution in (self.contacts, self.nonworker_contacts, self.teams):
            notes += distribution.notes
        return notes


def _name(distribution: Distribution, default: Distribution) -> str | None:
    return None if distribution is default else distribution.name

"""`epibubble.Model`: one population under one rule."""

from __future__ import annotations

from typing import Any, Unpack

from epibubble.api.notes import warn_of
from epibubble.model.distributions import Distribution
from epibubble.model.households import HouseholdTable
from epibubble.model.rules import Rule, parse_rule
from epibubble.policy.calibrate import calibrate
from epibubble.policy.inputs import DEFAULT_POPULATION, Assumptions, Population, build_scenario
from epibubble.policy.rows import exact_rows
from epibubble.theory.final_size import attack_rates
from epibubble.theory.spread import Spread


class Model:
    """One population under one rule.

    Methods take `beta_in` (default 1) or `household_sar`, and `beta_out` or `reproduction`. The two
    targets describe the population before merging.
    """

    def __init__(
        self,
        population: Population = DEFAULT_POPULATION,
        *,
        rule: str | Rule = "none",
        **assumptions: Unpack[Assumptions],
    ) -> None:
        self._rule = parse_rule(rule)
        self._scenario = build_scenario(population, assumptions)
        self._pairing = self._scenario.pair(self._rule)
        self._society = self._scenario.society(self._pairing)
        warn_of([*self._scenario.notes(), *self._pairing.notes])

    def __repr__(self) -> str:
        return f"<Model of {self.population.provenance.name!r} under rule {self._rule.name!r}>"

    @property
    def population(self) -> HouseholdTable:
        """The households as given, P(w, s)."""
        return self._scenario.population

    @property
    def bubbles(self) -> HouseholdTable:
        """The bubbles after the rule, P̃(w, s). Only those who go out count as workers."""
        return self._society.bubbles

    @property
    def contacts(self) -> Distribution:
        """A worker's outside degree, P(k), with the paper's moments and χ_E."""
        return self._society.contacts

    def threshold(
        self, beta_in: float | None = None, *, household_sar: float | None = None
    ) -> float | None:
        """The exact `beta_out` above which an epidemic is possible; None if even 1 gives none."""
        rates = calibrate(self._scenario, beta_in, household_sar=household_sar)
        return Spread(self._society, rates.beta_in).threshold()

    def attack_rate(
        self,
        beta_in: float | None = None,
        beta_out: float | None = None,
        *,
        household_sar: float | None = None,
        reproduction: float | None = None,
    ) -> float:
        """The exact share of people whom a major outbreak infects; 0 up to the threshold."""
        rates = calibrate(self._scenario, beta_in, beta_out, household_sar, reproduction)
        outside = rates.required_beta_out("An attack rate")
        return float(attack_rates(Spread(self._society, rates.beta_in), outside).everyone[0])

    def summary(
        self,
        beta_in: float | None = None,
        beta_out: float | None = None,
        *,
        household_sar: float | None = None,
        reproduction: float | None = None,
    ) -> dict[str, Any]:
        """Every exact figure, with the keys of a row of `compare`."""
        rates = calibrate(self._scenario, beta_in, beta_out, household_sar, reproduction)
        return exact_rows(self._scenario, [(self._rule.name, self._pairing)], rates)[0]

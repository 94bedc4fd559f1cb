"""`epibubble.Model`: one population under one rule."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Unpack

from epibubble.api.keywords import refuse_unknown
from epibubble.api.notes import warn_of
from epibubble.api.outbreaks import Outbreaks
from epibubble.model.distributions import Distribution
from epibubble.model.households import HouseholdTable
from epibubble.model.rules import Rule, parse_rule
from epibubble.policy.axes import Axis, plan_axes
from epibubble.policy.calibrate import calibrate
from epibubble.policy.inputs import (
    DEFAULT_POPULATION,
    Assumptions,
    Population,
    build_scenario,
    input_files,
)
from epibubble.policy.rows import exact_rows
from epibubble.policy.simulate import CURVE_FORMATS, SIMULATE_REALIZATIONS, simulate_rule
from epibubble.policy.sweep import SWEEP_REALIZATIONS, sweep_rules
from epibubble.simulation.cluster import Scheduler
from epibubble.simulation.graph import Network
from epibubble.simulation.memory import require_memory
from epibubble.simulation.sampling import PEOPLE, plan_sampling
from epibubble.storage.atomic import PathLike, check_output
from epibubble.storage.grids import GRID_FORMATS
from epibubble.theory.final_size import attack_rates
from epibubble.theory.spread import Spread

if TYPE_CHECKING:
    import xarray as xr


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
        refuse_unknown(Model, assumptions)
        self._rule = parse_rule(rule)
        self._scenario = build_scenario(population, assumptions)
        self._inputs = input_files(population, assumptions)
        self._pairing = self._scenario.pair(self._rule)
        self._society = self._scenario.society(self._pairing)
        self._notes = [*self._scenario.notes(), *self._pairing.notes]
        warn_of(self._notes)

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

    def simulate(
        self,
        beta_in: float | None = None,
        beta_out: float | None = None,
        *,
        household_sar: float | None = None,
        reproduction: float | None = None,
        people: int = PEOPLE,
        realizations: int = SIMULATE_REALIZATIONS,
        seed: int | None = None,
        threads: int | None = None,
        out: PathLike | None = None,
    ) -> Outbreaks:
        """Outbreaks step by step, as from `epibubble.simulate`."""
        path = None if out is None else check_output(out, CURVE_FORMATS, self._inputs)
        sampling = plan_sampling(people, realizations, seed, threads)
        rates = calibrate(self._scenario, beta_in, beta_out, household_sar, reproduction)
        result = simulate_rule(self._scenario, self._rule, rates, sampling, path)
        if path:
            result.save(path)
        warn_of(self._new(result.record["notes"]))
        return Outbreaks(**result.figures, _simulation=result)

    def sweep(
        self,
        beta_in: Axis = None,
        beta_out: Axis = None,
        *,
        household_sar: Axis = None,
        reproduction: Axis = None,
        people: int = PEOPLE,
        realizations: int = SWEEP_REALIZATIONS,
        seed: int | None = None,
        threads: int | None = None,
        scheduler: Scheduler = None,
        out: PathLike | None = None,
    ) -> xr.Dataset:
        """The phase diagram at [beta_in, beta_out], as from `epibubble.sweep`."""
        path = None if out is None else check_output(out, GRID_FORMATS, self._inputs)
        sampling = plan_sampling(people, realizations, seed, threads)
        axes = plan_axes(self._scenario, beta_in, beta_out, household_sar, reproduction)
        result = sweep_rules(self._scenario, [self._rule], axes, sampling, scheduler, path)
        if path:
            result.save(path)
        warn_of(self._new(result.record["notes"]))
        return result.as_dataset().isel(rule=0)

    def network(self, *, people: int = PEOPLE, seed: int | None = None) -> Network:
        """One random network, which exports to SciPy and NetworkX. Give `seed` to repeat it."""
        from epibubble.simulation.network import network_bytes, sample_network

        sampling = plan_sampling(people, 1, seed)
        needed = network_bytes(self._society, sampling.people)
        require_memory(needed, "Give fewer `people` or `contacts`.")
        return sample_network(self._society, sampling.people, sampling.stream(0))

    def _new(self, notes: list[str]) -> list[str]:
        """The notes of which building the model has not already warned."""
        return [note for note in notes if note not in self._notes]

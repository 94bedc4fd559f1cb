"""What one infected worker does to their team, which a worker sees size-biased."""

from functools import lru_cache

import numpy as np

from epibubble.model.checks import Floats
from epibubble.model.distributions import Distribution
from epibubble.theory.cliques import final_sizes, generations

# A grid asks for the same T_out once in each row, and has up to 1,001 of them.
_KEPT = 2048


@lru_cache(maxsize=_KEPT)
def teammates_infected(teams: Distribution, open_chance: float) -> Floats:
    """At [m], the probability that a worker's cluster in their team holds m others."""
    return _seen_by_a_worker(teams) @ final_sizes(teams.largest, open_chance)[teams.values]


def mean_teammates_infected(teams: Distribution, open_chance: float) -> float:
    """τ, the mean of `teammates_infected`."""
    return float(teammates_infected(teams, open_chance) @ np.arange(teams.largest))


@lru_cache(maxsize=_KEPT)
def teammates_by_generation(teams: Distribution, open_chance: float) -> Floats:
    """At [n], the part of τ that falls in generation n."""
    teammates = _seen_by_a_worker(teams) * (teams.values - 1)
    return teammates @ generations(teams.largest, open_chance)[teams.values]


def _seen_by_a_worker(teams: Distribution) -> Floats:
    return teams.probabilities * teams.values / teams.mean

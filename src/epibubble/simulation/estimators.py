"""The paper's attack rate from percolation sweeps, with its standard error.

With S₁ = Σ|c| and S₂ = Σ|c|² over one network's major clusters, the attack rate is
ΣS₂ / (N·ΣS₁): the mean of each network's own rate r = S₂ / (N·S₁), weighted by S₁. Its variance is
that of a ratio estimator, Σ S₁²(r − rate)² / (ΣS₁)² · m / (m − 1), over the m networks that have
a major cluster.
"""

from typing import NamedTuple, Self

import numpy as np

from epibubble.model.checks import Floats, Integers


class NetworkSums(NamedTuple):
    """Running sums at each grid point, whose size does not grow with the count of networks.

    Deviations are kept about the current estimate, as in Welford's method. Raw sums of squares
    would cancel, because large networks differ so little.
    """

    networks: int
    majors: Floats
    """m."""
    attack_rate: Floats
    """0 where no network has a major cluster."""
    weight: Floats
    """Σ S₁."""
    weight_squares: Floats
    """Σ S₁²."""
    deviations: Floats
    """Σ S₁² (r − rate)."""
    deviation_squares: Floats
    """Σ S₁² (r − rate)²."""

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> Self:
        """The sums over no networks."""
        return cls(0, *[np.zeros(shape)] * (len(cls._fields) - 1))

    def plus(self, sizes: Integers, squares: Integers, people: int) -> "NetworkSums":
        """The sums with one more network, given its S₁ and S₂."""
        rate = squares / np.maximum(sizes * people, 1)
        weight = self.weight + sizes
        shift = (rate - self.attack_rate) * (sizes / np.maximum(weight, 1))
        attack_rate = self.attack_rate + shift
        deviation = sizes * (rate - attack_rate)
        recentred = self.deviations - shift * self.weight_squares
        return NetworkSums(
            self.networks + 1,
            self.majors + (sizes > 0),
            attack_rate,
            weight,
            self.weight_squares + sizes * sizes,
            recentred + sizes * deviation,
            self.deviation_squares - shift * (self.deviations + recentred) + deviation * deviation,
        )

    def standard_error(self) -> Floats:
        """Of the attack rate; NaN where fewer than two networks have a major cluster."""
        majors = np.where(self.majors > 1, self.majors, np.nan)
        spread = np.sqrt(np.maximum(self.deviation_squares, 0) * majors / (majors - 1))
        return np.asarray(spread / np.maximum(self.weight, 1))

    def outbreak_probability(self, people: int) -> Floats:
        """The chance that a random index case starts a major outbreak."""
        return self.weight / (self.networks * people)

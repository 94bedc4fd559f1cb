"""The share of people whom a major outbreak infects, in an infinite population.

There are two unknowns: the chance that an outside link leads to the epidemic (1 − u), and the
chance that a worker's team does (1 − v). docs/model.md has the equations.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from epibubble.model.checks import Floats
from epibubble.model.disease import transmissibility
from epibubble.model.distributions import Distribution
from epibubble.model.scenario import Society
from epibubble.theory.generating import Chance, any_housemate, any_of, home_cluster
from epibubble.theory.spread import CRITICAL, Spread
from epibubble.theory.teams import teammates_infected

# Newton's steps at least halve the error, and R* − 1 is at least 1e-12, so about 50 are enough.
_MOST_STEPS = 200
_TOLERANCE = 1e-13


class AttackRates(NamedTuple):
    """The attack rate of each group at each `beta_out`; NaN for a group with nobody in it."""

    everyone: Floats
    workers: Floats
    nonworkers: Floats


def attack_rates(spread: Spread, beta_out: ArrayLike) -> AttackRates:
    """Solve for the final size at one or several values of `beta_out`."""
    betas = np.atleast_1d(np.asarray(beta_out, dtype=float))
    epidemic = np.array([spread.is_epidemic(beta) for beta in betas.tolist()], dtype=bool)
    rates = np.zeros((2, len(betas)))
    bubbles = spread.society.bubbles
    people = np.array([bubbles.mean_workers, bubbles.mean(bubbles.size - bubbles.workers)])
    if epidemic.any():
        equations = _Equations(spread, betas[epidemic])
        rates[:, epidemic] = equations.solve()
        if not _coupled(spread):
            # Two epidemics that never meet: workers' by team, and non-workers' by link. A major
            # outbreak is just one of them, with a chance in proportion to its size.
            both = np.flatnonzero(epidemic)[equations.spreading.all(axis=0)]
            sizes = people[:, None] * rates[:, both]
            rates[:, both] *= sizes / sizes.sum(axis=0)
    everyone = np.minimum(people @ rates / people.sum(), 1.0)
    rates[people == 0] = np.nan
    return AttackRates(everyone, *rates)


def attack_rate_grid(society: Society, beta_in: Floats, beta_out: Floats) -> Floats:
    """The attack rate of everyone at [beta_in, beta_out]."""
    return np.array([attack_rates(Spread(society, beta), beta_out).everyone for beta in beta_in])


class _Equations:
    """The fixed-point equations at one `beta_in` and several `beta_out` above the threshold."""

    def __init__(self, spread: Spread, beta_out: Floats) -> None:
        self.society = society = spread.society
        self.outside = transmissibility(beta_out, society.recovery_time)
        self.teammates = np.array([teammates_infected(society.teams, t) for t in self.outside])
        self.spreading = _spreading(spread, beta_out)
        bubbles = society.bubbles
        self.worker_home = home_cluster(bubbles, spread.inside, of_worker=True)
        self.nonworker_home = home_cluster(bubbles, spread.inside, of_worker=False)
        stubs = np.array(
            [
                bubbles.mean_workers * society.contacts.mean,
                bubbles.mean(bubbles.size - bubbles.workers) * society.nonworker_contacts.mean,
            ]
        )
        self.stub_shares = stubs / (stubs.sum() or 1.0)

    def solve(self) -> Floats:
        """The attack rates at [workers or non-workers, point].

        The equations are polynomials with positive coefficients, so Newton's method from "everyone
        is infected" falls monotonically to the wanted root and cannot jump to the trivial one
        (Etessami and Yannakakis 2009).
        """
        unknowns = self.spreading.copy()
        rates = np.zeros_like(unknowns)
        active = np.arange(len(self.outside))
        for _ in range(_MOST_STEPS):
            now = unknowns[:, active]
            link, team, rates[:, active] = self._evaluate(now, active)
            step = _newton_step(now, link, team)
            unknowns[:, active] = np.clip(now - step, 0, 1)
            active = active[step.sum(axis=0) > _TOLERANCE * now.sum(axis=0)]
            if not len(active):
                return np.minimum(rates, 1.0)
        raise ArithmeticError("The final size did not converge; please report these settings.")

    def _evaluate(self, unknowns: Floats, points: ArrayLike) -> tuple[Chance, Chance, Floats]:
        society, index = self.society, np.asarray(points)
        link, team = (
            Chance(value, slope[:, None]) for value, slope in zip(unknowns, np.eye(2), strict=True)
        )
        worker_links, worker_other_links = _through_links(society.contacts, link)
        nonworker_links, nonworker_other_links = _through_links(society.nonworker_contacts, link)
        worker_outside = worker_links | team
        worker_home = any_housemate(self.worker_home, worker_outside, nonworker_links)
        nonworker_home = any_housemate(self.nonworker_home, worker_outside, nonworker_links)

        to_worker = (worker_other_links | team | worker_home) * self.stub_shares[0]
        to_nonworker = (nonworker_other_links | nonworker_home) * self.stub_shares[1]
        teammates = np.arange(society.teams.largest)
        by_link, by_team = self.spreading[:, index]
        return (
            (to_worker + to_nonworker) * (self.outside[index] * by_link),
            any_of(teammates, self.teammates[index], worker_links | worker_home) * by_team,
            np.array(
                [(worker_outside | worker_home).value, (nonworker_links | nonworker_home).value]
            ),
        )


def _coupled(spread: Spread) -> bool:
    """Whether an outside link can lead to a team, and so a team to a link."""
    return bool(spread.doors_out[0, 1] or spread.doors_out[1, 0])


def _spreading(spread: Spread, beta_out: Floats) -> Floats:
    """At [link or team, point], 1 where that kind of crossing carries the epidemic, or else 0.

    Where links and teams never lead to each other, each has a threshold of its own. One that is
    exactly on it, as in rings, has no epidemic, and would make Newton's equations singular.
    """
    if _coupled(spread):
        return np.ones((2, len(beta_out)))
    crossings = np.array([spread.crossings(beta) for beta in beta_out.tolist()])
    return np.asarray((crossings * spread.doors_out.diagonal()).T > 1 + CRITICAL, dtype=float)


def _through_links(degrees: Distribution, link: Chance) -> tuple[Chance, Chance]:
    """1 − G₀ and 1 − G₁: by any of a person's links, and by any but the one just followed."""
    excess = degrees.probabilities * degrees.values / (degrees.mean or 1.0)
    return (
        any_of(degrees.values, degrees.probabilities, link),
        any_of(np.maximum(degrees.values - 1, 0), excess, link),
    )


def _newton_step(unknowns: Floats, link: Chance, team: Chance) -> Floats:
    gap = unknowns - np.array([link.value, team.value])
    a, b, c, d = 1 - link.slope[0], link.slope[1], team.slope[0], 1 - team.slope[1]
    determinant = a * d - b * c
    step = np.array([d * gap[0] + b * gap[1], c * gap[0] + a * gap[1]])
    # Where the system is singular, a plain iteration is still a step in the right direction.
    return np.asarray(np.divide(step, determinant, out=gap, where=determinant > 0))

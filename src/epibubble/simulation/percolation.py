"""The major clusters of one network at every point of a grid."""

import numpy as np
from numba import njit

from epibubble.model.checks import Floats, Integers
from epibubble.model.disease import MAJOR_OUTBREAK, transmissibility
from epibubble.model.scenario import Society
from epibubble.simulation.network import sample_network


def sweep_realization(
    society: Society, people: int, beta_in: Floats, beta_out: Floats, seed: np.random.SeedSequence
) -> tuple[Integers, Integers]:
    """S₁ and S₂ over the major clusters of one new network, at [beta_in, beta_out]."""
    network = sample_network(society, people, seed)
    rng = np.random.Generator(np.random.PCG64(seed).jumped())
    home = network._links("bubble")
    away = np.concatenate([network._links("outside"), network._links("team")])
    rows, columns = (
        np.searchsorted(
            transmissibility(beta, society.recovery_time), rng.random(len(links)), "right"
        )
        for beta, links in ((beta_in, home), (beta_out, away))
    )
    order = np.argsort(columns, kind="stable")
    ends = np.searchsorted(columns[order], np.arange(len(beta_out)), "right")
    sums = np.array(
        [_row(people, home[rows <= row], away[order], ends) for row in range(len(beta_in))]
    )
    return sums[:, 0], sums[:, 1]


@njit(cache=True, nogil=True)
def _row(people, home, away, ends):
    links, parent = np.concatenate((home, away)), np.full(people, -1)
    major = MAJOR_OUTBREAK * people
    sums, done = np.zeros((2, len(ends)), np.int64), 0
    first = second = people if major <= 1 else 0
    for column in range(len(ends)):
        for a, b in links[done : len(home) + ends[column]]:
            while parent[a] >= 0:
                a = parent[a]
            while parent[b] >= 0:
                b = parent[b]
            if a != b:
                if parent[a] > parent[b]:
                    a, b = b, a
                for size, sign in ((-parent[a], -1), (-parent[b], -1), (-parent[a] - parent[b], 1)):
                    if size >= major:
                        first += sign * size
                        second += sign * size * size
                parent[a] += parent[b]
                parent[b] = a
        done = len(home) + ends[column]
        sums[0, column], sums[1, column] = first, second
    return sums


def sweep_bytes(society: Society, people: int, rows: int, columns: int) -> int:
    """An estimate of the peak memory of `sweep_realization`."""
    return 200 * people + 32 * rows * columns

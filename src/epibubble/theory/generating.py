"""Generating functions, written in the chance of catching rather than that of escaping.

Near the threshold every probability of escape is within rounding of 1. So each function here
takes and returns one minus the usual quantity, and adds positive terms only.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from epibubble.model.checks import Floats, Integers
from epibubble.model.households import HouseholdTable
from epibubble.theory.cliques import binomials, final_sizes

_SURE = 1 - 2.0**-53
_MANY_POWERS = 100_000
_SATURATED = 45.0  # e^-45 is far below the rounding of 1


@dataclass(frozen=True, eq=False)
class Chance:
    """A probability at each point, with its slope in the two unknowns at [unknown, point]."""

    value: Floats
    slope: Floats

    def __or__(self, other: "Chance") -> "Chance":
        """The chance of either of two independent events."""
        return Chance(
            self.value + other.value * (1 - self.value),
            self.slope * (1 - other.value) + other.slope * (1 - self.value),
        )

    def __add__(self, other: "Chance") -> "Chance":
        return Chance(self.value + other.value, self.slope + other.slope)

    def __mul__(self, factor: float | Floats) -> "Chance":
        return Chance(self.value * factor, self.slope * factor)


def any_of(counts: Integers, probabilities: Floats, each: Chance) -> Chance:
    """1 − G(1 − each): the chance that at least one of a random number of tries succeeds.

    `counts` ascend. `probabilities` is at [count], or at [point, count].
    """
    # A long tail of degrees succeeds for certain, and needs no powers.
    unsure = int(np.searchsorted(counts, int(_SATURATED / max(each.value.min(), 1e-9)), "right"))
    if len(each.value) > 1 and unsure * len(each.value) > _MANY_POWERS:
        # One point near the threshold must not make all the others work through the tail.
        rows = np.broadcast_to(probabilities, (len(each.value), len(counts)))
        slopes = np.broadcast_to(each.slope, (2, len(each.value)))
        points = [
            any_of(counts, row, Chance(each.value[[point]], slopes[:, [point]]))
            for point, row in enumerate(rows)
        ]
        return Chance(np.hstack([p.value for p in points]), np.hstack([p.slope for p in points]))
    hit, rate = _tries(counts[:unsure], each.value)
    head, tail = probabilities[..., :unsure], probabilities[..., unsure:]
    return Chance(
        (hit * head).sum(axis=1) + tail.sum(axis=-1), (rate * head).sum(axis=1) * each.slope
    )


def any_housemate(cluster: Floats, worker: Chance, nonworker: Chance) -> Chance:
    """1 − H: the chance that another member of a home cluster catches it outside."""
    worker_hit, worker_rate = _tries(np.arange(cluster.shape[0]), worker.value)
    other_hit, other_rate = _tries(np.arange(cluster.shape[1]), nonworker.value)
    workers_spared = (1 - worker_hit) @ cluster
    value = worker_hit @ cluster.sum(axis=1) + (workers_spared * other_hit).sum(axis=1)
    by_worker = ((worker_rate @ cluster) * (1 - other_hit)).sum(axis=1)
    by_nonworker = (workers_spared * other_rate).sum(axis=1)
    return Chance(value, by_worker * worker.slope + by_nonworker * nonworker.slope)


def _tries(counts: Integers, chance: Floats) -> tuple[Floats, Floats]:
    """1 − (1 − chance)^count and its derivative, at [point, count]."""
    log_miss = np.log1p(-np.minimum(chance, _SURE))[:, None]
    return -np.expm1(counts * log_miss), counts * np.exp(np.maximum(counts - 1, 0) * log_miss)


def home_cluster(bubbles: HouseholdTable, inside: float, of_worker: bool) -> Floats:
    """The coefficients of H_w or H_n, all zero if the group is empty.

    At [j, l] stands the probability that the home cluster of a random worker, or non-worker, holds
    j other workers and l other non-workers.
    """
    sizes, others, splits = _splits(bubbles, of_worker)
    reached = final_sizes(int(bubbles.size.max()), inside)[sizes][:, others]
    return np.asarray((reached * splits).sum(axis=0))


@lru_cache(maxsize=4)
def _splits(bubbles: HouseholdTable, of_worker: bool) -> tuple[Integers, Integers, Floats]:
    """At [size, j, l]: P(a person's bubble has that size) · P(j workers | j + l others reached)."""
    nonworkers = bubbles.size - bubbles.workers
    weight = bubbles.share * (bubbles.workers if of_worker else nonworkers)
    weight = weight / (weight.sum() or 1.0)
    other_workers = np.maximum(bubbles.workers - of_worker, 0)
    other_nonworkers = np.maximum(nonworkers - (not of_worker), 0)
    largest = int(bubbles.size.max())
    choose = binomials(largest)
    rows, columns = other_workers.max() + 1, other_nonworkers.max() + 1
    others = np.minimum(np.add.outer(np.arange(rows), np.arange(columns)), largest - 1)
    sizes = np.unique(bubbles.size)
    splits = np.empty((len(sizes), rows, columns))
    for index, size in enumerate(sizes):
        here = bubbles.size == size
        ways = choose[other_workers[here], :rows].T * weight[here]
        ways = ways @ choose[other_nonworkers[here], :columns]
        splits[index] = ways / np.maximum(choose[size - 1, others], 1)
    return sizes, others, splits

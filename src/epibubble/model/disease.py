"""Between transmission per step (β) and over a whole infection (T).

With a fixed infectious period the final state of an outbreak is bond percolation, in which a
link is open with probability T = 1 − (1 − β)^t_r. Users give and read β; the mathematics is in T.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from epibubble.model.checks import Floats

MAJOR_OUTBREAK = 0.005
"""The share of all people from which an outbreak counts as major, as in the paper."""


def major_cut(people: int) -> int:
    """The fewest cases that make an outbreak major. Both engines must use the same."""
    return math.ceil(MAJOR_OUTBREAK * people)


def transmissibility(beta: ArrayLike, recovery_time: int) -> Floats:
    """T for each β."""
    return _at_least_once(beta, recovery_time)


def per_step(transmissibility: ArrayLike, recovery_time: int) -> Floats:
    """β for each T."""
    return _at_least_once(transmissibility, 1 / recovery_time)


def _at_least_once(chance: ArrayLike, tries: float) -> Floats:
    chances = np.asarray(chance, dtype=np.float64)
    if tries == 1:
        return chances
    with np.errstate(divide="ignore"):
        return np.asarray(0.0 - np.expm1(tries * np.log1p(-chances)))

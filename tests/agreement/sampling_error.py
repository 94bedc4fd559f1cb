"""How the tests of agreement draw and judge their samples."""

import numpy as np
from numpy.random import SeedSequence
from scipy.stats import t

FALSE_ALARM = 1e-3
"""The chance that one test fails although theory and simulation agree."""


def agrees(samples, exact):
    """Whether the mean over the first axis is within sampling error at every point."""
    error = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    allowed = t.isf(FALSE_ALARM / 2 / np.size(exact), len(samples) - 1)
    return bool(np.all(np.abs(samples.mean(axis=0) - exact) <= allowed * error))


def seed_of(request):
    """A different seed for each test, so that they are independent evidence."""
    return SeedSequence(list(request.node.name.encode()))

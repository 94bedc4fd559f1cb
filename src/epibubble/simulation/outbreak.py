"""One outbreak, step by step."""

import numpy as np

from epibubble.model.checks import Integers
from epibubble.model.scenario import Society
from epibubble.simulation.network import sample_network


def outbreak_realization(
    society: Society, people: int, beta_in: float, beta_out: float, seed: np.random.SeedSequence
) -> Integers:
    """The new cases at each step of one outbreak on one new network."""
    network = sample_network(society, people, seed)
    rng = np.random.Generator(np.random.PCG64(seed).jumped())
    home, away = network.to_scipy("bubble"), network.to_scipy("outside") + network.to_scipy("team")
    when = np.full(people, -1)
    when[rng.integers(people)] = step = 0
    while (infectious := (when >= 0) & (when > step - society.recovery_time)).any():
        step += 1
        escape = (1.0 - beta_in) ** (home @ infectious) * (1.0 - beta_out) ** (away @ infectious)
        when[(when < 0) & (rng.random(people) >= escape)] = step
    return np.bincount(when[when >= 0])


def outbreak_bytes(society: Society, people: int) -> int:
    """An estimate of the peak memory of `outbreak_realization`."""
    return 200 * people

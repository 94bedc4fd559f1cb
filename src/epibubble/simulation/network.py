"""Draw a network: bubbles and teams as cliques, and outside links by the configuration model."""

import numpy as np

from epibubble.model.scenario import Society
from epibubble.simulation.graph import Network


def sample_network(society: Society, people: int, seed: np.random.SeedSequence) -> Network:
    """One network of exactly `people` people."""
    rng, table = np.random.default_rng(seed), society.bubbles
    types = rng.choice(len(table.size), people, p=table.share)
    types = types[: np.searchsorted(np.cumsum(table.size[types]), people) + 1]
    size = table.size[types]
    bubble = np.repeat(np.arange(len(types), dtype=np.int32), size)[:people]
    worker = np.arange(people) - (np.cumsum(size) - size)[bubble] < table.workers[types][bubble]
    degrees = [
        rng.choice(each.values, people, p=each.probabilities)
        for each in (society.contacts, society.nonworker_contacts)
    ]
    stubs = rng.permutation(
        np.repeat(np.arange(people, dtype=np.int32), np.where(worker, *degrees))
    )
    links = stubs[: len(stubs) // 2 * 2].reshape(-1, 2)
    team = np.full(people, -1, dtype=np.int32)
    if society.teams.largest > 1:
        workers = rng.permutation(np.flatnonzero(worker))
        sizes = rng.choice(society.teams.values, len(workers), p=society.teams.probabilities)
        team[workers] = np.repeat(np.arange(len(workers)), sizes)[: len(workers)]
    return Network(bubble, worker, team, links[links[:, 0] != links[:, 1]])


def network_bytes(society: Society, people: int) -> int:
    """An estimate of the peak memory of `sample_network`."""
    return 100 * people

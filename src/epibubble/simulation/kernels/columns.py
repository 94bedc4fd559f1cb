"""Sort the links between bubbles by the first `beta_out` column at which each is open."""

import numpy as np
from numpy.typing import NDArray

from epibubble.model.checks import Integers
from epibubble.simulation.kernels.chains import LANES, MEMBER, MEMBER_BITS, find_chains
from epibubble.simulation.kernels.chance import Ladder, draw, rung
from epibubble.simulation.kernels.compiled import Indices, kernel, prefetch

Columns = NDArray[np.uint16]
_AHEAD = 32


@kernel
def open_outside(key: int, columns: Ladder, opening: Columns, counts: Integers) -> None:
    """Draw the column of each outside link, and count the links of each column."""
    for link in range(len(opening)):
        opening[link] = rung(columns, draw(key, link))
        counts[opening[link]] += 1


@kernel
def open_teams(
    key: int,
    runs: Integers,
    members: Indices,
    columns: Ladder,
    chains: Integers,
    links: Indices,
    opening: Columns,
    counts: Integers,
) -> None:
    """List the links of each team's chain with their columns, and count those of each column."""
    seat = first_link = link = 0
    for run in range(len(runs)):
        count, size = runs[run, 0], runs[run, 1]
        for first in range(0, count, LANES):
            teams = min(LANES, count - first)
            find_chains(key, first_link, size, teams, chains)
            for team in range(teams):
                for place in range(1, size):
                    links[link, 0] = members[seat + (chains[place - 1, team] & MEMBER)]
                    links[link, 1] = members[seat + (chains[place, team] & MEMBER)]
                    opening[link] = rung(columns, chains[place, team] >> MEMBER_BITS)
                    counts[opening[link]] += 1
                    link += 1
                seat += size
            first_link += teams * (size * (size - 1) // 2)


@kernel
def file_links(
    links: Indices, opening: Columns, leaves: Indices, places: Integers, filed: Indices
) -> None:
    """Write each link, as two leaves of the merge tree, at the next place of its column."""
    for link in range(len(links)):
        soon = np.uint64(min(link + _AHEAD, len(links) - 1))
        prefetch(leaves, links[soon, 0])
        prefetch(leaves, links[soon, 1])
        place = np.uint64(places[opening[link]])
        places[opening[link]] += 1
        filed[place, 0], filed[place, 1] = leaves[links[link, 0]], leaves[links[link, 1]]

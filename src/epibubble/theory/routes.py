"""The ways through a bubble, from one door to another.

A bubble has two kinds of door: the stubs of its outside links, and its workers' places in their
teams. Every array here is indexed by kind of door, links first. The counts add over bubbles, which
is what makes the best pairing a linear programme.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from epibubble.model.checks import Floats, Integers
from epibubble.model.scenario import Society


def doors(society: Society, size: Integers, workers: Integers) -> Floats:
    """The mean number of doors in a bubble of each type, at [..., kind]."""
    stubs = workers * society.contacts.mean + (size - workers) * society.nonworker_contacts.mean
    return np.stack([stubs, workers], axis=-1)


def own_routes(society: Society, size: Integers, workers: Integers) -> Floats:
    """Ordered pairs of doors that belong to one person, at [..., kind, kind]."""
    link_link = (
        workers * society.contacts.factorial_moment
        + (size - workers) * society.nonworker_contacts.factorial_moment
    )
    return _symmetric(link_link, workers * society.contacts.mean, np.zeros_like(link_link))


def home_routes(society: Society, size: Integers, workers: Integers) -> Floats:
    """Ordered pairs of doors of two different members: open with probability p_s."""
    a, b = society.contacts.mean, society.nonworker_contacts.mean
    others = size - workers
    both_work, one_works = workers * (workers - 1.0), workers * others
    link_link = both_work * a * a + 2 * one_works * a * b + others * (others - 1) * b * b
    return _symmetric(link_link, both_work * a + one_works * b, both_work)


def _symmetric(link_link: ArrayLike, link_team: ArrayLike, team_team: ArrayLike) -> Floats:
    flat = np.stack([link_link, link_team, link_team, team_team], axis=-1)
    return flat.reshape(*flat.shape[:-1], 2, 2)


@dataclass(frozen=True, eq=False)
class Onward:
    """The mean doors out of a bubble for each door in, at [kind in, kind out]."""

    own: Floats
    """Those of the person who was reached."""
    home: Floats
    """Those of the other members, by bubble size first, before the factor p_s."""
    entry: Floats
    """At [type, kind], the probability that a door of that kind leads into that type."""


@lru_cache(maxsize=16)
def onward(society: Society) -> Onward:
    """Average the routes over a society's bubbles."""
    bubbles = society.bubbles
    types = (society, bubbles.size, bubbles.workers)
    each_type = bubbles.share[:, None] * doors(*types)
    # Where a kind of door does not exist, its routes are all zero too.
    total = np.where(each_type.any(axis=0), each_type.sum(axis=0), 1.0)
    share = bubbles.share[:, None, None]
    home = np.zeros((bubbles.size.max() + 1, 2, 2))
    np.add.at(home, bubbles.size, share * home_routes(*types))
    own = (share * own_routes(*types)).sum(axis=0)
    # Divide last: the reciprocal of a vanishing number of doors overflows.
    return Onward(own / total[:, None], home / total[:, None], each_type / total)

"""One simulated network as users get it. Importing this loads no Numba."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from epibubble.errors import InputError, excerpt
from epibubble.model.checks import read_only

if TYPE_CHECKING:
    import networkx as nx
    from scipy.sparse import csr_array

_Kind = Literal["bubble", "outside", "team"]
_KINDS: tuple[_Kind, ...] = ("bubble", "outside", "team")
_Indices = NDArray[np.int32]


class Network:
    """People numbered from 0, and the links between them. Get one from `Model.network`.

    A link is of one of three kinds: "bubble" (everyone in a bubble is linked), "team" (likewise),
    or "outside" (a random contact). Two people can have several links, each of which is a separate
    chance to transmit, and the exports keep them all. Nobody is linked to themselves.
    """

    __slots__ = ("_bubble", "_outside", "_team", "_worker")

    def __init__(
        self, bubble: _Indices, worker: NDArray[np.bool_], team: _Indices, outside: _Indices
    ) -> None:
        self._bubble, self._worker, self._team, self._outside = bubble, worker, team, outside
        for array in (bubble, worker, team, outside):
            read_only(array)

    def __repr__(self) -> str:
        return (
            f"<Network: {self.people:,} people, {self._bubble[-1] + 1:,} bubbles, "
            f"{len(self._outside):,} outside links>"
        )

    @property
    def people(self) -> int:
        """The number of people."""
        return len(self._bubble)

    @property
    def bubble(self) -> _Indices:
        """Each person's bubble, numbered from 0."""
        return self._bubble

    @property
    def worker(self) -> NDArray[np.bool_]:
        """Whether each person goes out to work."""
        return self._worker

    @property
    def team(self) -> _Indices:
        """Each person's team, numbered from 0; −1 for non-workers, and for all without `teams`."""
        return self._team

    def to_scipy(self, kind: _Kind | None = None) -> csr_array[np.int32, tuple[int, int]]:
        """The symmetric matrix that counts the links between two people: of one kind, or all."""
        from scipy.sparse import csr_array

        if kind is not None and kind not in _KINDS:
            raise InputError(
                f"`kind` must be 'bubble', 'outside', 'team' or None for all, not {excerpt(kind)}."
            )
        links = np.concatenate([self._links(each) for each in _KINDS if kind in (each, None)])
        ends = (links.ravel(), links[:, ::-1].ravel())
        ones = np.ones(links.size, dtype=np.int32)
        return csr_array((ones, ends), shape=(self.people, self.people))

    def to_networkx(self) -> nx.MultiGraph:
        """A MultiGraph whose nodes have `bubble`, `worker` and `team`, and whose edges `kind`."""
        import networkx as nx

        graph = nx.MultiGraph()
        people = zip(self._bubble.tolist(), self._worker.tolist(), self._team.tolist(), strict=True)
        graph.add_nodes_from(
            (person, {"bubble": bubble, "worker": worker, "team": team})
            for person, (bubble, worker, team) in enumerate(people)
        )
        for kind in _KINDS:
            graph.add_edges_from(self._links(kind).tolist(), kind=kind)
        return graph

    def _links(self, kind: _Kind) -> _Indices:
        if kind == "outside":
            return self._outside
        return _pairs_within(self._bubble if kind == "bubble" else self._team)


def _pairs_within(group: _Indices) -> _Indices:
    """Every pair of people with the same group number, other than −1, at [pair, end]."""
    members = np.flatnonzero(group >= 0).astype(np.int32)
    members = members[np.argsort(group[members], kind="stable")]
    groups = group[members]
    pairs = [np.empty((0, 2), dtype=np.int32)]
    first = np.arange(len(members))
    for gap in range(1, np.bincount(groups).max(initial=0)):
        first = first[first + gap < len(members)]
        first = first[groups[first] == groups[first + gap]]
        pairs.append(np.column_stack([members[first], members[first + gap]]))
    return np.concatenate(pairs)

"""What the runner needs to know of a simulation."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

from numpy.typing import ArrayLike, NDArray

from epibubble.model.scenario import Society
from epibubble.simulation.sampling import Sampling

Task = Callable[[], Any]
"""One realization. It is pure, and can be pickled for a cluster."""


class Footprint(NamedTuple):
    """A job's estimated memory in bytes, and how the user can make it smaller."""

    task: int
    result: int
    kept: int
    remedy: str


class Job(Protocol):
    """Numbered tasks, whose results are taken in order, so that scheduling changes no number."""

    sampling: Sampling
    total: int

    @property
    def done(self) -> int:
        """How many results have been added."""

    def footprint(self) -> Footprint:
        """The memory of one running task, of one result, and of all that is kept."""

    def inputs(self) -> list[ArrayLike]:
        """Every number, apart from `sampling`, on which the results depend."""

    def task(self, position: int) -> Task:
        """The work that gives the result at `position`."""

    def add(self, result: Any) -> None:
        """Take in the next result. Ctrl-C in here must leave it wholly in or wholly out."""

    def state(self) -> dict[str, NDArray[Any]]:
        """All that has been added, for a checkpoint."""

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Go on from a `state`."""


def society_numbers(society: Society) -> list[ArrayLike]:
    """A society by its numbers, since a file may change and keep its name."""
    bubbles = society.bubbles
    numbers: list[ArrayLike] = [bubbles.size, bubbles.workers, bubbles.households]
    for distribution in (society.contacts, society.nonworker_contacts, society.teams):
        numbers += [distribution.values, distribution.probabilities]
    return [*numbers, society.recovery_time]

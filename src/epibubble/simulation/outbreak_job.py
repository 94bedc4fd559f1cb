"""Step-by-step outbreaks in one society, as a job for the runner."""

from array import array
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from epibubble.model.checks import Integers
from epibubble.model.scenario import Society
from epibubble.simulation.job import Footprint, Task, society_numbers
from epibubble.simulation.sampling import Sampling

# An outbreak's length is not known beforehand: this allows for some 30 steps, and their copy.
_BYTES_AN_OUTBREAK = 300


class OutbreakJob:
    """One outbreak on each new network. Only the new cases are kept, at 4 bytes a step."""

    def __init__(
        self, society: Society, sampling: Sampling, beta_in: float, beta_out: float
    ) -> None:
        self.sampling = sampling
        self.total = sampling.realizations
        self._society = society
        self._betas = beta_in, beta_out
        self._cases = array("i")
        self._bounds = array("q", [0])

    @property
    def done(self) -> int:
        return len(self._bounds) - 1

    def new_cases(self) -> Iterator[Integers]:
        """The new cases at each step, of each outbreak in turn."""
        for start, end in pairwise(self._bounds):
            yield np.array(self._cases[start:end], dtype=np.int64)

    def footprint(self) -> Footprint:
        from epibubble.simulation.outbreak import outbreak_bytes

        return Footprint(
            task=outbreak_bytes(self._society, self.sampling.people),
            result=_BYTES_AN_OUTBREAK,
            kept=_BYTES_AN_OUTBREAK * self.total,
            remedy="Give fewer `people`, `contacts` or `realizations`.",
        )

    def inputs(self) -> list[ArrayLike]:
        return [*self._betas, *society_numbers(self._society)]

    def task(self, position: int) -> Task:
        from epibubble.simulation.outbreak import outbreak_realization

        people, seed = self.sampling.people, self.sampling.stream(position)
        return partial(outbreak_realization, self._society, people, *self._betas, seed)

    def add(self, result: Integers) -> None:
        self._cases.extend(result.tolist())
        self._bounds.append(len(self._cases))  # only now do the cases count

    def state(self) -> dict[str, NDArray[Any]]:
        cases = np.array(self._cases)[: self._bounds[-1]]
        return {"cases": cases, "bounds": np.array(self._bounds)}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        self._cases, self._bounds = (
            array("i", state["cases"].astype(np.intc).tobytes()),
            array("q", state["bounds"].astype(np.longlong).tobytes()),
        )

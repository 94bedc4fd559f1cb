"""Percolation sweeps of several societies over one grid, as a job for the runner."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from epibubble.model.checks import Floats, Integers
from epibubble.model.scenario import Society
from epibubble.simulation.estimators import NetworkSums
from epibubble.simulation.job import Footprint, Task, society_numbers
from epibubble.simulation.sampling import Sampling

# Grids of doubles: a society's sums and results, and the temporaries of adding one network.
_GRIDS_A_SOCIETY = 14
_TEMPORARY_GRIDS = 16


class SweepJob:
    """Every realization of the first society, then of the next. The axes are ascending βs."""

    def __init__(
        self, societies: Sequence[Society], sampling: Sampling, beta_in: Floats, beta_out: Floats
    ) -> None:
        self.sampling = sampling
        self.total = len(societies) * sampling.realizations
        self._societies = societies
        self._axes = beta_in, beta_out
        self._shape = len(beta_in), len(beta_out)
        self.sums = [NetworkSums.empty(self._shape)] * len(societies)

    @property
    def done(self) -> int:
        return sum(sums.networks for sums in self.sums)

    def footprint(self) -> Footprint:
        from epibubble.simulation.percolation import sweep_bytes

        people, grid = self.sampling.people, 8 * self._shape[0] * self._shape[1]
        return Footprint(
            task=max(sweep_bytes(society, people, *self._shape) for society in self._societies),
            result=2 * grid,
            kept=(_GRIDS_A_SOCIETY * len(self._societies) + _TEMPORARY_GRIDS) * grid,
            remedy="Give fewer `people`, `contacts`, rules or grid points.",
        )

    def inputs(self) -> list[ArrayLike]:
        return [*self._axes, *(part for one in self._societies for part in society_numbers(one))]

    def task(self, position: int) -> Task:
        from epibubble.simulation.percolation import sweep_realization

        which, realization = divmod(position, self.sampling.realizations)
        society, seed = self._societies[which], self.sampling.stream(realization)
        return partial(sweep_realization, society, self.sampling.people, *self._axes, seed)

    def add(self, result: tuple[Integers, Integers]) -> None:
        which = self.done // self.sampling.realizations
        self.sums[which] = self.sums[which].plus(*result, self.sampling.people)

    def state(self) -> dict[str, NDArray[Any]]:
        return {
            f"{name}_{which}": np.asarray(value)
            for which, sums in enumerate(self.sums)
            if sums.networks
            for name, value in sums._asdict().items()
        }

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        sums = [NetworkSums.empty(self._shape)] * len(self._societies)
        for which in range(len(state) // len(NetworkSums._fields)):
            networks, *grids = (state[f"{name}_{which}"] for name in NetworkSums._fields)
            sums[which] = NetworkSums(int(networks), *grids)
        self.sums = sums

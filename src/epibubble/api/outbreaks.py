"""What `epibubble.simulate` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from epibubble.policy.simulate import CURVE_COLUMNS, Simulation
from epibubble.simulation.memory import require_memory

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Outbreaks:
    """Simulated outbreaks, each from one random index case on a new network.

    A mean over no outbreaks is None, except the attack rate, which is then 0 as in the paper.
    """

    realizations: int
    major_outbreaks: int
    major_cut: int
    """The cases from which an outbreak is major: 0.5% of the people."""
    attack_rate: float
    """The mean share of people infected, over major outbreaks."""
    attack_rate_se: float | None
    """None with fewer than two major outbreaks."""
    attack_rate_exact: float
    peak_step: float | None
    """The mean of each major outbreak's own peak, as is `peak_infected`."""
    peak_infected: float | None
    cases_per_minor_outbreak: float | None
    _simulation: Simulation = field(repr=False)

    @property
    def major(self) -> NDArray[np.bool_]:
        """Whether each realization was major: `curves[major[curves.realization]]` keeps those."""
        return self._simulation.major

    @property
    def attrs(self) -> dict[str, Any]:
        """The version, settings (with the seed) and notes."""
        return self._simulation.record

    @cached_property
    def curves(self) -> pd.DataFrame:
        """The people susceptible, infected and recovered, at each step of each realization."""
        import pandas as pd

        simulation, recovery_time = self._simulation, self.attrs["settings"]["recovery_time"]
        rows = sum(len(cases) + recovery_time for cases in simulation.job.new_cases())
        require_memory(
            8 * len(CURVE_COLUMNS) * rows, "Give fewer `realizations`, or write a file with `out`."
        )
        table, start = np.empty((rows, len(CURVE_COLUMNS)), dtype=np.int64), 0
        for curve in simulation.curves():
            table[start : start + len(curve)] = curve
            start += len(curve)
        frame = pd.DataFrame(table, columns=list(CURVE_COLUMNS), copy=False)
        frame.attrs.update(simulation.as_json().items())
        return frame

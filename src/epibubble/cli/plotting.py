"""`--plot`, the same in every command that has it."""

from pathlib import Path

from epibubble.api.plots import check_plot, save_plot
from epibubble.cli import display
from epibubble.policy.compare import Comparison
from epibubble.policy.optimize.solution import Solution
from epibubble.policy.simulate import Simulation
from epibubble.storage.grids import Grid


class Picture:
    """Make it before the work starts, so that a bad file name is refused at once."""

    def __init__(self, plot: str | None) -> None:
        self._path: Path | None = check_plot(plot)

    def draw(self, result: Comparison | Simulation | Grid | Solution) -> None:
        """Draw the result, if the user asked for a picture."""
        if self._path:
            save_plot(self._path, result)
            display.status(f"Wrote {self._path}")

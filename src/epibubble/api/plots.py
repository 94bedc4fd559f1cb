"""The plots of results. Each draws on `ax`, or on a new figure, and returns the Axes."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from epibubble.api import plottable
from epibubble.errors import InputError
from epibubble.figures.files import PLOT_FORMATS, write_figure
from epibubble.figures.style import styled
from epibubble.policy.compare import Comparison
from epibubble.policy.simulate import Simulation
from epibubble.storage.atomic import PathLike, check_output
from epibubble.storage.grids import Grid

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from epibubble.api.optimizing import Optimum
    from epibubble.api.outbreaks import Outbreaks
    from epibubble.policy.optimize.solution import Solution


def plot_comparison(result: pd.DataFrame | dict[str, Any], ax: Axes | None = None) -> Axes:
    """Plot the table from `compare`: each rule's threshold against the share who gain company."""
    from epibubble.figures.comparison import draw_comparison

    return _plot(draw_comparison, ax, *plottable.comparison(result))


def plot_curves(result: Outbreaks | pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Plot the outbreaks from `simulate`: the major ones' median curve, with a 90% band."""
    from epibubble.figures.curves import draw_curves

    return _plot(draw_curves, ax, *plottable.curves(result))


def plot_sweep(result: xr.Dataset | pd.DataFrame | dict[str, Any], ax: Axes | None = None) -> Axes:
    """Plot the grid from `sweep`, or a selection of it: a heatmap, or lines if a β is fixed.

    Heatmaps of several rules take a panel each, and so no `ax`. The first panel is returned;
    `.figure` holds them all.
    """
    from epibubble.figures.sweep import draw_sweep

    return _plot(draw_sweep, ax, plottable.grid(result))


def plot_frontier(result: Optimum | pd.DataFrame | dict[str, Any], ax: Axes | None = None) -> Axes:
    """Plot the result of `optimize`: the frontier, the best pairing and the paper's rules."""
    from epibubble.figures.frontier import draw_frontier

    return _plot(draw_frontier, ax, plottable.optimum(result))


def check_plot(plot: PathLike | None) -> Path | None:
    """Refuse a bad `--plot` before the work starts."""
    return None if plot is None else check_output(plot, PLOT_FORMATS, option="plot")


def save_plot(path: Path, result: Comparison | Simulation | Grid | Solution) -> None:
    """Draw a command's result into the file that `check_plot` passed."""
    from epibubble.figures import comparison, curves, frontier, sweep
    from epibubble.figures.sheet import Sheet

    sheet = Sheet()
    with styled():
        if isinstance(result, Comparison):
            comparison.draw_comparison(sheet, result.rows, result.record["settings"])
        elif isinstance(result, Simulation):
            curves.draw_curves(sheet, result.curves(), result.as_json())
        elif isinstance(result, Grid):
            sweep.draw_sweep(sheet, result)
        else:
            frontier.draw_frontier(sheet, result.as_json())
    write_figure(path, sheet.figure)


def _plot(draw: Callable[..., None], ax: Axes | None, *data: Any) -> Axes:
    from matplotlib.axes import Axes

    from epibubble.figures.sheet import Sheet

    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"`ax` must be one Matplotlib Axes, not {type(ax).__name__}.")
    sheet = Sheet(ax, _pyplot_figure)
    with styled():
        draw(sheet, *data)
    return ax or sheet.figure.axes[0]


def _pyplot_figure(**options: Any) -> Figure:
    """A figure that a notebook shows, and `plt.show()` too."""
    from matplotlib import pyplot

    return pyplot.figure(**options)

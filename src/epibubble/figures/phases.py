"""The two views of a sweep: a heatmap of the plane, and attack rates along one line of it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from epibubble.figures import style
from epibubble.figures.lettering import typeset
from epibubble.figures.sheet import Key
from epibubble.model.checks import Floats
from epibubble.model.disease import MAJOR_OUTBREAK
from epibubble.storage.grids import Grid

EXACT_COLOR = "#ffc233"
DARK = "#440154"  # the foot of the colour map, on which the critical curves lie
_MOST_MARKERS = 60


def shown_rates(grid: Grid) -> Floats:
    """The simulated attack rates, or the exact ones where nothing was simulated."""
    simulated = grid.record["settings"]["realizations"]
    return grid.figures["attack_rate" if simulated else "attack_rate_exact"]


def cell_edges(values: Floats) -> Floats:
    """Each grid point's cell reaches halfway to its neighbours, and not past the grid."""
    return np.concatenate([values[:1], (values[:-1] + values[1:]) / 2, values[-1:]])


def heatmap(ax: Axes, grid: Grid, rule: str, highest: float = 1.0) -> QuadMesh:
    """Colour the plane by one rule's attack rate."""
    across, up = cell_edges(grid.beta_in), cell_edges(grid.beta_out)
    rates = shown_rates(grid)[grid.rules.index(rule)].T
    mesh = ax.pcolormesh(
        across, up, rates, cmap=style.HEATMAP_COLORMAP, vmin=0, vmax=highest, rasterized=True
    )
    ax.set(xlim=across[[0, -1]], ylim=up[[0, -1]])
    ax.set_xlabel(typeset(style.BETA_IN_TITLE), parse_math=True)
    ax.set_ylabel(typeset(style.BETA_OUT_TITLE), parse_math=True)
    return mesh


def color_bar(mesh: QuadMesh, beside: Sequence[Axes]) -> None:
    """Explain a heatmap's colours."""
    bar = beside[0].figure.colorbar(
        mesh, ax=beside, format=PercentFormatter(1), aspect=30, pad=0.03
    )
    bar.set_label(typeset(style.ATTACK_RATE_TITLE), parse_math=True)


def on_dark(line: Line2D) -> tuple[Line2D, Line2D]:
    """A key's sample of a heatmap's line, which would not show on white."""
    return Line2D([], [], color=DARK, linewidth=9, solid_capstyle="projecting"), line


def rate_line(ax: Axes, grid: Grid, rule: str, row: int | None) -> tuple[Line2D, ...]:
    """Draw a rule along one row of `beta_in`, or with no row along the first `beta_out`."""
    along = (slice(None), 0) if row is None else (row, slice(None))
    betas = grid.beta_in if row is None else grid.beta_out
    at = {name: values[grid.rules.index(rule)][along] for name, values in grid.figures.items()}
    color = style.rule_color(rule)
    drawn = ax.plot(betas, at["attack_rate_exact"], color=color, linewidth=1.2, label=rule)
    if grid.record["settings"]["realizations"]:
        size = 4 if len(betas) <= _MOST_MARKERS else 2
        marker = style.rule_marker(rule)
        drawn += ax.plot(betas, at["attack_rate"], color=color, marker=marker, ms=size, lw=0)
    title = style.BETA_IN_TITLE if row is None else style.BETA_OUT_TITLE
    ax.set_xlabel(typeset(title), parse_math=True)
    ax.set_ylabel(typeset(style.ATTACK_RATE_TITLE), parse_math=True)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(True, color=style.GRID)
    return tuple(drawn)


def kinds_key(settings: Mapping[str, Any]) -> Key:
    """Tell `rate_line`'s points from its lines."""
    key: Key = [(Line2D([], [], color=style.INK, linewidth=1.2), "lines: exact theory")]
    if settings["realizations"]:
        key.append((Line2D([], [], color=style.INK, marker="o", ms=4, lw=0), "points: simulated"))
    return key


def sampling_words(settings: Mapping[str, Any]) -> str:
    """Where the attack rates come from, as a sentence of a caption."""
    count = settings["realizations"]
    if not count:
        return "Attack rates are exact; nothing was simulated."
    return (
        f"Simulated on {count:,} network{'s' * (count > 1)} of {settings['people']:,} people (seed "
        f"{settings['seed']}), counting only outbreaks that reach {MAJOR_OUTBREAK:.1%} of them."
    )

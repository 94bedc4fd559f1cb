"""The plane of risk against gain, on which rules and the frontier are drawn."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from epibubble.figures.labels import PointLabels
from epibubble.figures.style import GRID, MUTED, rule_color, rule_marker

Row = Mapping[str, Any]

_COINCIDE = 0.004  # of the height or width of the plot
_MOST_LINES = 4


class Plane:
    """Gain across and threshold up. What has no threshold sits on a shelf above all the rest."""

    def __init__(self, ax: Axes, thresholds: Iterable[float | None]) -> None:
        self.ax = ax
        values = list(thresholds)
        known = [value for value in values if value is not None]
        low, high = min(known, default=1.0), max(known, default=1.0)
        self._span = max(high - low, 0.1 * high, 1e-12)
        bottom, top = max(low - 0.14 * self._span, 0), high + 0.14 * self._span
        ticks = np.asarray(MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(bottom, top))
        decimals = max(-math.floor(math.log10(ticks[1] - ticks[0]) + 1e-6), 0)
        ticks = ticks[(ticks >= bottom) & (ticks <= min(top, 1)) & bool(known)]
        names = [f"{tick:.{decimals}f}" for tick in ticks]
        self._shelf = top + 0.12 * self._span
        if None in values:
            ax.axhspan(top, top + 0.24 * self._span, color="#f0f0f0", linewidth=0, zorder=0)
            ticks, names = np.append(ticks, self._shelf), [*names, "no epidemic\npossible"]
            bottom, top = bottom if known else top, top + 0.24 * self._span
        ax.set_yticks(ticks, names)
        ax.set(xlim=(-0.05, 1.07), ylim=(bottom, top))
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.set_xlabel("Share of people who gain company, $f_\\mathrm{grow}$", parse_math=True)
        ax.set_ylabel("Epidemic threshold, $\\beta^E_c$ (higher is safer)", parse_math=True)
        ax.grid(True, color=GRID)

    def height(self, threshold: float | None) -> float:
        """Where a threshold is drawn."""
        return self._shelf if threshold is None else threshold

    def mark(self, row: Row) -> Line2D:
        """Draw a rule's point, with its intervals if it has any."""
        color, marker = rule_color(row["rule"]), rule_marker(row["rule"])
        x, y = row["f_grow"], self.height(row["threshold"])
        if row.get("f_grow_interval"):
            self.ax.plot(row["f_grow_interval"], [y, y], color=color, linewidth=1)
            ends = row["threshold_interval"] or (None, None)
            self.ax.plot([x, x], [self.height(end) for end in ends], color=color, linewidth=1)
        (point,) = self.ax.plot(
            x,
            y,
            linestyle="none",
            marker=marker,
            markersize=14 if marker == "*" else 9,
            color=color,
            markeredgecolor="white",
            markeredgewidth=0.6,
            label=row["rule"],
            zorder=4 if marker == "*" else 3,
        )
        return point

    def level(self, threshold: float) -> Line2D:
        """Draw a line across at one value of `beta_out`."""
        return self.ax.axhline(threshold, color=MUTED, linewidth=1, linestyle="--")

    def label(self, labelled: Sequence[tuple[Row, str]], lines: Sequence[Line2D] = ()) -> None:
        """Name the points. Those that coincide share a label."""
        spots: dict[tuple[float, float], list[str]] = {}
        for row, text in labelled:
            here = (row["f_grow"], self.height(row["threshold"]))
            spot = next((other for other in spots if self._coincide(here, other)), here)
            spots.setdefault(spot, []).append(text)
        PointLabels(self.ax, [(*spot, _stack(texts)) for spot, texts in spots.items()], lines)

    def _coincide(self, first: tuple[float, float], second: tuple[float, float]) -> bool:
        return max(abs(first[0] - second[0]), abs(first[1] - second[1]) / self._span) < _COINCIDE


def _stack(texts: list[str]) -> str:
    texts = list(dict.fromkeys(texts))
    if len(texts) > _MOST_LINES:
        texts = [*texts[: _MOST_LINES - 1], f"and {len(texts) - _MOST_LINES + 1} more"]
    return ",\n".join(texts)

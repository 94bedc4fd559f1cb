"""Figure 2: two households become one bubble."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from epibubble.figures.sheet import Key, Sheet
from epibubble.figures.style import INK, rule_color
from epibubble.policy.rows import Row

_OUTSIDE = rule_color("workers:1")
_WORKERS = {1: 2, 4: 3}
"""The outside contacts of those who have any."""
# Each group's members, centre, radius, and the angle of its first member in turns.
_GROUPS: dict[str, list[tuple[tuple[int, ...], float, float, float]]] = {
    "before": [((1, 2, 3), -5.3, 0.75, 0.25), ((4, 5, 6, 7), -2.5, 0.85, 0.25)],
    "after": [((1, 4, 5, 6, 7, 3, 2), 2.9, 1.15, 0.25 + 1 / 14)],
}
_HOUSEHOLD_COLORS = {True: "#e69f00", False: "#009e73"}


def draw_schematic(sheet: Sheet) -> None:
    """Draw a household of three and one of four, apart and merged."""
    ax = sheet.open(8.4, 3.5).add_subplot()
    for groups in _GROUPS.values():
        for members, centre, radius, turn in groups:
            _draw_group(ax, members, centre, radius, turn)
    ax.annotate("", (0.75, 0), (-0.65, 0), arrowprops={"arrowstyle": "-|>", "lw": 2, "color": INK})
    ax.text(0.05, 0.2, "pair up", ha="center")
    ax.set(xlim=(-6.7, 4.9), ylim=(-2.3, 2.1), aspect="equal")
    ax.set_axis_off()
    person: dict[str, Any] = {
        "color": "#999999",
        "markeredgecolor": INK,
        "linestyle": "none",
        "markersize": 10,
    }
    key: Key = [
        (Line2D([], [], marker="s", **person), "worker"),
        (Line2D([], [], marker="o", **person), "non-worker"),
        (Line2D([], [], color=INK, linewidth=1), "link inside a bubble"),
        (Line2D([], [], color=_OUTSIDE), "link to the outside"),
    ]
    caption = (
        "In a bubble everyone meets everyone else. Merging adds no link to the outside, but it "
        "joins the links that each household already had. Colours show the original households."
    )
    sheet.finish("Figure 2. Two households merge into one bubble", key, caption, key_columns=4)


def schematic_rows() -> Iterator[Row]:
    """The links that are drawn."""
    for stage, groups in _GROUPS.items():
        for members, *_ in groups:
            for first, second in combinations(sorted(members), 2):
                yield {"stage": stage, "person": first, "contact": second}
        for worker, contacts in _WORKERS.items():
            yield from [{"stage": stage, "person": worker, "contact": "outside"}] * contacts


def _draw_group(
    ax: Axes, members: tuple[int, ...], centre: float, radius: float, turn: float
) -> None:
    angles = 2 * math.pi * (turn - np.arange(len(members)) / len(members))
    places = np.column_stack([centre + radius * np.cos(angles), radius * np.sin(angles)])
    ax.add_patch(Circle((centre, 0), radius + 0.35, color="#efefef", zorder=0))
    for ends in combinations(places, 2):
        ax.plot(*np.transpose(ends), color=INK, linewidth=1)
    for member, (x, y), angle in zip(members, places, angles, strict=True):
        contacts = _WORKERS.get(member, 0)
        for fan in angle + 0.55 * (np.arange(contacts) - (contacts - 1) / 2):
            ax.plot([x, x + 0.9 * math.cos(fan)], [y, y + 0.9 * math.sin(fan)], color=_OUTSIDE)
        color, marker = _HOUSEHOLD_COLORS[member <= 3], "s" if contacts else "o"
        ax.plot(x, y, marker=marker, markersize=15, color=color, markeredgecolor=INK, zorder=3)
    size, workers = len(members), len(_WORKERS.keys() & members)
    words = f"{size} people, {workers} worker{'s' * (workers > 1)}\n$s={size}$, $w={workers}$"
    ax.text(centre, -1.7, words, ha="center", va="top", parse_math=True)

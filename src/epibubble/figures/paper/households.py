"""Figure 1, and the distributions of sizes that Figure 4 shares with it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator, PercentFormatter

from epibubble.figures import lettering
from epibubble.figures.sheet import Sheet
from epibubble.figures.style import INK, rule_color, rule_marker
from epibubble.model.checks import Floats
from epibubble.model.households import HouseholdTable
from epibubble.policy.rows import Row

_LARGEST_SHOWN = 12
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def draw_households(sheet: Sheet, table: HouseholdTable, settings: Mapping[str, Any]) -> None:
    """Draw Figure 1: P(s) and P(w | s)."""
    sizes, workers = sheet.open(10, 4.2).subplots(1, 2)
    draw_sizes(sizes, {"none": table})
    sizes.set_title("(a) Household sizes")
    _draw_workers(workers, table)
    workers.set_title("(b) Workers in households of each size")
    caption = (
        f"The mean household has {table.mean_size:.2f} members, {table.mean_workers:.2f} of them "
        "workers who go out. In (b) each column adds "
        f"up to 100%, and a dot marks a share under 0.5%. {lettering.estimate(settings)}"
    )
    sheet.finish(f"Figure 1. Households in {lettering.place(settings)}", [], caption)


def draw_sizes(ax: Axes, tables: Mapping[str, HouseholdTable]) -> list[Line2D]:
    """Draw P(s) under each rule, with a log-linear inset."""
    inset = ax.inset_axes((0.56, 0.56, 0.42, 0.42))
    lines = []
    shares = {rule: _size_shares(table) for rule, table in tables.items()}
    for rule, share in shares.items():
        size, color, marker = np.arange(1, len(share)), rule_color(rule), rule_marker(rule)
        lines += ax.plot(size, share[1:], color=color, marker=marker, markersize=5, linewidth=1.2)
        present = np.flatnonzero(share)
        inset.plot(present, share[present], color=color, marker=marker, markersize=2.5, lw=0)
    # The inset shows the far tail. The main panel ends where the curves reach the axis.
    last = max(int(np.flatnonzero(share >= share.max() / 500)[-1]) for share in shares.values())
    right = max(last + 1, _LARGEST_SHOWN) + 0.5
    highest = max(share.max() for share in shares.values())
    under_inset = max(share[int(0.42 * right) :].max(initial=0) for share in shares.values())
    top = max(1.08 * highest, under_inset / 0.42)
    ax.set(xlim=(0.3, right), ylim=(-0.025 * top, top))
    ax.set_xlabel("Members, $s$", parse_math=True)
    kind = "households" if len(tables) == 1 else "bubbles"
    ax.set_ylabel(f"Share of {kind}, $P(s)$", parse_math=True)
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    ax.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    inset.set_yscale("log")
    inset.set(xlim=(0, None), ylim=(min(inset.get_ylim()[0], 0.01), 3))
    inset.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    inset.yaxis.set_major_locator(LogLocator(numticks=5))
    inset.yaxis.set_minor_locator(NullLocator())
    inset.yaxis.set_major_formatter(FuncFormatter(_power_of_ten))
    inset.tick_params(labelsize=8)
    inset.text(0.98, 0.98, "log scale", ha="right", va="top", size=8, transform=inset.transAxes)
    return lines


def household_rows(table: HouseholdTable) -> Iterator[Row]:
    """The data of Figure 1: P(w, s), P(s) and P(w | s)."""
    by_size = _size_shares(table)
    for size, workers, share in zip(table.size, table.workers, table.share, strict=True):
        yield {
            "size": size,
            "workers": workers,
            "share": share,
            "size_share": by_size[size],
            "share_within_size": share / by_size[size],
        }


def size_rows(tables: Mapping[str, HouseholdTable]) -> Iterator[Row]:
    """The data of `draw_sizes`."""
    for rule, table in tables.items():
        share = _size_shares(table)
        for size in np.flatnonzero(share):
            yield {"rule": rule, "size": size, "size_share": share[size]}


def _draw_workers(ax: Axes, table: HouseholdTable) -> None:
    grid = np.full((_LARGEST_SHOWN + 1, _LARGEST_SHOWN), np.nan)
    for row in household_rows(table):
        size, workers, share = row["size"], row["workers"], row["share_within_size"]
        if size <= _LARGEST_SHOWN:
            grid[workers, size - 1] = share
            words = f"{100 * share:.0f}" if share > 0.005 else "·"
            color = "white" if share > 0.55 else INK
            ax.text(size, workers, words, ha="center", va="center", size=8, color=color)
    sizes, counts = np.arange(1, _LARGEST_SHOWN + 1), np.arange(_LARGEST_SHOWN + 1)
    mesh = ax.pcolormesh(sizes, counts, grid, cmap="Blues", vmin=0, vmax=1, edgecolors="white")
    ax.set(xticks=sizes, yticks=counts)
    ax.set_xlabel("Members, $s$", parse_math=True)
    ax.set_ylabel("Workers, $w$", parse_math=True)
    bar = ax.figure.colorbar(mesh, ax=ax, format=PercentFormatter(1))
    bar.set_label("Share of households of that size, $P(w|s)$", parse_math=True)


def _size_shares(table: HouseholdTable) -> Floats:
    return np.bincount(table.size, table.share).astype(np.float64)


def _power_of_ten(value: float, _position: int) -> str:
    exponent = round(np.log10(value))
    return f"10{str(exponent).translate(_SUPERSCRIPTS)}" if exponent else "1"

"""A sweep: heatmaps, or lines where one β is fixed, or bars where both are."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from epibubble.errors import InputError, excerpt
from epibubble.figures import lettering, phases, style
from epibubble.figures.sheet import LITERAL, Key, Sheet
from epibubble.storage.grids import Grid

_COLUMNS = 3
_LOWEST_TOP = 0.01
_EDGE = "exact threshold, to the nearest cell: epidemics are possible above it"


def draw_sweep(sheet: Sheet, grid: Grid) -> None:
    """Draw a grid in the way that suits its shape."""
    settings = grid.record["settings"]
    labels = dict(zip(grid.rules, lettering.rule_labels(grid.rules), strict=True))
    axes = {"inside a bubble": grid.beta_in, "outside": grid.beta_out}
    fixed = [f"{values[0]:.4g} {where}" for where, values in axes.items() if len(values) == 1]
    key = (_heatmaps, _lines, _bars)[len(fixed)](sheet, grid, labels)
    title = f"Attack rate in {lettering.place(settings)}"
    if fixed:
        title += f", with transmission {' and '.join(fixed)}"
    elif len(grid.rules) == 1:
        title += f", rule '{lettering.drawable(grid.rules[0], 60)}'"
    caption = [
        f"{lettering.rule_key(rule, label)}."
        for rule, label in labels.items()
        if len(fixed) != 1 and lettering.rule_key(rule, label) != label
    ]
    caption += [lettering.notation(grid.rules), phases.sampling_words(settings)]
    caption += [lettering.scenario(settings)]
    sheet.finish(title, key, " ".join(caption))


def _heatmaps(sheet: Sheet, grid: Grid, labels: dict[str, str]) -> Key:
    panels = _panels(sheet, grid.rules)
    highest = max(float(np.nanmax(phases.shown_rates(grid), initial=0)), _LOWEST_TOP)
    step = 10.0 ** math.floor(math.log10(highest))
    highest = step * math.ceil(highest / step)
    key: Key = []
    for index, (ax, rule) in enumerate(zip(panels, grid.rules, strict=True)):
        mesh = phases.heatmap(ax, grid, rule, highest)
        if len(panels) > 1:
            ax.set_title(labels[rule], **LITERAL)
        if edge := _epidemic_edge(ax, grid, index):
            key = [(phases.on_dark(edge), _EDGE.partition(":")[0] if sheet.borrowed else _EDGE)]
    phases.color_bar(mesh, panels)
    return key


def _panels(sheet: Sheet, rules: list[str]) -> list[Axes]:
    if len(rules) == 1:
        return [sheet.panel(6.4, 5)]
    if sheet.borrowed:
        raise InputError(
            f"This sweep has {len(rules)} rules, and `ax` holds one heatmap. Leave out `ax`, or "
            f"pick one rule, as in sweep.sel(rule={excerpt(rules[0])})."
        )
    columns = 2 if len(rules) in (2, 4) else _COLUMNS
    rows = math.ceil(len(rules) / columns)
    figure = sheet.open(3.5 * columns + 1, 3.4 * rows)
    return [figure.add_subplot(rows, columns, index + 1) for index in range(len(rules))]


def _epidemic_edge(ax: Axes, grid: Grid, index: int) -> Line2D | None:
    """Outline the cells whose exact attack rate is above 0: the threshold, to the nearest cell."""
    safe = (grid.figures["attack_rate_exact"][index] == 0).sum(axis=1)
    if not safe.any() or (safe == len(grid.beta_out)).all():
        return None
    across, up = phases.cell_edges(grid.beta_in), phases.cell_edges(grid.beta_out)[safe]
    return ax.plot(across.repeat(2)[1:-1], up.repeat(2), color=phases.EXACT_COLOR, lw=1.3)[0]


def _lines(sheet: Sheet, grid: Grid, labels: dict[str, str]) -> Key:
    ax, row = sheet.panel(), 0 if len(grid.beta_in) == 1 else None
    key: Key = []
    for rule, label in labels.items():
        brief = sheet.borrowed and label == rule
        words = label if brief else lettering.rule_key(rule, label)
        key.append((phases.rate_line(ax, grid, rule, row), words))
    top = max(ax.get_ylim()[1] if ax.dataLim.y1 > 0 else 0, _LOWEST_TOP)
    ax.set_ylim(-0.03 * top, top)
    return key + phases.kinds_key(grid.record["settings"])


def _bars(sheet: Sheet, grid: Grid, labels: dict[str, str]) -> Key:
    ax, places = sheet.panel(7.2, 1 + 0.4 * len(labels)), np.arange(len(labels))
    at = {name: values[:, 0, 0] for name, values in grid.figures.items()}
    colors = [style.rule_color(rule) for rule in labels]
    ax.barh(places, at["attack_rate_exact"], 0.6, color=colors, alpha=0.75)
    key: Key = [(Patch(color="#999999"), "bars: exact theory")]
    if grid.record["settings"]["realizations"]:
        error = 2 * np.nan_to_num(at["attack_rate_se"])
        points = ax.errorbar(at["attack_rate"], places, xerr=error, fmt="o", color=style.INK, ms=5)
        points.lines[0].set_clip_on(False)
        key.append((points.lines[0], "points: simulated, with two standard errors each way"))
    ax.set_yticks(places, list(labels.values()), **LITERAL)
    right = max(1.08 * ax.dataLim.x1, _LOWEST_TOP)
    ax.set(xlim=(0, right), ylim=(len(labels) - 0.4, -0.6))
    ax.set_xlabel(lettering.typeset(style.ATTACK_RATE_TITLE), parse_math=True)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(True, axis="x", color=style.GRID)
    return key

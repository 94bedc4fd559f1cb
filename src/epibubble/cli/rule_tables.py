"""Rows of rules as tables that a reader understands without the paper."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from epibubble.cli import display
from epibubble.figures.wording import number, percent, rule_meaning, short_labels
from epibubble.policy.rows import Row


class Column(NamedTuple):
    """One figure of a row, with its heading and what it means."""

    key: str
    header: str
    show: Callable[[float | None], str]
    meaning: str = ""


GAIN_AND_RISK = (
    Column(
        "threshold",
        "threshold",
        number,
        "the beta_out above which an epidemic is possible; higher is safer ('-': not even at 1)",
    ),
    Column(
        "threshold_drop",
        "cut to\noffset",
        percent,
        "how far outside transmission must fall to offset the rule at the threshold",
    ),
    Column(
        "internal_links",
        "internal\nlinks",
        partial(number, decimals=2),
        "pairs of people who meet in the average bubble",
    ),
    Column("f_grow", "gain\ncompany", percent, "share of people whose bubble grows (f_grow)"),
    Column(
        "shielded",
        "shielded",
        percent,
        "share of people in a bubble from which nobody goes out",
    ),
)
OUTBREAK = (
    Column(
        "reproduction_number",
        "R",
        partial(number, decimals=2),
        "the factor by which cases multiply each generation",
    ),
    Column(
        "cases_per_introduction",
        "cases per\nintroduction",
        partial(number, decimals=2),
        "mean size of an outbreak from one case, where R is below 1",
    ),
    Column(
        "attack_rate",
        "attack\nrate",
        percent,
        "share of people infected in a major outbreak, where R is above 1",
    ),
    Column("attack_rate_workers", "among\nworkers", percent),
    Column("attack_rate_nonworkers", "among non-\nworkers", percent),
)


def show_rules(rows: Sequence[Row]) -> None:
    """Print the rows' tables, then what the columns and the rules mean."""
    labels = short_labels([row["rule"] for row in rows])
    blocks: list[Sequence[Column]] = [GAIN_AND_RISK]
    if "attack_rate" in rows[0]:
        below = [row["cases_per_introduction"] is not None for row in rows]
        blocks.append(OUTBREAK[:2] if all(below) else OUTBREAK)
        if not any(below):
            blocks[1] = (OUTBREAK[0], *OUTBREAK[2:])
    for columns in blocks:
        _show_block(rows, labels, columns)
    if "attack_rate_simulated" in rows[0]:
        _show_simulated(rows, labels)
    print()
    for column in (column for columns in blocks for column in columns if column.meaning):
        heading = column.header.replace("\n", " ")
        display.paragraph(f"{heading}: {column.meaning}.", indent="  ")
    print()
    for label, row in dict(zip(labels, rows, strict=True)).items():
        meaning = rule_meaning(row["rule"]) if label == row["rule"] else row["rule"]
        if meaning:
            display.paragraph(f"{label} = {meaning}", indent="  ")


def _show_block(rows: Sequence[Row], labels: list[str], columns: Sequence[Column]) -> None:
    lines = []
    for label, row in zip(labels, rows, strict=True):
        lines.append([label, *(column.show(row[column.key]) for column in columns)])
        if "threshold_interval" in row:
            lines += _interval_lines(row, columns, "interval", ("  95% from", "        to"))
            if row["rule"] != "none":
                names = ("  vs none from", "            to")
                lines += _interval_lines(row, columns, "difference_interval", names)
    display.table(["rule", *(column.header for column in columns)], lines)


def _interval_lines(
    row: Row, columns: Sequence[Column], kind: str, names: tuple[str, str]
) -> list[list[str]]:
    intervals = [(column, row[f"{column.key}_{kind}"] or (None, None)) for column in columns]
    return [
        [name, *(column.show(ends[end]) for column, ends in intervals)]
        for end, name in enumerate(names)
    ]


def _show_simulated(rows: Sequence[Row], labels: list[str]) -> None:
    figures = ("attack_rate", "attack_rate_simulated", "attack_rate_simulated_se")
    display.table(
        ["rule", "attack rate,\nexact", "attack rate,\nsimulated", "standard\nerror"],
        (
            [label, *(percent(row[figure], 2) for figure in figures)]
            for label, row in zip(labels, rows, strict=True)
        ),
    )

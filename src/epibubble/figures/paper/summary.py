"""Table 1 and the measures of agreement in words, for the index page and the terminal."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from epibubble.figures import wording
from epibubble.policy.cautions import NEAR_THRESHOLD
from epibubble.policy.reproduction.table import PUBLISHED_CASE
from epibubble.policy.rows import Row

TABLE_MEANING = (
    "The threshold is the transmission outside above which an epidemic is possible, when "
    "transmission inside a bubble is certain. Links are the pairs of people who meet in the "
    "average bubble. Gain is the share of people whose bubble grows (f_grow)."
)
PUBLISHED_MEANING = (
    f"The paper's values are for {PUBLISHED_CASE}. Other data give other values, and that sample "
    "is not built in because it cannot be redistributed. Differences are ours minus the paper's; "
    "those of gain are in percentage points."
)
_AWAY = "where an infected bubble infects under {} or over {} others".format(*NEAR_THRESHOLD)


class _Column(NamedTuple):
    heading: str
    ours: Callable[[float | None], str]
    published: Callable[[float], str]
    difference: Callable[[float], str]


_COLUMNS = {
    "threshold": _Column("threshold", wording.number, "{:g}".format, "{:+z.3f}".format),
    "internal_links": _Column(
        "links", partial(wording.number, decimals=1), "{:g}".format, "{:+z.1f}".format
    ),
    "f_grow": _Column("gain", wording.percent, "{:.0%}".format, lambda x: f"{100 * x:+z.1f}"),
}


def table_cells(rows: Sequence[Row]) -> tuple[list[str], list[list[str]]]:
    """The headings and the cells of Table 1, with the paper's values where the rows have them."""
    headings, cells = ["rule"], [[row["rule"]] for row in rows]
    for name, column in _COLUMNS.items():
        parts: list[tuple[str, str, Callable[[Any], str]]] = [(column.heading, name, column.ours)]
        if f"{name}_published" in rows[0]:
            parts.append(("paper", f"{name}_published", column.published))
            parts.append(("diff.", f"{name}_difference", column.difference))
        for heading, key, show in parts:
            headings.append(heading)
            for line, row in zip(cells, rows, strict=True):
                line.append(wording.MISSING if row[key] is None else show(row[key]))
    return headings, cells


def agreement_sentences(rows: Sequence[Row]) -> list[str]:
    """The largest gaps over the rules of one case."""
    sentences = []
    if row := _largest(rows, "simulation_gap"):
        error = row["simulation_gap_se"]
        noise = "" if error is None else f"; standard error {_points(error)}"
        sentences.append(
            f"Simulated and exact attack rates differ by at most {_points(row['simulation_gap'])} "
            f"percentage points away from the threshold ({_AWAY}). "
            f"That is under the rule '{row['rule']}', at beta_in "
            f"{row['simulation_gap_beta_in']:g} and beta_out {row['simulation_gap_beta_out']:g}"
            f"{noise}."
        )
    if row := _largest(rows, "approximation_gap"):
        gap = row["approximation_gap"]
        sentences.append(
            f"The paper's two lines lie at most {wording.number(abs(gap))} from the exact critical "
            f"curve. That is under the rule '{row['rule']}', at beta_in "
            f"{row['approximation_gap_beta_in']:.2f}, where they put the threshold "
            f"{wording.percent(abs(row['approximation_gap_relative']))} too "
            f"{'high' if gap > 0 else 'low'}."
        )
    else:
        sentences.append("The paper's two lines do not apply to this case.")
    return sentences


def agreement_cells(rows: Sequence[Row]) -> tuple[list[str], list[list[str]]]:
    """The headings and the cells of each rule's largest gaps."""
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        "simulation_gap": ("simulated − exact, points", lambda x: f"{100 * x:+z.2f}"),
        "simulation_gap_se": ("standard error", lambda x: f"{100 * x:.2f}"),
        "approximation_gap": ("two lines − exact curve", "{:+z.4f}".format),
        "approximation_gap_relative": ("as a share of it", "{:+z.1%}".format),
        "approximation_gap_beta_in": ("at beta_in", "{:.2f}".format),
    }
    cells = [
        [row["rule"]]
        + [
            wording.MISSING if row[key] is None else show(row[key])
            for key, (_, show) in columns.items()
        ]
        for row in rows
    ]
    return ["rule", *(heading for heading, _ in columns.values())], cells


def _largest(rows: Sequence[Row], key: str) -> Row | None:
    known = [row for row in rows if row[key] is not None]
    return max(known, key=lambda row: abs(row[key]), default=None)


def _points(share: float) -> str:
    return wording.number(100 * abs(share), 2)

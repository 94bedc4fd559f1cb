"""Pieces of the report's sentences."""

from collections.abc import Sequence

from epibubble.figures.wording import percent
from epibubble.policy.rows import Row


def apart(one: Row, other: Row, figure: str, decimals: int) -> tuple[str, str]:
    """Two shares, with another decimal or two if they would otherwise look the same."""
    shown = [
        (percent(one[figure], places), percent(other[figure], places))
        for places in range(decimals, decimals + 3)
    ]
    return next((pair for pair in shown if pair[0] != pair[1]), shown[0])


def instead(one: Row, other: Row, figure: str, of: str = "") -> str:
    """Such as "40% of people instead of 33%"."""
    ours, theirs = apart(one, other, figure, 0)
    return f"{ours} {of}{'either way' if ours == theirs else f'instead of {theirs}'}"


def listed(names: Sequence[str]) -> str:
    """Rules as alternatives. The quotes keep "all" and "none" from reading as plain words."""
    rules = [f"“{name}”" for name in names]
    return " or ".join(filter(None, [", ".join(rules[:-1]), rules[-1]]))

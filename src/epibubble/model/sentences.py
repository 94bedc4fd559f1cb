"""A written rule as a sentence that can be read out."""

from collections.abc import Sequence

import numpy as np

from epibubble.model.checks import MAX_HOUSEHOLD_SIZE
from epibubble.model.groups import Group
from epibubble.model.rules import Clause

_NUMBERS = np.arange(MAX_HOUSEHOLD_SIZE + 1)


def sentence(clauses: Sequence[Clause]) -> str:
    """Say who may pair with whom. Each group must be a range of sizes and a range of workers."""
    if not clauses:
        return "Every household stays apart."
    text = "; then, of those still unpaired, ".join(map(_clause, clauses))
    return f"{text[0].upper()}{text[1:]}."


def _clause(clause: Clause) -> str:
    partner = "each other" if clause.second is None else _group(clause.second)
    return f"{_group(clause.first)} may pair with {partner}"


def _group(group: Group) -> str:
    smallest, largest = _range(group, "s", 1)
    fewest, most = _range(group, "w", 0)
    if largest == 1:
        if fewest == 1:
            return "workers who live alone"
        return "non-workers who live alone" if most == 0 else "people who live alone"
    parts = ["households"]
    if smallest > 1 or largest is not None:
        parts.append(f"of {_count(smallest, largest, 1)} people")
    if most == 0:
        parts.append("with no worker")
    elif fewest > 0 or most is not None:
        plural = "" if (most or fewest) == 1 else "s"
        parts.append(f"with {_count(fewest, most, 0)} worker{plural}")
    return " ".join(parts) if parts[1:] else "all households"


def _range(group: Group, variable: str, least: int) -> tuple[int, int | None]:
    """The lowest and highest value that the group allows; None for no upper bound."""
    bounds = Group(tuple(each for each in group.comparisons if each[0] == variable))
    allowed = _NUMBERS[bounds.holds(_NUMBERS, _NUMBERS) & (least <= _NUMBERS)].tolist()
    if not allowed or allowed[-1] - allowed[0] >= len(allowed):
        raise ValueError(f"{group} is not a range of {variable}.")
    return allowed[0], None if allowed[-1] == MAX_HOUSEHOLD_SIZE else allowed[-1]


def _count(low: int, high: int | None, least: int) -> str:
    if high is None:
        return f"at least {low}"
    if low == high:
        return f"exactly {low}"
    if low == least:
        return f"at most {high}"
    return f"{low} {'or' if high == low + 1 else 'to'} {high}"

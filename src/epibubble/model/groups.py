"""Groups of households, such as `w>=1 and s>=5`, from which written rules are made."""

import operator
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from epibubble.errors import InputError, excerpt
from epibubble.model.checks import MAX_HOUSEHOLD_SIZE, Integers

_OPERATORS = {
    "<=": operator.le,
    ">=": operator.ge,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_SPELLINGS = {"==": "=", "≤": "<=", "≥": ">=", "≠": "!="}
_COMPARISON = re.compile(r"([sw])\s*(<=|>=|==|!=|[<>=≤≥≠])\s*([0-9]{1,9})")
_EVERY_TYPE = np.nonzero(np.tri(MAX_HOUSEHOLD_SIZE + 1))
_EVERY_SIZE, _EVERY_WORKERS = (axis[1:].astype(np.int64) for axis in _EVERY_TYPE)


@dataclass(frozen=True)
class Group:
    """The households that meet every (variable, operator, number) comparison."""

    comparisons: tuple[tuple[str, str, int], ...]

    def __str__(self) -> str:
        return " and ".join(f"{name}{sign}{number}" for name, sign, number in self.comparisons)

    def holds(self, size: Integers, workers: Integers) -> NDArray[np.bool_]:
        """Which of the given types belong to the group."""
        inside = np.ones(len(size), dtype=bool)
        for name, sign, number in self.comparisons:
            inside &= _OPERATORS[sign](size if name == "s" else workers, number)
        return inside


def parse_group(text: str) -> Group:
    """Read comparisons of `s` or `w` with a number, joined by `and`."""
    comparisons = []
    for part in re.split(r"\s*and\s*", text.strip()):
        found = _COMPARISON.fullmatch(part)
        if not found:
            raise InputError(
                f"{excerpt(part)} is not a comparison of s (members) or w (workers) with a whole "
                "number, such as w<=1 or s>2. Join comparisons with 'and'."
            )
        comparisons.append((found[1], _SPELLINGS.get(found[2], found[2]), int(found[3])))
    return Group(tuple(comparisons))


def type_in_both(first: Group, second: Group) -> tuple[int, int] | None:
    """The smallest possible (size, workers) that belongs to both groups, if there is one."""
    both = Group(first.comparisons + second.comparisons).holds(_EVERY_SIZE, _EVERY_WORKERS)
    if not both.any():
        return None
    return int(_EVERY_SIZE[both][0]), int(_EVERY_WORKERS[both][0])

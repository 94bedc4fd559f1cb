"""Numbers as people write them. The decimal mark is decided for a whole column at once."""

import math
import re
from collections.abc import Callable, Sequence

from epibubble.census.files.cells import BLANKS, clean
from epibubble.errors import InputError, excerpt


def _notation(decimal: str, group: str) -> re.Pattern[str]:
    gap = f"[{group} '’]"
    # The second form groups in lakhs, as in 12,34,567.
    whole = rf"[1-9]\d{{0,2}}(?:{gap}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}|\d*"
    return re.compile(rf"([+-]?)({whole})(?:[{decimal}](\d*))?([eE][+-]?\d+)? ?%?", re.ASCII)


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}


def read_number(cell: str, decimal: str) -> float | None:
    """The value of a cell under one decimal mark: NaN if it is blank, None if it is no number."""
    if cell.casefold() in BLANKS:
        return math.nan
    parts = _NOTATIONS[decimal].fullmatch(cell)
    if not parts or not (parts[2] or parts[3]):
        return None
    digits = parts[2] if parts[2].isdigit() else re.sub(r"\D", "", parts[2])
    return float(f"{parts[1]}{digits}.{parts[3] or 0}{parts[4] or ''}")


def read_numbers(
    cells: Sequence[str], usual: str | None, where: Callable[[int], str], notes: list[str]
) -> list[float]:
    """The values of cells that share a notation. Blanks are NaN, and 12% is 12.

    `usual` is the decimal mark that goes with the file's separator, and `where` names a cell.
    """
    cells = [clean(cell) for cell in cells]
    readings = {mark: [read_number(cell, mark) for cell in cells] for mark in _NOTATIONS}
    sound = {
        mark: [value for value in values if value is not None]
        for mark, values in readings.items()
        if None not in values
    }
    if not sound:
        raise _unreadable(cells, readings["."], readings[","], where)
    if len(sound) == 1:
        return sound.popitem()[1]
    doubtful = [index for index, cell in enumerate(cells) if re.search(r"\d[.,]\d", cell)]
    if not doubtful:
        return sound["."]
    return sound[_decimal_mark(cells, doubtful, usual, where, notes)]


def _decimal_mark(
    cells: list[str],
    doubtful: list[int],
    usual: str | None,
    where: Callable[[int], str],
    notes: list[str],
) -> str:
    """Choose where every mark stands before exactly three digits, as in 1.234."""
    example = cells[doubtful[0]]
    mark = "." if "." in example else ","
    marked = [cells[index] for index in doubtful]
    if any(cell.endswith("%") for cell in marked):
        return mark
    plain = [cell for cell in set(cells) - set(marked) if re.search("[1-9]", cell)]
    if not plain and all(mark in cell for cell in marked):
        # All are scaled alike by either reading, so no share depends on the choice.
        return mark if all(cell.endswith("000") for cell in marked) else usual or mark
    ungrouped = any(re.search(r"\d{4}", cell) for cell in plain)
    if ungrouped and usual in (None, mark):
        return mark
    thousands = example.replace(mark, "")
    if usual not in (None, mark) and not ungrouped:
        notes.append(
            f"{where(doubtful[0])}: {example} was read as {thousands}, and others like it too. "
            f"If it has decimals, write {example}0."
        )
        return "," if mark == "." else "."
    raise InputError(
        f"{where(doubtful[0])}: {example} is ambiguous, since {mark!r} may separate thousands or "
        f"decimals. Write numbers without a thousands separator ({thousands}), or give one of "
        f"them a fourth decimal ({example}0)."
    )


def _unreadable(
    cells: list[str],
    point: list[float | None],
    comma: list[float | None],
    where: Callable[[int], str],
) -> InputError:
    for index, values in enumerate(zip(point, comma, strict=True)):
        if values == (None, None):
            return InputError(
                f"{where(index)}: {excerpt(cells[index])} is not a number. Write one in digits, "
                "such as 1234.5."
            )
    first, second = sorted([point.index(None), comma.index(None)])
    return InputError(
        f"{where(second)}: {excerpt(cells[second])} and the earlier {excerpt(cells[first])} use "
        "different decimal marks. Write all the numbers in one way, such as 1234.5."
    )

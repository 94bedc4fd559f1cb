"""A user's text, made fit to draw."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, Literal

from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

from epibubble.figures import wording

_FAMILY = ["DejaVu Sans"]
_LONGEST_LABEL = 24
_SLACK = 1.08  # hinting widens text on a screen


def drawable(text: str, longest: int = 2000) -> str:
    """Text on one line, with its middle cut if it is too long, in letters that the font has."""
    text = " ".join(text.split())
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[-(longest // 2 - 1) :]}"
    return "".join(letter if ord(letter) in _letters() else "�" for letter in text)


def wrapped(
    text: str, inches: float, points: float, weight: Literal["normal", "bold"] = "normal"
) -> str:
    """Text broken into lines no wider than `inches` at this size of type."""
    font = FontProperties(family=_FAMILY, size=points, weight=weight)
    lines = [drawable(text)]
    while True:
        widest = _SLACK * max(_width(line, font) for line in lines) / 72
        longest = max(map(len, lines))
        if widest <= inches or longest <= 8:
            return "\n".join(lines)
        columns = max(min(int(longest * inches / widest), longest - 1), 8)
        lines = textwrap.wrap(drawable(text), columns, break_on_hyphens=False)


def rule_labels(names: Sequence[str]) -> list[str]:
    """A label for each rule, short enough to stand beside its point."""
    return [drawable(label) for label in wording.short_labels(names, _LONGEST_LABEL)]


def rule_key(name: str, label: str) -> str:
    """A rule's label with what it stands for."""
    meaning = wording.rule_meaning(name) if label == name else drawable(name, 300)
    return f"{label} = {meaning}" if meaning else label


def notation(names: Iterable[str]) -> str:
    """The caption's sentence on written rules; "" if none is shown."""
    written = any(re.search("[<>=≤≥≠]", name) for name in names)
    return "In a written rule, s is a household's members and w its workers." if written else ""


def place(settings: Mapping[str, Any]) -> str:
    """A result's population. However long its name, an estimate stays marked as one."""
    return wording.population_name({**settings, "population": drawable(settings["population"], 44)})


def scenario(settings: Mapping[str, Any]) -> str:
    """A result's assumptions, as the sentences of a caption."""
    return f"{wording.assumptions(settings)} {estimate(settings)}"


def estimate(settings: Mapping[str, Any]) -> str:
    """The caption's sentence on an estimated population; "" for a counted one."""
    return "Workers are estimated from household sizes alone." if settings["estimated"] else ""


def typeset(title: str) -> str:
    """One of our own axis titles, with its symbols as mathtext."""
    for plain, symbol in (("βᴵ", r"$\beta^I$"), ("βᴱ", r"$\beta^E$"), (", R", ", $R$")):
        title = title.replace(plain, symbol)
    return title


def _width(line: str, font: FontProperties) -> float:
    return text_to_path.get_text_width_height_descent(line, font, ismath=False)[0]


@cache
def _letters() -> frozenset[int]:
    return frozenset(get_font(findfont(FontProperties(family=_FAMILY))).get_charmap())

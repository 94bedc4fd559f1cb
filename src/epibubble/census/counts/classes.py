"""The labels of classes, such as 3, "2 workers" and "6 or more"."""

import re
from typing import NamedTuple

from epibubble.census.files.cells import code, unmarked
from epibubble.errors import InputError, excerpt

_COUNTING = (
    "zero/no/none one two three four five six seven eight nine ten",
    "cero/sin/ningún/ninguno/ninguna un/uno/una dos tres cuatro cinco seis siete ocho nueve diez",
    "ohne/kein/keine ein/eine/einer/einem zwei drei vier fünf sechs sieben acht neun zehn",
)
_NUMBERS = {
    word: str(value)
    for language in _COUNTING
    for value, words in enumerate(language.split())
    for word in words.split("/")
}
# Only known words are passed over: "under 3" or "3 children" must not be read as 3.
_UNITS = re.compile(
    r"persons?|people|members?|workers?|earners?|employed|active|economically|households?|size"
    r"|contacts?|with|personas?|miembros?|activ[oa]s?|ocupad[oa]s?|trabajador(?:es)?|contactos?"
    r"|hogar(?:es)?|con|(?:erwerbs)?person(?:en)?|erwerbstätige[nr]?|haushalte?|kontakte?|mit"
    r"|[swx人]"
)
_FROM = re.compile(
    r"# ?\+|(?:>=|≥|at least) #|# (?:plus|(?:or|and|&) (?:more|over|above|up)|[oóy] m[aá]s"
    r"|ou (?:plus|mais)|et plus|(?:und|oder|[uo] \.) mehr|人?及?以上)"
)
_ABOVE = re.compile(r"(?:>|more than|over|m[aá]s de|mehr als) #")


class Class(NamedTuple):
    """A number of members, workers or contacts, or all the numbers from it upwards."""

    lowest: int
    is_open: bool = False


def parse_class(cell: str) -> Class | None:
    """The class that a label names, or None if it names none."""
    text = code(unmarked(cell))
    if re.fullmatch(r"-?[0-9]{1,15}", text):
        return Class(int(text))
    text = re.sub(r"(?<=\w)-(?=[^\W\d])|personen(?=haushalt)", " ", text)
    tokens = re.findall(r"[0-9]+|[^\W\d_]+|>=|[^\s_]", text)
    tokens = [_NUMBERS.get(token, token) for token in tokens if not _UNITS.fullmatch(token)]
    numbers = [token for token in tokens if re.fullmatch(r"[0-9]{1,15}", token)]
    if len(numbers) != 1:
        return None
    form = " ".join("#" if token in numbers else token for token in tokens)
    if form == "#" or _FROM.fullmatch(form):
        return Class(int(numbers[0]), form != "#")
    return Class(int(numbers[0]) + 1, True) if _ABOVE.fullmatch(form) else None


def read_class(cell: str, where: str) -> Class:
    """The class that a label must name."""
    found = parse_class(cell)
    if found is None:
        raise InputError(
            f"{where}: {excerpt(cell) if cell else 'an empty cell'} is not a whole number. Give "
            "one number in each row; only the top class may be open, as in '6 or more'."
        )
    return found


def open_class_note(name: str, what: str, lowest: int) -> str:
    """The caution that goes with an open top class."""
    label = f"{lowest} or more {what}".strip()
    return (
        f"{name}: the open class '{label}' was read as its lower bound, {lowest}, which "
        "understates the largest ones."
    )

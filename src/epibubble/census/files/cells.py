"""One spelling for the text of a cell: as a column's name, a code, or a word that sums up."""

import math
import re
import unicodedata

BLANKS = frozenset({"", ".", "na", "n/a", "#n/a", "nan", "null", "<na>", "#null!"})
"""How programs write a cell with nothing in it, as `code` spells them."""

SPREADSHEET_ERROR = r"#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|¡\w+(?:/0)?!)"

POOLING = ("country", "sample", "year", "año", "anio", "ano", "jahr", "année", "wave")
"""Columns that tell apart populations which must not be mixed."""

_SCIENTIFIC = re.compile(r"[0-9](?:\.[0-9]+)?e\+0?[0-9]")
_TRUTH = {"true": "1", "false": "0"}
_WHOLE = re.compile(r"([+-]?)0*([0-9]+)(?:[.,]0*)?")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad"))
# Unicode's normal form would turn 12 with a raised footnote 1 into 121.
_RAISED = re.compile("(?<=[^⁽⁰¹²³⁴-⁹])[⁽⁰¹²³⁴-⁹⁾]+")
_FOOTNOTE_MARK = re.compile(r"(?<=\S)(?: ?[(\[][a-z0-9][)\]]| [a-z0-9]\)| ?[*†‡]+)$")
_TOTAL = re.compile(
    r"(?:(?:grand|sub)_?)?(?:total(?:s|es|e)?|sum|suma|summe|insgesamt|gesamt|zusammen|todos|all|合计|总计)"
    r"(?:_(?:general|households|sizes|(?:de_|los_)?hogares|workers|persons|n|percent))?"
    r"|(?:alle_haushalte|haushalte_insgesamt)"
)
_FOOTNOTE = re.compile(r"#\s|(?:sources?|notes?|fuente|notas?|quelle)\s*:", re.IGNORECASE)


def clean(cell: str) -> str:
    """A cell without padding, invisible characters or typographic variants."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", _RAISED.sub("", cell))
        cell = cell.translate(_INVISIBLE).replace("−", "-")
    return cell.strip()


def folded(name: str) -> str:
    """A column's name, such that letter case, spaces and punctuation do not matter."""
    return re.sub(r"[\W_]+", "_", clean(name).casefold().replace("%", " percent ")).strip("_")


def code(cell: str) -> str:
    """A code, such that 1, 01 and 1.0 are the same, and so are Yes and yes."""
    text = " ".join(clean(cell).casefold().split())
    if text.startswith('="'):  # how a CSV file protects leading zeros from a spreadsheet
        text = text[1:]
    text = text.strip("\"'")
    if _SCIENTIFIC.fullmatch(text):
        text = str(float(text))
    whole = _WHOLE.fullmatch(text)
    return whole[1].strip("+") + whole[2] if whole else _TRUTH.get(text, text)


def unmarked(label: str) -> str:
    """A label without the mark of a footnote, such as (a), [1] or *."""
    return _FOOTNOTE_MARK.sub("", label)


def is_total(cell: str) -> bool:
    """Whether a cell labels a row or column of totals."""
    return bool(_TOTAL.fullmatch(folded(unmarked(cell))))


def opens_comment(text: str) -> bool:
    """Whether a line or cell starts with #, and is not what a spreadsheet shows for a fault."""
    return text.startswith("#") and not re.match(rf"{SPREADSHEET_ERROR}|#+[,;\t]\d", text)


def is_footnote(cell: str) -> bool:
    """Whether a cell opens as a comment or a note under a table does."""
    return bool(_FOOTNOTE.match(cell))


def cell_text(value: object) -> str:
    """A typed value as text. A number is written so that it has only one reading."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) <= 2**53:
        return str(int(value))
    text = clean(str(value))
    if not isinstance(value, str) and re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text):
        return text + "0"
    return text

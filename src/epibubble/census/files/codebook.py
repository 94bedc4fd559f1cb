"""DDI codebooks, which say where each variable stands in a fixed-width file."""

from dataclasses import dataclass
from xml.etree import ElementTree

from epibubble.census.files.archives import Member
from epibubble.census.files.cells import code
from epibubble.errors import InputError

MAX_CODEBOOK_BYTES = 200_000_000


@dataclass(frozen=True)
class Variable:
    """Bytes `start` up to `end` of a line, counted from 0."""

    name: str
    start: int
    end: int
    decimals: int
    record_types: tuple[str, ...]
    """Those of a hierarchical file's records that hold it; empty for all."""
    labels: dict[str, str]


@dataclass(frozen=True)
class Codebook:
    """What is needed of a codebook."""

    name: str
    data_file: str
    collection: str
    variables: tuple[Variable, ...]
    record_type: Variable | None
    """The variable that tells a hierarchical file's records apart."""


class _Builder(ElementTree.TreeBuilder):
    def doctype(self, name: str, pubid: str | None, system: str | None) -> None:
        # Entities, with which a small file can fill the memory, need a document type.
        raise ValueError("it declares a document type")


def is_codebook(member: Member) -> bool:
    """Whether a file opens as a DDI codebook does."""
    return member.start.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<") and (
        b"codeBook" in member.start[:4096]
    )


def read_codebook(member: Member) -> Codebook:
    """Read a codebook of any version of DDI 2."""
    parser, size = ElementTree.XMLParser(target=_Builder()), 0
    try:
        for chunk, _ in member.chunks(1 << 20):
            if (size := size + len(chunk)) > MAX_CODEBOOK_BYTES:
                raise ValueError(f"it is past the limit of {MAX_CODEBOOK_BYTES:,} bytes")
            parser.feed(chunk)
        root = parser.close()
        variables = tuple(map(_variable, root.iterfind(".//{*}dataDscr/{*}var")))
        if not variables:
            raise ValueError("it lists no variables")
        return Codebook(
            member.name,
            root.findtext(".//{*}fileTxt/{*}fileName", "").strip(),
            root.findtext(".//{*}serName", "").strip(),
            variables,
            _record_type(root, variables),
        )
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, LookupError) as fault:
        raise InputError(
            f"{member.name} is not a sound DDI codebook ({fault}). Download it again: in IPUMS, "
            "save the target of the extract's DDI link."
        ) from None


def _variable(element: ElementTree.Element) -> Variable:
    name = element.get("name") or element.get("ID", "")
    location = element.find("{*}location")
    if location is None:
        raise ValueError(f"{name} has no position")
    start = int(location.get("StartPos", 0)) - 1
    end = int(location.get("EndPos") or start + int(location.get("width", 0)))
    decimals = int(element.get("dcml") or 0)
    if not (0 <= start < end and 0 <= decimals < 100):
        raise ValueError(f"{name} has an impossible position or number of decimals")
    labels = {
        code(category.findtext("{*}catValu", "")): category.findtext("{*}labl", "").strip()
        for category in element.iterfind("{*}catgry")
    }
    return Variable(name, start, end, decimals, tuple(element.get("rectype", "").split()), labels)


def _record_type(root: ElementTree.Element, variables: tuple[Variable, ...]) -> Variable | None:
    if root.find(".//{*}fileStrc[@type='hierarchical']") is None:
        return None
    names = {"RECTYPE"} | {group.get("recidvar") for group in root.iterfind(".//{*}recGrp")}
    for variable in variables:
        if variable.name in names:
            return variable
    raise ValueError("it is hierarchical, yet has no RECTYPE")

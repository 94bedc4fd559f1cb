"""IPUMS International, USA and CPS, which give the same variables different codes."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from epibubble.census.files.cells import BLANKS, code
from epibubble.census.files.dataset import Dataset, Header
from epibubble.census.sources.layout import (
    GROUP_QUARTERS,
    KEPT,
    VACANT,
    Coding,
    Layout,
    Role,
    Samples,
    coding,
    headers_where,
    numbering,
    sample_parts,
)
from epibubble.errors import InputError

_FRAGMENT = "fragments of households or of split large units"
_CPS_MARKS = ("ASECWTH", "HWTFINL", "ASECFLAG", "CPSID", "HWTSUPP", "WTFINL", "ASECWT")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_STATUS_LABELS = {
    Role.UNKNOWN: r"unknown|missing",
    # "Inactive unemployed" is International's 240, which its general code counts as unemployed.
    Role.WORKER: r"(inactive )?(un)?employed|at work|ha(s|ve) job|armed forces|yes, in the labor",
    Role.NON_WORKER: r"niu|n/a|nilf|inactive|(no, )?not in (the )?(labor force|universe)",
}
_QUARTERS_LABELS = {
    KEPT: r"(additional )?households|unknown",
    VACANT: r"vacant",
    GROUP_QUARTERS: r"(other )?group quarters|institutions",
    _FRAGMENT: r"fragment|1-person unit created",
}


@dataclass(frozen=True)
class _Collection:
    name: str
    quarters: Mapping[str, Iterable[int]]
    employment: Mapping[Role, Iterable[int]]
    """General and detailed codes, which never coincide within a collection."""
    labour_force: Mapping[Role, Iterable[int]]
    weights: tuple[str, ...] = ("HHWT",)


_INTERNATIONAL = _Collection(
    "IPUMS International",
    {KEPT: (10, 99), VACANT: (0,), GROUP_QUARTERS: (20, 21, 22), _FRAGMENT: (29,)},
    {
        Role.WORKER: (1, 2, *range(100, 300)),
        Role.NON_WORKER: (0, 3, *range(300, 400)),
        Role.UNKNOWN: (9, 999),
    },
    {Role.WORKER: (2,), Role.NON_WORKER: (1, 9), Role.UNKNOWN: (8,)},
)
_USA = _Collection(
    "IPUMS USA",
    {KEPT: (1, 2, 5), VACANT: (0,), GROUP_QUARTERS: (3, 4), _FRAGMENT: (6,)},
    {
        Role.WORKER: (1, 2, *range(10, 23)),
        Role.NON_WORKER: (0, 3, *range(30, 35)),
        Role.UNKNOWN: (9, 99),
    },
    {Role.WORKER: (2,), Role.NON_WORKER: (0, 1), Role.UNKNOWN: (9,)},
)
_CPS = _Collection(
    "IPUMS CPS",
    {KEPT: (1,), VACANT: (0,), GROUP_QUARTERS: (2,)},
    {Role.WORKER: (1, 10, 12, 20, 21, 22), Role.NON_WORKER: (0, *range(30, 37))},
    {Role.WORKER: (2,), Role.NON_WORKER: (0, 1)},
    ("ASECWTH", "HWTFINL", "HWTSUPP"),
)


def recognise(datasets: Sequence[Dataset]) -> list[Layout]:
    """A layout for each IPUMS extract."""
    return [_layout(header) for header in headers_where(datasets, _is_extract)]


def _is_extract(header: Header) -> bool:
    own = header.present("PERNUM", "HHWT", "PERWT", "EMPSTAT", "EMPSTATD", "LABFORCE", *_CPS_MARKS)
    enough = 1 if "SERIAL" in header else 3
    return len(own) >= enough and bool(header.present("SAMPLE", "YEAR", "COUNTRY"))


def _collection(header: Header) -> _Collection:
    dataset = header.dataset
    if named := re.fullmatch(r"ipums\W*(international|usa|cps)", dataset.producer.lower()):
        return {"international": _INTERNATIONAL, "usa": _USA, "cps": _CPS}[named[1]]
    if not dataset.producer:
        if header.present("COUNTRY", "CNTRY"):
            return _INTERNATIONAL
        if header.present(*_CPS_MARKS) or ("MONTH" in header and "HHWT" not in header):
            return _CPS
        sample = code(dataset.first_value(header, "SAMPLE")) if "SAMPLE" in header else ""
        # International samples are a country, a year and a serial; those of the USA lack the first.
        if re.fullmatch(r"\d{7,9}|[a-z ]+ \d{4}.*", sample):
            return _INTERNATIONAL
        if re.fullmatch(r"\d{6}|\d{4}\D.*", sample) or "DATANUM" in header:
            return _USA
    raise InputError(
        f"{dataset.name} looks like an IPUMS extract, but not clearly one of International, USA "
        "or CPS, whose codes differ. Keep the variables that IPUMS preselects, or name the columns "
        "and codes with `household` and `worker` in 'epibubble import'."
    )


def _layout(header: Header) -> Layout:
    name, collection = header.dataset.name, _collection(header)
    if "SERIAL" not in header:
        raise InputError(
            f"{name} is an {collection.name} extract without SERIAL, so it does not say who lives "
            "together. Bring one with the variables that IPUMS preselects."
        )
    statuses = header.present("EMPSTAT", "EMPSTATD", "LABFORCE")
    if not statuses:
        raise InputError(
            f"{name} is an {collection.name} extract without EMPSTAT, so it does not say who "
            "works. Make a new extract of person records with EMPSTAT (or LABFORCE) and GQ."
        )
    status, notes = statuses[0], []
    codes = collection.labour_force if status == "LABFORCE" else collection.employment
    if status == "LABFORCE" and collection is _CPS:
        notes.append("LABFORCE leaves out the armed forces, who count as non-workers. Add EMPSTAT.")
    if "GQ" not in header:
        notes.append("There is no GQ, so any group quarters count as households. Add it.")
    if not (weights := header.present(*collection.weights)):
        notes.append(f"There is no {collection.weights[0]}, so households are unweighted. Add it.")
    quarters = coding("GQ", collection.quarters, _QUARTERS_LABELS, KEPT)
    return Layout(
        collection.name,
        header,
        f"in the labour force, by {status}",
        household=("SERIAL",),
        status=coding(status, codes, _STATUS_LABELS, Role.NON_WORKER),
        weights=weights,
        exclusions=(quarters,) if "GQ" in header else (),
        person=numbering(header, "PERNUM"),
        numbered_from_one=True,
        stated_size=next(iter(header.present("PERSONS", "NUMPREC")), None),
        record_type="RECTYPE" if "RECTYPE" in header else None,
        samples=Samples(_sample_parts(header, collection), year=_year),
        notes=tuple(f"{name}: {note}" for note in notes),
    )


def _sample_parts(header: Header, collection: _Collection) -> tuple[Coding[str], ...]:
    if collection is _CPS:
        # March has two samples, the annual supplement and the basic one, whose serials overlap.
        flags = {"1": "asec", "2": "basic", "asec": "asec", "march basic": "basic"}
        parts = (
            *sample_parts(["YEAR"]),
            Coding("MONTH", _month),
            Coding("ASECFLAG", lambda value, _: flags.get(value, "")),
        )
        return tuple(part for part in parts if part.column in header)
    if "SAMPLE" in header:
        return sample_parts(["SAMPLE"])
    return sample_parts(header.present("COUNTRY", "CNTRY", "YEAR", "DATANUM"))


def _year(sample: str) -> str:
    """The year in a code of SAMPLE, such as 724201101 or 201901."""
    return sample[-6:-2] if sample.isdecimal() and len(sample) >= 6 else ""


def _month(value: str, label: str) -> str:
    if value[:3] in _MONTHS.split():
        value = str(_MONTHS.split().index(value[:3]) + 1)
    return "" if value in BLANKS else value.zfill(2)

"""The United States' American Community Survey: PUMS person files, and housing files if given."""

import re
from collections.abc import Sequence

from epibubble.census.files.dataset import Dataset, Header
from epibubble.census.sources.layout import (
    GROUP_QUARTERS,
    KEPT,
    Coding,
    Layout,
    Role,
    Samples,
    coding,
    headers_where,
    numbering,
)
from epibubble.errors import InputError

_SOURCE = "US Census Bureau, ACS PUMS"
_STATUS = coding(
    "ESR",
    # The Bureau's web service writes 0, and its dictionary b, for a child's blank.
    {Role.WORKER: range(1, 6), Role.NON_WORKER: (0, 6)},
    {Role.WORKER: r"civilian employed|unemployed|armed forces", Role.NON_WORKER: r"not in|n/a|b$"},
    Role.NON_WORKER,
)
# For each year's relationship variable: the householder's code, and those of group quarters.
_RELATIONSHIPS = {"RELSHIPP": (20, (37, 38)), "RELP": (0, (16, 17)), "REL": (0, (13, 14))}
# A serial is 2019HU0012345 or 2019GQ0012345 from 2018; earlier, only multi-year ones have a year.
_QUARTERS_IN_SERIAL = Coding(
    "SERIALNO", lambda value, _: GROUP_QUARTERS if value == "gq" else KEPT, (13, slice(4, 6))
)
_YEAR = Coding(
    "SERIALNO", lambda value, _: value if re.fullmatch(r"20\d\d", value) else "", (13, slice(0, 4))
)
# A five-year file is one sample, weighted to stand for its whole period.
_YEARS = Samples((_YEAR,), may_pool=True)


def recognise(datasets: Sequence[Dataset]) -> list[Layout]:
    """A layout for each person file and each housing file."""
    headers = headers_where(
        datasets, lambda one: "SERIALNO" in one and one.present("ESR", "PWGTP", "SPORDER", "WGTP")
    )
    people = [header for header in headers if header.present("ESR", "PWGTP", "SPORDER")]
    housing = [header for header in headers if header not in people]
    if housing and not people:
        raise InputError(
            f"{housing[0].dataset.name} is an ACS housing file, which does not say who works. "
            "Bring the person file too (csv_p….zip, which holds psam_p….csv)."
        )
    return [_people(header, bool(housing)) for header in people] + list(map(_housing, housing))


def _people(header: Header, with_housing: bool) -> Layout:
    name = header.dataset.name
    if "ESR" not in header:
        raise InputError(
            f"{name} is an ACS person file without ESR, so it does not say who works. Bring one "
            "with SERIALNO, SPORDER, ESR, RELSHIPP (RELP before 2019) and PWGTP."
        )
    exclusions, notes = [_QUARTERS_IN_SERIAL], []
    bearer = Coding("SPORDER", lambda value, _: value == "1") if "SPORDER" in header else None
    for column in header.present(*_RELATIONSHIPS)[:1]:
        head, quarters = _RELATIONSHIPS[column]
        codes = {KEPT: set(range(39)) - set(quarters), GROUP_QUARTERS: quarters}
        labels = {GROUP_QUARTERS: r".*group quarters", KEPT: r"[a-z]{3}"}
        exclusions.append(coding(column, codes, labels, KEPT))
        others = set(range(39)) - {head}
        labelled = {True: r"reference person", False: r"[a-z]{3}"}
        bearer = coding(column, {True: (head,), False: others}, labelled, False)
    if len(exclusions) == 1 and not with_housing:
        notes.append("Without RELSHIPP or RELP, group quarters before 2018 count as households.")
    weights = () if with_housing else header.present("WGTP", "PWGTP")[:1]
    if weights == ("PWGTP",):
        notes.append(
            "Each household has its householder's weight, PWGTP. For the household weight, WGTP, "
            "give the housing file too."
        )
    elif not (weights or with_housing):
        notes.append("There is no PWGTP, so households are unweighted. Give the housing file too.")
    return Layout(
        _SOURCE,
        header,
        "employed, unemployed or in the armed forces (ESR 1 to 5)",
        household=("SERIALNO",),
        status=_STATUS,
        weights=weights,
        weight_bearer=bearer if weights == ("PWGTP",) else None,
        exclusions=tuple(exclusions),
        person=numbering(header, "SPORDER"),
        numbered_from_one=True,
        samples=_YEARS,
        notes=tuple(f"{name}: {note}" for note in notes),
    )


def _housing(header: Header) -> Layout:
    kinds = [
        Coding(column, lambda value, _: GROUP_QUARTERS if value in ("2", "3") else KEPT)
        for column in header.present("TYPEHUGQ", "TYPE")
    ]
    return Layout(
        _SOURCE,
        header,
        household=("SERIALNO",),
        weights=("WGTP",),
        exclusions=(_QUARTERS_IN_SERIAL, *kinds),
        stated_size="NP" if "NP" in header else None,
        samples=_YEARS,
    )

"""Argentina's Encuesta Permanente de Hogares (EPH), from INDEC."""

from collections.abc import Sequence

from epibubble.census.files.dataset import Dataset, Header
from epibubble.census.sources.layout import (
    KEPT,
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

_FIRST_SPECIAL_CODE = 51  # from here up: live-in domestic staff, then boarders
_STATUS = coding(
    "ESTADO",
    {Role.WORKER: (1, 2), Role.NON_WORKER: (3, 4), Role.UNKNOWN: (0,)},
    {
        Role.WORKER: r"(des)?ocupad",
        Role.NON_WORKER: r"inactiv|menor de",
        Role.UNKNOWN: r"entrevista",
    },
    Role.NON_WORKER,
)


def recognise(datasets: Sequence[Dataset]) -> list[Layout]:
    """A layout for each person file. The household file adds nothing."""
    headers = headers_where(datasets, lambda header: "CODUSU" in header)
    people = [header for header in headers if header.present("ESTADO", "COMPONENTE")]
    if headers and not people:
        raise InputError(
            f"{headers[0].dataset.name} is the EPH's household file, which has no ESTADO and so "
            "does not say who works. Bring the person file (usu_individual), or INDEC's whole .zip."
        )
    return list(map(_layout, people))


def _layout(header: Header) -> Layout:
    name = header.dataset.name
    for column in ("NRO_HOGAR", "ESTADO"):
        if column not in header:
            raise InputError(
                f"{name} is an EPH person file without {column}. Bring one with CODUSU, "
                "NRO_HOGAR, ESTADO and PONDERA, such as INDEC's own usu_individual."
            )
    weights = header.present("PONDERA")
    return Layout(
        "INDEC, Encuesta Permanente de Hogares (urban areas)",
        header,
        "employed or unemployed (ESTADO 1 or 2)",
        household=("CODUSU", "NRO_HOGAR"),
        status=_STATUS,
        weights=weights,
        exclusions=(Coding("NRO_HOGAR", _exclusion),),
        person=numbering(header, "COMPONENTE", below=_FIRST_SPECIAL_CODE),
        samples=Samples(sample_parts(header.present("ANO4", "TRIMESTRE"))),
        notes=() if weights else (f"{name}: There is no PONDERA, so households are unweighted.",),
    )


def _exclusion(value: str, label: str) -> str | None:
    if not value.isdecimal():
        return None
    special = int(value) >= _FIRST_SPECIAL_CODE
    return "live-in domestic staff or boarders, listed as units apart" if special else KEPT

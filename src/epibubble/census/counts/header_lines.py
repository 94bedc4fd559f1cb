"""The `#` lines of a table file, in which its provenance outlives the import."""

import re
from collections.abc import Sequence
from pathlib import Path

from epibubble.census.counts.entries import is_comment
from epibubble.census.files.cells import cell_text
from epibubble.census.files.dataset import Row
from epibubble.errors import InputError
from epibubble.model.households import HouseholdTable, Provenance
from epibubble.storage.csv_files import write_csv

TABLE_FORMAT = 1
ESTIMATED = "estimated:"
CAUTION = "caution:"
_VERSION = "format_version:"


def read_provenance(name: str, rows: Sequence[Row]) -> Provenance:
    """What a file's comments say, also after a spreadsheet has split them into cells."""
    lines = [", ".join(filter(None, row.cells)).lstrip("# ") for row in rows if is_comment(row)]
    for line in lines:
        if line.lower().startswith(_VERSION):
            _check_version(name, line[len(_VERSION) :].strip())
    source = tuple(line for line in lines if line and not line.lower().startswith(_VERSION))
    estimated = any(re.match(rf"(?i){ESTIMATED}(?!\s*(no|false)\s*$)", line) for line in source)
    cautions = (line[len(CAUTION) :].strip() for line in source if line.startswith(CAUTION))
    return Provenance(name, source, estimated, tuple(cautions))


def write_table(path: Path, table: HouseholdTable) -> None:
    """Write a table file, which reads back to the same numbers."""
    columns = {"size": table.size, "workers": table.workers, "households": table.households}
    if table.sample_households is not None:
        columns["sample_households"] = table.sample_households
    rows = zip(*(map(cell_text, column.tolist()) for column in columns.values()), strict=True)
    write_csv(path, [f"{_VERSION} {TABLE_FORMAT}", *table.provenance.source], list(columns), rows)


def _check_version(name: str, version: str) -> None:
    if version not in map(str, range(1, TABLE_FORMAT + 1)):
        raise InputError(
            f"{name} is in table format {version[:20]}, and this epibubble reads formats up to "
            f"{TABLE_FORMAT}. Upgrade epibubble to read a newer format."
        )

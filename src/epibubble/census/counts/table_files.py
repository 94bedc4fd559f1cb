"""A household table from a dataset, in whichever layout it has."""

from dataclasses import replace

from epibubble.census.counts.crosstab import crosstab_entries, crosstab_header
from epibubble.census.counts.entries import table_of_entries
from epibubble.census.counts.estimate import estimate_workers
from epibubble.census.counts.header_lines import read_provenance
from epibubble.census.counts.long_table import WORKERS, long_entries, long_header
from epibubble.census.files.dataset import Dataset, Header, listed
from epibubble.errors import InputError
from epibubble.model.households import HouseholdTable

TABLE = "a household table"
CROSSTAB = "a cross-tab of households by size and workers"
SIZES = "counts of households by size"


def table_layout(dataset: Dataset) -> tuple[str, Header] | None:
    """Which kind of table a dataset is, and its header; None if it is no table."""
    long, crosstab = long_header(dataset), crosstab_header(dataset)
    if long and long.present(*WORKERS) and not (crosstab and crosstab.row <= long.row):
        return TABLE, long
    if crosstab and not (long and crosstab.row.number > long.row.number + 1):
        return CROSSTAB, crosstab
    return (SIZES, long) if long else None


def read_table(kind: str, header: Header, worker_share: float | None = None) -> HouseholdTable:
    """Read the table that `table_layout` found."""
    dataset = header.dataset
    if kind == SIZES and worker_share is None:
        raise InputError(
            f"{dataset.name} has no column of workers, only {listed(header.row.cells)}. Add one "
            "or, if only counts by size exist, estimate it from the share of all people who work: "
            f"epibubble import {dataset.name} --worker-share 0.5 --out table.csv"
        )
    if kind != SIZES and worker_share is not None:
        raise InputError(f"{dataset.name} already counts workers. Leave out `worker_share`.")
    rows = dataset.all_rows()
    provenance = read_provenance(dataset.name, rows)
    entries = (crosstab_entries if kind == CROSSTAB else long_entries)(header, rows)
    table = table_of_entries(dataset, entries)
    notes = tuple(dict.fromkeys([*provenance.notes, *dataset.notes]))
    table = replace(table, provenance=replace(provenance, notes=notes))
    return table if worker_share is None else estimate_workers(table, worker_share)

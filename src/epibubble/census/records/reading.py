"""Recognised files of records to a household table, with an account of what was done."""

import re
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from epibubble.census.files.cells import code
from epibubble.census.files.dataset import listed
from epibubble.census.outcome import Imported
from epibubble.census.records.grouping import group_people
from epibubble.census.records.household_rows import joined, read_household_rows
from epibubble.census.records.households import Households, tabulate
from epibubble.census.records.people import People, read_people
from epibubble.census.records.samples import SamplePicker
from epibubble.census.records.stream import batches_of
from epibubble.census.sources.custom import worker_codes
from epibubble.census.sources.layout import Layout, Role
from epibubble.errors import InputError
from epibubble.progress import progress

_LOOKS_UNKNOWN = re.compile(r"9+$|#|-\d+$|unknown|missing|refus|not (stated|known)|don.t know|ns/n")


def read_records(layouts: Sequence[Layout], name: str, sample: str | int | None) -> Imported:
    """Read files of one source. The table's provenance holds only its name and cautions."""
    first, picker = layouts[0], SamplePicker(sample)
    people: list[People] = []
    rows: list[Households] = []
    with progress(f"Reading {name}", sum(one.dataset.stored_bytes for one in layouts)) as advance:
        for layout in layouts:
            with closing(batches_of(layout, picker, advance)) as batches:
                if layout.counts:
                    rows += filter(None, [read_household_rows(layout, batches)])
                else:
                    people += filter(None, [read_people(layout, batches)])
    picked, notes = picker.conclude(first, name)
    if not (rows or any(part.layout.status for part in people)):
        raise InputError(f"{name} has a header but no rows. Bring the whole file.")
    _refuse_mixed_weights(people)
    households = joined(rows) if rows else group_people(people, notes)
    table, dropped = tabulate(households, name)
    definition = first.definition
    if first.is_custom and people:
        definition += _account_of_codes(people, notes)
    if first.is_custom and len(layouts) > 1:
        notes.append(f"These were read as one sample: {listed(o.dataset.name for o in layouts)}.")
    notes += [note for layout in layouts for note in (*layout.notes, *layout.dataset.notes)]
    weights = [part.weight_name for part in people if part.weight_name] or first.weights
    return Imported(
        replace(table, provenance=replace(table.provenance, notes=tuple(notes))),
        first.source,
        tuple(layout.dataset.name for layout in layouts),
        picked,
        definition,
        next(iter(weights), None),
        tuple(dropped),
    )


def _refuse_mixed_weights(people: Sequence[People]) -> None:
    files = {part.weight_name: part.layout.dataset.name for part in people if part.layout.status}
    if len(files) > 1:
        found = ", ".join(f"{file} by {weight or 'nothing'}" for weight, file in files.items())
        raise InputError(f"The files are weighted differently: {found}. Import them one by one.")


def _account_of_codes(people: Sequence[People], notes: list[str]) -> str:
    """Show which codes counted as non-workers: only the user can see if one should not have."""
    layout = people[0].layout
    assert layout.status
    column, labels = layout.status.column, layout.dataset.labels(layout.status.column)
    seen = {value: role for part in people for value, role in part.statuses.items()}
    shown = {
        value: f"{value} ({labels[value]})" if value in labels else value or "blank"
        for value in sorted(seen)
    }
    spellings = {*seen, *(code(labels[value]) for value in seen if value in labels)}
    if absent := [value for value in worker_codes(layout.definition) if value not in spellings]:
        notes.append(
            f"No row has {column} {listed(absent)}, given in `worker`. The column holds "
            f"{listed(shown.values())}."
        )
    others = [value for value in shown if seen[value] == Role.NON_WORKER]
    for value in others:
        if _LOOKS_UNKNOWN.match(code(labels.get(value, ""))) or _LOOKS_UNKNOWN.match(value):
            notes.append(
                f"{column} {shown[value]} counted as a non-worker. If it means that the status is "
                "not known, give it as `unknown`."
            )
    return f"; non-workers have {listed(shown[value] for value in others)}" if others else ""

"""The batches of one file: only the columns needed, and only the rows of the chosen sample."""

from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epibubble.census.files.dataset import Batch
from epibubble.census.records.columns import Mask, as_text, distinct, plain
from epibubble.census.records.samples import SamplePicker
from epibubble.census.sources.layout import Coding, Layout
from epibubble.errors import InputError
from epibubble.model.checks import Integers
from epibubble.progress import Advance


class Places:
    """Remembers where in the file each row was, for a message about it later."""

    def __init__(self, layout: Layout) -> None:
        self._dataset = layout.dataset
        self._numbers: list[Sequence[int] | Integers] = []

    def add(self, batch: Batch) -> None:
        """Count a batch's rows."""
        self._numbers.append(batch.numbers)

    def __call__(self, row: int, column: str = "") -> str:
        for numbers in self._numbers:
            if row < len(numbers):
                return self._dataset.where(numbers[row], column)
            row -= len(numbers)
        raise IndexError(row)


def batches_of(
    layout: Layout, picker: SamplePicker, advance: Advance
) -> Generator[Batch, None, None]:
    """Yield batches that are not empty, reporting progress in bytes."""
    dataset, done = layout.dataset, 0.0
    household_row: dict[str, pa.Array] = {}
    needed = _needed(layout)
    dataset.expect_codes(set(needed) - {*layout.household, *layout.weights})
    for batch in _read_ahead(dataset.batches(layout.header, needed)):
        advance((batch.done - done) * dataset.stored_bytes)
        done = batch.done
        batch = batch._replace(columns={name: plain(one) for name, one in batch.columns.items()})
        if len(batch.numbers) and layout.record_type:
            batch = _filled_down(layout, batch, household_row)
        if len(batch.numbers) and len((batch := picker.pick(layout, batch)).numbers):
            yield batch


def is_person(layout: Layout, batch: Batch) -> Mask:
    """Which rows of a hierarchical file are people."""
    return _of_type(layout, batch, "p")


def _read_ahead(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Unpack and parse the next batch on another core while this one is being counted."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, batches, None)
        while batch := coming.result():
            coming = reader.submit(next, batches, None)
            yield batch


def _needed(layout: Layout) -> list[str]:
    codings: list[Coding[Any] | None] = [layout.status, layout.weight_bearer, layout.person]
    codings += [*layout.exclusions, *layout.samples.parts]
    names = [*layout.household, *(layout.counts or ()), *layout.weights]
    names += [coding.column for coding in codings if coding]
    return list(dict.fromkeys([*names, *filter(None, [layout.stated_size, layout.record_type])]))


def _is_blank(texts: pa.Array) -> Mask:
    return np.asarray(pc.or_(pc.equal(texts, ""), pc.ascii_is_space(texts)))


def _of_type(layout: Layout, batch: Batch, mark: str) -> Mask:
    types = distinct(batch.columns[str(layout.record_type)])
    spellings = {"h": ("h", "household"), "p": ("p", "person")}[mark]
    return np.isin(types.codes(), spellings)[types.indices]


def _filled_down(layout: Layout, batch: Batch, last: dict[str, pa.Array]) -> Batch:
    """Give people the key and sample of the household record before them, kept in `last`."""
    is_household = _of_type(layout, batch, "h")
    if not (last or is_household.any()):
        return batch  # a rectangular extract, which has RECTYPE all the same
    # Index 0 is the last household record of the batches before.
    owner = np.maximum.accumulate(np.where(is_household, np.arange(len(is_household)) + 1, 0))
    columns = dict(batch.columns)
    for name in [*layout.household, *(part.column for part in layout.samples.parts)]:
        own = as_text(columns[name])
        above = pa.concat_arrays([last.get(name, pa.array([""])), own]).take(owner)
        blank = _is_blank(own)
        if name in layout.household and blank.any() and _is_blank(above)[blank].any():
            raise InputError(
                f"{layout.dataset.where(batch.numbers[int(blank.argmax())])}: a person comes "
                "before any household record. Bring the extract in its original order."
            )
        columns[name], last[name] = pc.if_else(blank, above, own), above[-1:]
    return batch._replace(columns=columns)

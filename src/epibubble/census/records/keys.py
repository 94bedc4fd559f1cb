"""From the columns that identify a household to one number for each, in any order of rows."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epibubble.census.files.cells import BLANKS
from epibubble.census.files.dataset import Batch
from epibubble.census.records.columns import Indices, as_text, distinct
from epibubble.census.sources.layout import Layout
from epibubble.errors import InputError, excerpt
from epibubble.model.checks import Integers

_MAX_DIGITS = 18  # that an int64 always holds
_ROUNDED = r"^\d([.,]\d+)?[eE]\+\d+$"


def runs_of(layout: Layout, batch: Batch) -> tuple[list[pa.Array], Indices]:
    """The key of each run of adjacent rows that share one, and the runs' lengths."""
    rows = len(batch.numbers)
    arrays = [batch.columns[name] for name in layout.household]
    is_start = np.zeros(rows, bool)
    is_start[0] = True
    for array in arrays:
        is_start[1:] |= np.asarray(pc.not_equal(array[1:], array[:-1]).fill_null(True))
    starts = np.flatnonzero(is_start)
    keys = []
    for name, array in zip(layout.household, arrays, strict=True):
        key = as_text(array.take(starts))
        if not _all_digits(key):
            key = pc.utf8_trim_whitespace(key)
            _check_key(layout, name, key, batch, starts)
        keys.append(key)
    return keys, np.diff(starts, append=rows).astype(np.int32)


def household_numbers(
    keys: Sequence[pa.ChunkedArray], layout: Layout, notes: list[str]
) -> tuple[Integers, int]:
    """Number the distinct keys from 0, and count them."""
    numbers, count = np.zeros(0, np.int64), 0
    for name, key in zip(layout.household, keys, strict=True):
        own, own_count = _column_numbers(key, name, layout, notes)
        numbers, count = _dense(numbers * own_count + own) if count else (own, own_count)
    return numbers, count


def _all_digits(key: pa.Array | pa.ChunkedArray) -> bool:
    return bool(pc.all(pc.ascii_is_decimal(key)).as_py())


def _check_key(layout: Layout, name: str, key: pa.Array, batch: Batch, starts: Indices) -> None:
    # NA is Namibia, so one part of a longer key may be anything but empty.
    blanks = BLANKS if len(layout.household) == 1 else {""}
    faults = {
        "does not identify a household. Fill it in on every row, or delete the row": pc.is_in(
            pc.ascii_lower(key), pa.array(sorted(blanks))
        ),
        "has been rounded, as a spreadsheet rounds long numbers, so households would merge. Bring "
        "the original file": pc.match_substring_regex(key, _ROUNDED),
    }
    for fault, found in faults.items():
        if (run := pc.index(found, True).as_py()) >= 0:
            where = layout.dataset.where(batch.numbers[starts[run]], name)
            raise InputError(f"{where}: {excerpt(key[run].as_py())} {fault}.")


def _column_numbers(
    key: pa.ChunkedArray, name: str, layout: Layout, notes: list[str]
) -> tuple[Integers, int]:
    if _all_digits(key):
        lengths = pc.binary_length(key).to_numpy()
        if lengths.max() <= _MAX_DIGITS:
            numbers, count = _dense(key.cast(pa.int64()).to_numpy())
            if not (layout.is_custom and pc.any(pc.starts_with(key, "0")).as_py()):
                return numbers, count
            as_written = _dense(numbers * (_MAX_DIGITS + 1) + lengths)
            if as_written[1] > count:
                notes.append(
                    f"Some values of {name} differ only in leading zeros, as 07 and 7 do. They "
                    "were taken for different households: if they are not, write them alike."
                )
            return as_written
    texts = distinct(key.cast(pa.large_string()).combine_chunks())
    return texts.indices.astype(np.int64), len(texts.values)


def _dense(values: Integers) -> tuple[Integers, int]:
    lowest, span = values.min(), int(values.max()) - int(values.min()) + 1
    if span <= 8 * len(values):  # serial numbers: a table is quicker than sorting
        seen = np.zeros(span, bool)
        seen[values := values - lowest] = True
        ranks = np.cumsum(seen, dtype=np.int32)
        numbers = ranks[values].astype(np.int64)
        numbers -= 1
    elif (values[1:] >= values[:-1]).all():
        numbers = np.concatenate([[0], np.cumsum(values[1:] != values[:-1])])
    else:
        numbers = distinct(pa.array(values)).indices.astype(np.int64)
    return numbers, int(numbers.max()) + 1

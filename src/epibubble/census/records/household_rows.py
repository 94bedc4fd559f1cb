"""Files with a row for each household, which gives its members and its workers."""

from collections.abc import Iterable, Sequence

import numpy as np

from epibubble.census.counts.classes import open_class_note, parse_class
from epibubble.census.files.cells import BLANKS, code
from epibubble.census.files.dataset import Batch
from epibubble.census.records.columns import Indices, distinct
from epibubble.census.records.households import UNKNOWN_STATUS, Households, weights_of
from epibubble.census.records.stream import Places
from epibubble.census.sources.layout import Layout
from epibubble.errors import InputError, excerpt

_NOT_STATED = -1


def read_household_rows(layout: Layout, batches: Iterable[Batch]) -> Households | None:
    """The households of one file, or None if it has none."""
    assert layout.counts
    places, sizes, working, weights = Places(layout), [], [], []
    for batch in batches:
        places.add(batch)
        sizes.append(_counts(layout, batch, layout.counts[0], "members", ()))
        working.append(_counts(layout, batch, layout.counts[1], "workers", layout.unknown_counts))
        weights += [distinct(batch.columns[name]) for name in layout.weights]
    if not sizes:
        return None
    size, workers = np.concatenate(sizes), np.concatenate(working)
    weight = np.ones(len(size))
    if layout.weights:
        weight = weights_of(layout, {layout.weights[0]: weights}, places)[1]
    if len(size) > 4 and size[-1] == size[:-1].sum() and workers[-1] == workers[:-1].sum():
        layout.dataset.notes.append(f"{places(len(size) - 1)}: left out the totals.")
        size, workers, weight = size[:-1], workers[:-1], weight[:-1]
    for row in np.flatnonzero((workers > size) & (size >= 0))[:1]:
        raise InputError(
            f"{places(row)}: {workers[row]} workers among {size[row]} members. Check that `size` "
            f"and `workers` are not swapped or, if {workers[row]} means not stated, give it as "
            "`unknown`."
        )
    excluded = {"the size is not stated": size < 0, UNKNOWN_STATUS: workers < 0}
    return Households(size, workers, weight, excluded, places)


def joined(parts: Sequence[Households]) -> Households:
    """The households of several files."""

    def describe(index: int) -> str:
        for part in parts:
            if index < len(part.size):
                break
            index -= len(part.size)
        return part.describe(index)

    return Households(
        np.concatenate([part.size for part in parts]),
        np.concatenate([part.workers for part in parts]),
        np.concatenate([part.weight for part in parts]),
        {why: np.concatenate([part.excluded[why] for part in parts]) for why in parts[0].excluded},
        describe,
    )


def _counts(layout: Layout, batch: Batch, name: str, what: str, unknown: Iterable[str]) -> Indices:
    """A column of counts. No count is negative, so such a code can only mean 'not stated'."""
    dataset, column = layout.dataset, distinct(batch.columns[name])
    labels, counts = dataset.labels(name), []
    for index, value in enumerate(column.codes()):
        label = labels.get(value, "")
        if value in BLANKS or {value, code(label)} & set(unknown):
            counts.append(_NOT_STATED)
            continue
        where = dataset.where(batch.numbers[column.first_row(index)], name)
        found, labelled = parse_class(value), parse_class(label)
        if found is None:
            raise InputError(
                f"{where}: {excerpt(value)} is not a number of {what}. Correct it or, if it means "
                "not stated, empty the cell or give it as `unknown`."
            )
        found = labelled or found  # a code need not be the count that it stands for
        if found.is_open:
            dataset.notes.append(open_class_note(dataset.name, what, found.lowest))
        counts.append(max(found.lowest, _NOT_STATED))
    return np.array(counts, np.int64)[column.indices]

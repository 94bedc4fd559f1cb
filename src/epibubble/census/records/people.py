"""Files with a row for each person, kept as a few bytes a row until all have been read."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from epibubble.census.files.dataset import Batch
from epibubble.census.records.columns import Distinct, Indices, in_runs, meanings
from epibubble.census.records.households import weights_of
from epibubble.census.records.keys import runs_of
from epibubble.census.records.stream import Places, is_person
from epibubble.census.sources.layout import KEPT, Coding, Layout, Role, numbering
from epibubble.model.checks import Floats


@dataclass
class People:
    """The rows of one file. A column that the file lacks is None."""

    layout: Layout
    places: Places
    keys: list[list[pa.Array]]
    """For each batch and column, the key of each run of rows."""
    run_lengths: Indices
    role: Indices
    person: Indices | None
    stated_size: Indices | None
    weight: Floats | None
    weight_name: str
    excluded: dict[str, list[Indices]]
    """The rows that have each reason to be dropped."""
    statuses: dict[str, Role]
    """The codes that occur."""


def read_people(layout: Layout, batches: Iterable[Batch]) -> People | None:
    """The rows of one file, or None if it has none."""
    dataset, places, rows = layout.dataset, Places(layout), 0
    keys, statuses = [], dict[str, Role]()
    parts, excluded = defaultdict[str, list[Indices]](list), defaultdict[str, list[Indices]](list)
    weights = defaultdict[str, list[Distinct]](list)
    stated_size = numbering(layout.header, layout.stated_size) if layout.stated_size else None
    small: dict[str, Coding[Any] | None] = {
        "person": layout.person,
        "stated_size": stated_size,
        "bearer": layout.weight_bearer,
    }
    for batch in batches:
        places.add(batch)
        parts["role"].append(_roles(layout, batch, statuses))
        run_keys, run_lengths = runs_of(layout, batch)
        keys.append(run_keys)
        parts["run_lengths"].append(run_lengths)
        for name, coding in small.items():
            if coding:
                numbers, column = meanings(dataset, batch, coding)
                parts[name].append(np.array(numbers, np.int16).take(column.indices))
        for exclusion in layout.exclusions:
            reasons, column = meanings(dataset, batch, exclusion)
            for index, reason in enumerate(reasons):
                if reason != KEPT:
                    excluded[reason].append(rows + np.flatnonzero(column.indices == index))
        for name in layout.weights:
            weights[name].append(in_runs(batch.columns[name]))
        rows += len(batch.numbers)
    if not rows:
        return None
    whole = {name: np.concatenate(parts.pop(name)) for name in list(parts)}
    weight_name, weight = weights_of(layout, weights, places) if weights else ("", None)
    if weight is not None and "bearer" in whole:
        weight[whole["bearer"] == 0] = np.nan
    return People(
        layout,
        places,
        keys,
        whole["run_lengths"],
        whole["role"],
        whole.get("person"),
        whole.get("stated_size"),
        weight,
        weight_name,
        excluded,
        statuses,
    )


def _roles(layout: Layout, batch: Batch, statuses: dict[str, Role]) -> Indices:
    if layout.status is None:
        return np.full(len(batch.numbers), Role.NOBODY, np.int8)
    found, column = meanings(layout.dataset, batch, layout.status)
    statuses.update(zip(column.codes(), found, strict=True))
    roles = np.array(found, np.int8).take(column.indices)
    if layout.record_type:
        roles[~is_person(layout, batch)] = Role.NOBODY
    return roles

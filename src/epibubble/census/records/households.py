"""A list of sampled households, and the table that it sums to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from epibubble.census.outcome import Dropped
from epibubble.census.records.columns import Distinct, Indices, Mask, numbers_of
from epibubble.census.records.stream import Places
from epibubble.census.sources.layout import VACANT, Layout
from epibubble.errors import InputError
from epibubble.model.checks import MAX_HOUSEHOLD_SIZE, Floats
from epibubble.model.households import HouseholdTable, Provenance, household_table

UNKNOWN_STATUS = "a member's labour status is unknown"
_MAX_WEIGHT = 1e15


@dataclass(frozen=True)
class Households:
    """One entry for each household in the sample, dropped or not."""

    size: Indices
    workers: Indices
    weight: Floats
    """NaN where there is none."""
    excluded: dict[str, Mask]
    """Who is dropped for each reason. The first reason that applies is the one reported."""
    describe: Callable[[int], str]
    """Where a household is in the files."""


def weights_of(
    layout: Layout, parts: dict[str, list[Distinct]], places: Places
) -> tuple[str, Floats]:
    """The first of a layout's columns of weights that is filled in, and its values."""
    for name in layout.weights:

        def where(row: int, name: str = name) -> str:
            return places(row, name)

        weights = numbers_of(layout.dataset, parts[name], where)
        for row in np.flatnonzero((weights < 0) | (weights > _MAX_WEIGHT))[:1]:
            raise InputError(
                f"{where(row)}: {weights[row]:g} is not a possible weight. Give one of 0 or more, "
                "or leave the cell empty to drop the household."
            )
        if (weights > 0).any():
            break
    return name, weights


def tabulate(households: Households, name: str) -> tuple[HouseholdTable, list[Dropped]]:
    """Sum the households that are kept, and account for all the others."""
    size, weight = households.size, households.weight
    reasons = [
        *((why, who) for why, who in households.excluded.items() if why != UNKNOWN_STATUS),
        (VACANT, size == 0),
        (UNKNOWN_STATUS, households.excluded[UNKNOWN_STATUS]),
        ("the weight is missing", np.isnan(weight)),
        ("the weight is zero", weight == 0),
    ]
    kept, gone = np.ones(len(size), bool), dict[str, Mask]()
    for reason, applies in reasons:
        if (applies := applies & kept).any():
            gone[reason] = applies | gone.get(reason, False)
            kept &= ~applies
    dropped = [
        Dropped(reason, int(who.sum()), float(np.nansum(weight[who])))
        for reason, who in gone.items()
    ]
    _check_kept(households, kept, dropped, name)
    side = MAX_HOUSEHOLD_SIZE + 1
    types = size[kept].astype(np.int64) * side + households.workers[kept]
    sample, total = np.bincount(types), np.bincount(types, weight[kept])
    found = np.flatnonzero(sample)
    table = household_table(
        found // side, found % side, total[found], sample[found], Provenance(name)
    )
    return table, dropped


def _check_kept(households: Households, kept: Mask, dropped: Sequence[Dropped], name: str) -> None:
    if not kept.any():
        why = "; ".join(f"{group.reason} ({group.households:,})" for group in dropped)
        raise InputError(
            f"No household of {name} is left. Dropped: {why}. Check that the files belong "
            "together, and that the columns of weights and status are the right ones."
        )
    for index in np.flatnonzero(kept & (households.size > MAX_HOUSEHOLD_SIZE))[:1]:
        raise InputError(
            f"{households.describe(index)}: this household has {households.size[index]:,} members, "
            f"and the limit is {MAX_HOUSEHOLD_SIZE}. Leave out institutions (in IPUMS, add GQ to "
            "the extract), and check that the columns identify a single household."
        )

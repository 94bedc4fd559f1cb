"""A table from counts by size alone."""

from dataclasses import replace

from epibubble.census.counts.header_lines import ESTIMATED
from epibubble.model.households import HouseholdTable, household_table, thin_workers


def estimate_workers(sizes: HouseholdTable, worker_share: float) -> HouseholdTable:
    """Let each member work with probability `worker_share`, whatever the others do."""
    line = (
        f"{ESTIMATED} from counts by size alone; each member works with probability "
        f"{worker_share:g}"
    )
    provenance = replace(sizes.provenance, source=(*sizes.provenance.source, line), estimated=True)
    all_working = household_table(sizes.size, sizes.size, sizes.households, None, provenance)
    return thin_workers(all_working, worker_share)

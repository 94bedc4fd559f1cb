"""Results that no real population gives, and their likely causes."""

from collections.abc import Iterator

from epibubble.census.outcome import Imported
from epibubble.census.sources.layout import VACANT

_ENOUGH_HOUSEHOLDS = 30  # in fewer, anything can happen by chance


def implausibilities(imported: Imported) -> Iterator[str]:
    """Cautions about a table that was made from records."""
    table, kept = imported.table, imported.sample_households or 0
    working, many = table.mean_workers / table.mean_size, kept >= _ENOUGH_HOUSEHOLDS
    if working == 0 or (many and working < 0.1):
        yield (
            f"{'There are no workers' if working == 0 else f'Only {working:.1%} of people work'}. "
            "The column or the codes of labour status are probably wrong (detailed for general "
            "codes, or labels for codes), or the sample did not ask about work."
        )
    if working == 1 or (many and working > 0.85):
        yield (
            f"{working:.0%} of people are workers. The file probably leaves out children and other "
            "non-workers, or too many codes count as working."
        )
    if table.mean_size == 1:
        yield (
            "There are only one-person households. The key probably identifies a person, not a "
            "household, or the file has one row per household or one respondent in each."
        )
    elif table.mean_size > 12:
        yield (
            f"The mean household has {table.mean_size:.1f} members. The key is probably "
            "incomplete, so that several households merge: it may need the area or the year too."
        )
    elif many and not (table.size % 2).any():
        yield "Every household has an even number of members. Each row is probably there twice."
    elif many and table.size[0] > 1:
        yield "Nobody lives alone. Such people may lack a household identifier, or be left out."
    if table.size[-1] > 50:
        yield (
            f"The largest household has {table.size[-1]} members. It is probably an institution, "
            "or a code for 'not stated', and it weighs heavily on the threshold."
        )
    lost = sum(group.households for group in imported.dropped if group.reason != VACANT)
    if many and lost > 0.2 * (kept + lost):
        yield (
            f"{lost / (kept + lost):.0%} of the sampled households were dropped, so the rest may "
            "not stand for the population. Check the reasons, and that no file is missing."
        )

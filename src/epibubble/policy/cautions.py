"""Where a simulation and the theory should not be expected to agree."""

from collections.abc import Mapping, Sequence

from epibubble.model.disease import MAJOR_OUTBREAK

SMALL_POPULATION = 50_000
NEAR_THRESHOLD = (0.7, 1.3)
"""The range of R* in which the cut makes epidemics of minor outbreaks, or misses small ones."""


def near_threshold(bubble_reproduction: Mapping[str, float]) -> list[str]:
    """The rules that are near the threshold, given R* under each rule's name."""
    low, high = NEAR_THRESHOLD
    return [name for name, number in bubble_reproduction.items() if low <= number <= high]


def simulation_cautions(people: int, near: Sequence[str] = ()) -> list[str]:
    """Notes for a simulation of `people`, in which the rules `near` are near the threshold."""
    cut = f"the {MAJOR_OUTBREAK:.1%} cut between minor and major outbreaks"
    notes = []
    if people < SMALL_POPULATION:
        notes.append(
            f"Among only {people:,} people, {cut} can count a minor one as an epidemic. "
            f"Simulate {SMALL_POPULATION:,} or more to compare with the exact theory."
        )
    if near:
        low, high = NEAR_THRESHOLD
        notes.append(
            f"Near the threshold (R* from {low} to {high}), {cut} biases the simulated attack "
            f"rate. Rely on the exact figure there: rule {'; rule '.join(near)}."
        )
    return notes

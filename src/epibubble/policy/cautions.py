"""Where a simulation and the theory should not be expected to agree."""

from collections.abc import Mapping

from epibubble.model.disease import MAJOR_OUTBREAK

SMALL_POPULATION = 50_000
NEAR_THRESHOLD = (0.7, 1.3)
"""The range of R* in which the cut makes epidemics of minor outbreaks, or misses small ones."""


def simulation_cautions(people: int, bubble_reproduction: Mapping[str, float]) -> list[str]:
    """Notes for a simulation of `people`, given R* under each rule's name."""
    cut = f"the {MAJOR_OUTBREAK:.1%} cut between minor and major outbreaks"
    notes = []
    if people < SMALL_POPULATION:
        notes.append(
            f"Among only {people:,} people, {cut} can count a minor one as an epidemic. "
            f"Simulate {SMALL_POPULATION:,} or more to compare with the exact theory."
        )
    low, high = NEAR_THRESHOLD
    if near := [name for name, number in bubble_reproduction.items() if low <= number <= high]:
        notes.append(
            f"Near the threshold (R* from {low} to {high}), {cut} biases the simulated attack "
            f"rate. Rely on the exact figure there: rule {'; rule '.join(near)}."
        )
    return notes

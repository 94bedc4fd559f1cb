"""The paper's two formulas for the threshold, worked in T and returned as β per step."""

import math

from epibubble.model.disease import per_step, transmissibility
from epibubble.model.scenario import Society


def threshold_strong(society: Society) -> float | None:
    """The limit `beta_in` = 1: T_c = 1 / (κ + ⟨k⟩ ⟨w(w − 1)⟩ / ⟨w⟩)."""
    branching = society.contacts.kappa + society.contacts.mean * _other_workers(society)
    return _as_beta(society, 1 / branching if branching else math.inf)


def threshold_weak(society: Society, beta_in: float) -> float | None:
    """The first order in T_in: T_c = 1/κ − χ_E · T_in · ⟨w(w − 1)⟩ / ⟨w⟩."""
    contacts = society.contacts
    if not contacts.kappa:
        return None
    inside = float(transmissibility(beta_in, society.recovery_time))
    return _as_beta(society, 1 / contacts.kappa - contacts.chi * _other_workers(society) * inside)


def _other_workers(society: Society) -> float:
    """The mean number of other workers in a worker's bubble; NaN outside the paper's model."""
    bubbles = society.bubbles
    if society.nonworker_contacts.largest or society.teams.largest > 1 or not bubbles.mean_workers:
        return math.nan
    return bubbles.mean(bubbles.workers * (bubbles.workers - 1)) / bubbles.mean_workers


def _as_beta(society: Society, critical: float) -> float | None:
    return float(per_step(critical, society.recovery_time)) if 0 < critical <= 1 else None

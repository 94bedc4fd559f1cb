"""The critical curve: ours, which is exact, and the two lines that the paper joins."""

import numpy as np

from epibubble.model.disease import per_step, transmissibility
from epibubble.model.scenario import Society
from epibubble.policy.rows import Row
from epibubble.theory.paper_limits import threshold_strong, threshold_weak
from epibubble.theory.spread import Spread

_POINTS = 101


def critical_curves(society: Society) -> list[Row]:
    """The thresholds along `beta_in`. Each of the paper's lines ends where it meets the other."""
    strong, crossing = threshold_strong(society), _crossing(society)
    betas = {step / (_POINTS - 1) for step in range(_POINTS)}
    if society.recovery_time > 1:
        # A long infection squeezes the whole bend of the curve towards zero.
        betas.update(per_step(np.linspace(0, 1, _POINTS), society.recovery_time).tolist())
    return [
        {
            "beta_in": beta,
            "threshold": Spread(society, beta).threshold(),
            "threshold_weak": threshold_weak(society, beta) if beta <= crossing else None,
            "threshold_strong": strong if beta >= crossing else None,
        }
        for beta in sorted(betas | {crossing})
    ]


def approximation_gap(curves: list[Row]) -> Row:
    """The paper's threshold minus the exact one, where the two lie farthest apart."""
    gaps = [
        (paper - row["threshold"], row["beta_in"], row["threshold"])
        for row in curves
        if row["threshold"] and (paper := row["threshold_weak"] or row["threshold_strong"])
    ]
    gap, beta_in, exact = max(gaps, key=lambda each: abs(each[0]), default=(None, None, None))
    return {
        "approximation_gap": gap,
        "approximation_gap_relative": None if gap is None else gap / exact,
        "approximation_gap_beta_in": beta_in,
    }


def _crossing(society: Society) -> float:
    """Equating the paper's two formulas gives T_in = κ · T_c, with T_c that of the strong limit."""
    strong = threshold_strong(society)
    if strong is None:
        return 1.0
    inside = society.contacts.kappa * float(transmissibility(strong, society.recovery_time))
    return float(per_step(min(inside, 1.0), society.recovery_time))

"""The price of the best pairing, in sentences."""

from epibubble.policy.optimize.goal import Goal, reaches
from epibubble.policy.rows import Row
from epibubble.theory.spread import Spread

_VISIBLE = 1e-6
"""One person in a million."""


def exposure_note(best: Row, reference: Row) -> list[str]:
    """One sentence, if the best pairing exposes more people than the reference rule does."""
    harms = []
    if best["shielded"] is not None and best["shielded"] < reference["shielded"] - _VISIBLE:
        harms.append(f"it shields {_against(best, reference, 'shielded')} of people")
    rate = "attack_rate_nonworkers"
    if best.get(rate) is not None and best[rate] > reference[rate] + _VISIBLE:
        harms.append(f"an epidemic infects {_against(best, reference, rate)} of non-workers")
    if not harms:
        return []
    name = "keeping households apart" if reference["rule"] == "none" else reference["rule"]
    remedy = " (`min_shielded` sets a floor)" if harms[0].startswith("it shields") else ""
    return [f"The best pairing exposes more people than {name}: {', and '.join(harms)}{remedy}."]


def range_note(goal: Goal, across: list[Row]) -> list[str]:
    """Where a pairing tuned to one `beta_in` misses its target at the others."""
    missed = [row for row in across if not reaches(row["threshold"], row["target"])]
    if not missed:
        return []
    worst = min(missed, key=lambda row: row["threshold"] / (row["target"] or 1.0))
    target = "no epidemic at all" if worst["target"] is None else f"{worst['target']:.4g}"
    whose = "the target" if goal.match is None else f"that of {goal.match.name}"
    remedy = "Give neither `beta_in` nor `household_sar` for a pairing that holds at all of them."
    if not reaches(Spread(goal.scenario.society(), 1.0).threshold(), goal.targets[1.0]):
        remedy = "No pairing holds at all of them: even keeping households apart falls short at 1."
    return [
        f"The best pairing is tuned to beta_in {goal.rates.beta_in:.4g}. Its threshold is below "
        f"{whose} at {len(missed)} of the {len(across)} values from 0.05 to 1, most of all at "
        f"{worst['beta_in']:g} ({worst['threshold']:.4g} against {target}). {remedy}"
    ]


def _against(best: Row, reference: Row, figure: str) -> str:
    decimals = 1 if abs(best[figure] - reference[figure]) > 1e-3 else 4
    return f"{best[figure]:.{decimals}%} rather than {reference[figure]:.{decimals}%}"

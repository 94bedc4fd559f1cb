"""Rules side by side: risk against gain."""

from collections.abc import Mapping, Sequence
from typing import Any

from epibubble.figures import lettering, wording
from epibubble.figures.sheet import Key, Sheet
from epibubble.figures.tradeoff import Plane, Row


def draw_comparison(sheet: Sheet, rows: Sequence[Row], settings: Mapping[str, Any]) -> None:
    """Draw the rows of `compare`."""
    beta_out = settings.get("beta_out")
    heights = [row["threshold"] for row in rows]
    for row in rows:
        if row.get("f_grow_interval"):
            heights += row["threshold_interval"] or [None]
    plane = Plane(sheet.panel(), heights + ([] if beta_out is None else [beta_out]))
    labels = lettering.rule_labels([row["rule"] for row in rows])
    key: Key = []
    for row, label in zip(rows, labels, strict=True):
        point = plane.mark(row)
        if not sheet.borrowed:
            key.append((point, lettering.rule_key(row["rule"], label) + exposure(row)))
        elif label != row["rule"]:
            key.append((point, lettering.rule_key(row["rule"], label)))
    lines = [] if beta_out is None else [plane.level(beta_out)]
    for line in lines:
        words = f"transmission outside, {beta_out:.3g}: rules below this line allow an epidemic"
        key.append((line, words.partition(":")[0] if sheet.borrowed else words))
    plane.label(list(zip(rows, labels, strict=True)), lines)
    caption = [
        "An epidemic is possible where transmission outside exceeds the threshold.",
        shielded_meaning(rows),
        lettering.notation(row["rule"] for row in rows),
        lettering.scenario(settings),
        wording.transmission(settings),
    ]
    if any(row.get("f_grow_interval") for row in rows):
        caption.append("Bars hold 95% of the redraws of the survey.")
    sheet.finish(f"Risk against gain in {lettering.place(settings)}", key, " ".join(caption))


def exposure(row: Row) -> str:
    """What the threshold cannot see: who stays out of reach, and who is infected."""
    parts = [] if row.get("shielded") is None else [f"{wording.percent(row['shielded'])} shielded"]
    if row.get("attack_rate"):
        parts.append(f"infects {wording.percent(row['attack_rate'])} of people")
        if row.get("attack_rate_nonworkers") is not None:
            parts.append(f"{wording.percent(row['attack_rate_nonworkers'])} of non-workers")
    return f" ({', '.join(parts)})" if parts else ""


def shielded_meaning(rows: Sequence[Row]) -> str:
    """The caption's sentence on `exposure`, where it is needed."""
    if all(row.get("shielded") is None for row in rows):
        return ""
    return "Shielded people live in a bubble from which nobody goes out."

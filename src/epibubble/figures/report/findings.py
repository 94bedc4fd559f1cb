"""The report's conclusions, in plain sentences computed from its results."""

from collections.abc import Sequence
from itertools import combinations

from epibubble.figures.wording import number, percent, rule_meaning
from epibubble.policy.optimize.solution import Solution
from epibubble.policy.report.briefing import Briefing, most_company_for_risk
from epibubble.policy.rows import Row


def finding(briefing: Briefing) -> list[str]:
    """What a reader should take away if they read nothing else, a short paragraph each."""
    if not briefing.lead:
        return ["None of these rules pairs any household, so each leaves company and risk as is."]
    none, lead = briefing.rows[0], briefing.rows[briefing.lead]
    meaning = rule_meaning(lead["rule"])
    rule = f"“{meaning}” ({lead['rule']})" if meaning else f"“{lead['rule']}”"
    opening = "The rule compared is"
    if len(briefing.rows) > 2:
        opening = "Of the rules compared, the one that gives the most company for its risk is"
    paragraphs = [
        f"{opening} {rule}. It gives {percent(lead['f_grow'], 0)} of people a larger bubble.",
        _cost(briefing.rows, lead),
        _exposed(none, lead),
        _outcome(briefing.rows, lead),
        _if_nonworkers_go_out(briefing),
    ]
    if briefing.record["settings"]["estimated"]:
        paragraphs.append(
            "All of this is an estimate: the data count households by size alone, so the number "
            "of workers in each was modelled."
        )
    return list(filter(None, paragraphs))


def ranking(briefing: Briefing) -> str:
    """Whether the two sides of the threshold put the rules in the same order."""
    if briefing.above is None:
        return (
            "No rule allows an epidemic here, however infectious the disease is outside the home."
        )
    sides = [
        (below["rule"], below["cases_per_introduction"], above["attack_rate"])
        for below, above in zip(briefing.below.rows, briefing.above.rows, strict=True)
    ]
    swaps = [
        f"{first[0]} has smaller outbreaks than {second[0]} below the threshold, but infects more "
        "people above it."
        for first, second in combinations(sorted(sides, key=lambda side: side[1]), 2)
        if first[1] < second[1] - 1e-9 and first[2] > second[2] + 1e-9
    ]
    return " ".join(swaps[:3]) or "Here the two sides put the rules in the same order."


def best_possible(optimum: Solution) -> str:
    """How much more company there is to be had at the matched rule's threshold, and its price."""
    best, matched = optimum.best, optimum.matched
    assert matched is not None
    text = (
        f"With a threshold no lower than that of {matched['rule']}, the best possible pairing "
        f"gives company to {percent(best['f_grow'])} of people, against "
        f"{percent(matched['f_grow'])}."
    )
    if best["shielded"] is not None and best["shielded"] < matched["shielded"] - 1e-9:
        text += (
            f" It also exposes more people: {percent(best['shielded'])} stay shielded, against "
            f"{percent(matched['shielded'])}."
        )
    return text


def _cost(rows: Sequence[Row], lead: Row) -> str:
    if lead["threshold"] is None:
        return "No epidemic is possible under it, however infectious the disease is outside."
    if lead["threshold_drop"] is None:
        return "It also makes an epidemic possible, where without bubbles none is."
    text = (
        "The risk is that it lowers the threshold for an epidemic by "
        f"{percent(lead['threshold_drop'], 0)}: if the disease is only just under control, "
        "transmission outside the home must fall by that much to keep it so."
    )
    widest = max(rows, key=lambda row: row["f_grow"])
    if widest["f_grow"] > lead["f_grow"] + 0.01:
        text += (
            f" Reaching {percent(widest['f_grow'], 0)} of people (rule {widest['rule']}) would "
            f"take a fall of {percent(widest['threshold_drop'], 0)}."
        )
    return text


def _exposed(none: Row, lead: Row) -> str:
    if lead["shielded"] is None:
        return "Non-workers go out too in this scenario, so nobody is shielded under any rule."
    newly = none["shielded"] - lead["shielded"]
    if newly < 1e-9:
        return "It exposes nobody who is shielded now by living in a home that nobody leaves."
    return (
        f"It newly exposes {percent(newly, 0)} of people. They live in homes from which nobody "
        "goes out to work, and would now share a bubble with someone who does. The share who are "
        f"shielded in this way falls from {percent(none['shielded'])} to "
        f"{percent(lead['shielded'])}."
    )


def _outcome(rows: Sequence[Row], lead: Row) -> str:
    none = rows[0]
    before, after = (number(row["reproduction_number"], 2) for row in (none, lead))
    text = f"If each case infects {before} others without bubbles, that becomes {after}"
    if lead["cases_per_introduction"] is not None:
        before, after = (number(row["cases_per_introduction"], 1) for row in (none, lead))
        return (
            f"{text}. Outbreaks still die out, after an average of {after} cases instead of "
            f"{before}."
        )
    if not lead["attack_rate"]:
        return f"{text}, which is exactly on the edge of an epidemic."
    infected = f"an epidemic would infect {percent(lead['attack_rate'], 0)} of people"
    if not none["attack_rate"]:
        return f"{text}. That tips the balance: {infected}, where outbreaks had died out."
    text += f", and {infected} instead of {percent(none['attack_rate'], 0)}"
    if lead["attack_rate_nonworkers"]:
        before, after = (percent(row["attack_rate_nonworkers"], 0) for row in (none, lead))
        text += f" (among non-workers, {after} instead of {before})"
    milder = [
        row for row in rows if row["f_grow"] and row["attack_rate"] < lead["attack_rate"] - 0.005
    ]
    if milder:
        other = max(milder, key=lambda row: row["f_grow"])
        text += (
            f". The rule {other['rule']} would infect fewer ({percent(other['attack_rate'], 0)}), "
            f"and give company to {percent(other['f_grow'], 0)}"
        )
    return f"{text}."


def _if_nonworkers_go_out(briefing: Briefing) -> str:
    rows = briefing.nonworker_contacts[1]
    lead, outings = briefing.rows[briefing.lead], rows[briefing.lead]
    if lead["shielded"] is None or None in (lead["threshold_drop"], outings["threshold_drop"]):
        return ""
    other = rows[most_company_for_risk(rows)]
    changed = f", and {other['rule']} gives more company for its risk"
    return (
        "These figures assume that non-workers meet nobody outside their bubble. If they average "
        f"one outside contact, {lead['rule']} lowers the threshold by "
        f"{percent(outings['threshold_drop'], 0)} instead of {percent(lead['threshold_drop'], 0)}"
        f"{'' if other is outings else changed}."
    )

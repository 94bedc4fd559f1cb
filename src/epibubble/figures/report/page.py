"""The report's results, set into its template."""

import shlex
from collections.abc import Mapping
from typing import Any

from epibubble.figures import wording
from epibubble.figures.report import charts, explorer, findings
from epibubble.figures.style import rule_color, rule_marker
from epibubble.figures.templates import templates_of
from epibubble.model.rules import PAPER_RULES
from epibubble.model.scenario import PAPER_CONTACTS
from epibubble.policy.report.briefing import Briefing

# Matplotlib's markers as outlines about the origin, so that a rule looks the same in every chart.
_CIRCLE = "M-5,0a5,5 0 1,0 10,0a5,5 0 1,0 -10,0"
_OUTLINES = {
    "s": "M-4.5,-4.5h9v9h-9z",
    "D": "M0,-6L6,0L0,6L-6,0z",
    "d": "M0,-6L4,0L0,6L-4,0z",
    "^": "M0,-6L6,5H-6z",
    "v": "M0,6L6,-5H-6z",
    "<": "M-6,0L5,-6V6z",
    ">": "M6,0L-5,-6V6z",
    "X": "M0,-2.8L2.8,-5.6L5.6,-2.8L2.8,0L5.6,2.8L2.8,5.6L0,2.8L-2.8,5.6L-5.6,2.8L-2.8,0"
    "L-5.6,-2.8L-2.8,-5.6z",
    "P": "M-2,-6h4v4h4v4h-4v4h-4v-4h-4v-4h4z",
    "p": "M0,-6L5.7,-1.9L3.5,4.9H-3.5L-5.7,-1.9z",
    "h": "M0,-6L5.2,-3V3L0,6L-5.2,3V-3z",
}
_DEFAULTS = {
    "contacts": PAPER_CONTACTS.name,
    "nonworker_contacts": None,
    "teams": None,
    "recovery_time": 1,
    "uptake": 1,
    "essential": 1,
}


def render(briefing: Briefing) -> str:
    """The whole page."""
    templates = templates_of(__package__)
    templates.filters |= {
        "percent": wording.percent,
        "number": wording.number,
        "as_flags": wording.as_flags,
    }
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    settings = briefing.record["settings"]
    options = briefing.given | {name: settings[name] for name in ("people", "realizations", "seed")}
    return templates.get_template("page.html").render(
        briefing=briefing,
        settings=settings,
        wording=wording,
        findings=findings,
        rules=_rules(settings["rules"]),
        data=explorer.slider_data(briefing),
        chart=explorer.chart_layout(briefing),
        pictures=charts.pictures(briefing),
        phase_axes=charts.PHASE_AXES,
        compare_command=_command("compare", settings, {}),
        report_command=_command("report", settings, options | {"out": "report.html"}),
    )


def _rules(names: list[str]) -> list[dict[str, Any]]:
    return [
        {
            "label": label,
            "meaning": wording.rule_meaning(name) if label == name else name,
            "color": rule_color(name),
            "outline": _OUTLINES.get(rule_marker(name), _CIRCLE),
        }
        for name, label in zip(names, wording.short_labels(names), strict=True)
    ]


def _command(verb: str, settings: Mapping[str, Any], options: Mapping[str, Any]) -> str:
    """The command line for these settings, with the defaults left out."""
    words = ["epibubble", verb, settings["population"]]
    if tuple(settings["rules"]) != PAPER_RULES:
        words += [word for rule in settings["rules"] for word in ("--rule", rule)]
    changed = {name: settings[name] for name, usual in _DEFAULTS.items() if settings[name] != usual}
    for name, value in (changed | dict(options)).items():
        words += [wording.as_flags(f"`{name}`"), str(value)]
    return shlex.join(words)

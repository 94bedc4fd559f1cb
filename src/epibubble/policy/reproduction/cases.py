"""Which populations and contacts to redraw the paper for."""

from __future__ import annotations

from dataclasses import dataclass, replace

from epibubble.model.distributions import parse_distribution
from epibubble.model.scenario import Scenario
from epibubble.policy.inputs import Assumptions, Population, build_scenario

_POPULATIONS = ("argentina", "china", "israel", "spain")
_POWER_LAW = parse_distribution("powerlaw:2.5,1,100")


@dataclass(frozen=True)
class Case:
    """One population with one distribution of contacts."""

    folder: str
    """Where its files go; "" for the first case, which stands for the paper's main text."""
    scenario: Scenario


def plan_cases(population: Population | None, assumptions: Assumptions) -> list[list[Case]]:
    """The cases of each population. Without a choice, the paper's four, and both its contacts."""
    groups: list[list[Case]] = []
    for each in _POPULATIONS if population is None else [population]:
        folder = str(each) if groups else ""
        scenario = build_scenario(each, assumptions)
        groups.append([Case(folder, scenario)])
        if assumptions.get("contacts") is None:
            power_law = replace(scenario, contacts=_POWER_LAW)
            groups[-1].append(Case(f"{folder}-powerlaw".lstrip("-"), power_law))
    return groups

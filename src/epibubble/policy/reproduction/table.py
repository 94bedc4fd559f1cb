"""Table 1 of Valdez and Peressutti (arXiv:2603.14711), beside the same figures computed here."""

from epibubble.model.rules import PAPER_RULES, parse_rules
from epibubble.model.scenario import Scenario
from epibubble.policy.calibrate import Rates
from epibubble.policy.rows import Row, exact_rows

FIGURES = ("threshold", "internal_links", "f_grow")
PUBLISHED_CASE = "a census sample of Argentina, with poisson:2,1,5 contacts"
_PUBLISHED = {
    "none": (0.21, 5.4, None),
    "workers:1": (0.194, 9.7, 0.41),
    "workers:2": (0.152, 15.8, 0.77),
    "all": (0.122, 21.4, 1.0),
    "size:1": (0.189, 7.4, 0.26),
    "size:2": (0.146, 13.7, 0.74),
}


def table_one(scenario: Scenario, published: bool) -> list[Row]:
    """A row for each of the paper's rules. A difference is ours minus the published value."""
    pairings = [(rule.name, scenario.pair(rule)) for rule in parse_rules(PAPER_RULES)]
    rows = []
    for exact in exact_rows(scenario, pairings, Rates(beta_in=1.0)):
        row: Row = {"rule": exact["rule"]}
        for name, theirs in zip(FIGURES, _PUBLISHED[exact["rule"]], strict=True):
            row[name] = ours = exact[name]
            if published:
                row[f"{name}_published"] = theirs
                row[f"{name}_difference"] = None if None in (ours, theirs) else ours - theirs
        rows.append(row | {"shielded": exact["shielded"]})
    return rows

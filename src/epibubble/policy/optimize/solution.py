"""The whole answer to `optimize`. Every figure is that of an actual pairing, by `exact_rows`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from epibubble.model.checks import Floats
from epibubble.model.explicit import ExplicitRule
from epibubble.model.rules import PAPER_RULES, Rule, parse_rules
from epibubble.model.sentences import sentence
from epibubble.policy.optimize.best import best_pairs
from epibubble.policy.optimize.cautions import exposure_note, range_note
from epibubble.policy.optimize.frontier import frontier_gain, frontier_rows
from epibubble.policy.optimize.goal import WHOLE_RANGE, Goal, reaches
from epibubble.policy.optimize.limits import Limit, risk_limit, shielding_limit
from epibubble.policy.optimize.simple import simple_rules
from epibubble.policy.optimize.space import Pairs, PairSpace
from epibubble.policy.rows import Row, exact_rows
from epibubble.storage.record import record
from epibubble.storage.rows import write_rows
from epibubble.theory.spread import Spread


@dataclass(frozen=True)
class Solution:
    """The best pairing, the best simple rules and the frontier, with the record of their making."""

    rule: ExplicitRule
    best: Row
    pairs: list[Row]
    matched: Row | None
    """None where the goal is `min_threshold`."""
    simple: list[Row]
    frontier: list[Row]
    paper_rules: list[Row]
    across: list[Row]
    """The best pairing's threshold and its target at each `beta_in` of the range."""
    record: dict[str, Any]

    def as_json(self) -> dict[str, Any]:
        """The object that `optimize --json` prints."""
        return {
            "best": self.best | {"pairs": self.pairs},
            "matched": self.matched,
            "simple": self.simple,
            "frontier": self.frontier,
            "paper_rules": self.paper_rules,
            "across": self.across,
            **self.record,
        }

    def write(self, path: Path) -> None:
        """Save the JSON object or, as CSV, every rule's row under the name of its part."""
        parts = {"best": [self.best], "matched": [self.matched] if self.matched else []}
        parts |= {"simple": self.simple, "frontier": self.frontier, "paper_rules": self.paper_rules}
        rows = [{"part": part, **row} for part, rows in parts.items() for row in rows]
        blank = dict.fromkeys(key for row in rows for key in row)
        write_rows(path, [blank | row for row in rows], self.record, self.as_json())


def solve(goal: Goal) -> Solution:
    """Find the best pairing and simple rules for a goal, and place them against the frontier."""
    space = PairSpace(goal.scenario)
    limits = goal_limits(space, goal)
    pairs = best_pairs(space, limits, goal.rates.beta_in, last_ties=_last_ties(space))
    rule = space.rule("best", pairs)
    best, *paper = (_row(goal, each) for each in (rule, *parse_rules(PAPER_RULES)))
    matched = None if goal.match is None else _row(goal, goal.match)
    placed = [best, *paper, *([matched] if matched else [])]
    frontier = frontier_rows(space, goal.rates, [row["threshold"] for row in placed])
    for row in placed:
        row["frontier_f_grow"] = max(frontier_gain(frontier, row["threshold"]), row["f_grow"])

    simple: list[Row] = []
    for written in simple_rules(space, limits):
        row = _row(goal, written)
        holds = all(reaches(at["threshold"], at["target"]) for at in _across(goal, written))
        simple.append(
            row
            | {
                "sentence": sentence(written.clauses),
                "f_grow_gap": max(best["f_grow"] - row["f_grow"], 0.0),
                "holds_across": holds,
            }
        )
    simple.sort(key=lambda row: -row["f_grow"])

    across = _across(goal, rule)
    notes = goal.scenario.notes() + list(goal.scenario.pair(goal.match).notes if goal.match else ())
    notes += exposure_note(best, matched or paper[0]) + range_note(goal, across)
    listed, made = _listed(space, pairs), record(goal.settings(), notes)
    return Solution(rule, best, listed, matched, simple, frontier, paper, across, made)


def goal_limits(space: PairSpace, goal: Goal) -> list[Limit]:
    """The goal's constraints, in order of `beta_in` and then that on shielding."""
    limits = [risk_limit(space, beta, goal.targets[beta]) for beta in goal.binding]
    return limits + ([shielding_limit(space, goal.min_shielded)] if goal.min_shielded else [])


def _last_ties(space: PairSpace) -> list[Floats]:
    """The risk over the whole range, and then the links within bubbles."""
    added = [risk_limit(space, beta, None).added.sum(axis=(1, 2)) for beta in WHOLE_RANGE]
    return [np.mean(added, axis=0), space.size * (space.size - 1) / 2]


def _row(goal: Goal, rule: Rule) -> Row:
    return exact_rows(goal.scenario, [(rule.name, goal.scenario.pair(rule))], goal.rates)[0]


def _across(goal: Goal, rule: Rule) -> list[Row]:
    society = goal.scenario.society(goal.scenario.pair(rule))
    return [
        {
            "beta_in": beta,
            "threshold": Spread(society, beta).threshold(),
            "target": goal.targets[beta],
        }
        for beta in WHOLE_RANGE
    ]


def _listed(space: PairSpace, pairs: Pairs) -> list[Row]:
    """The pairs as they are published, the commonest first."""
    types = np.column_stack([space.table.size, space.table.workers])
    return [
        {
            "first": types[pairs.first[k]].tolist(),
            "second": types[pairs.second[k]].tolist(),
            "share": float(pairs.share[k]),
        }
        for k in np.argsort(-pairs.share, kind="stable")
    ]

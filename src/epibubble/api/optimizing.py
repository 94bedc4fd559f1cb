"""`epibubble.optimize`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

from epibubble.api.keywords import refuse_unknown
from epibubble.api.notes import warn_of
from epibubble.model.rules import Rule
from epibubble.policy.inputs import (
    DEFAULT_POPULATION,
    Assumptions,
    Population,
    build_scenario,
    input_files,
)
from epibubble.policy.optimize.goal import set_goal
from epibubble.policy.optimize.solution import Solution, solve
from epibubble.storage.atomic import PathLike, check_output
from epibubble.storage.rows import ROW_FORMATS, rows_frame

if TYPE_CHECKING:
    import pandas as pd

_PAIR_COLUMNS = ["first_size", "first_workers", "second_size", "second_workers", "share"]


@dataclass(frozen=True, eq=False, repr=False)
class Optimum:
    """What `optimize` found. Rows and tables have the figures of `compare`."""

    rule: Rule
    """The best pairing, to give to `compare`, `Model`, `simulate` or `sweep`."""
    best: dict[str, Any]
    """Its figures."""
    pairs: pd.DataFrame
    """Its pairs: the size and workers of each side, and `share`, the pairs per household."""
    matched: dict[str, Any] | None
    """The figures of the matched rule; None with `min_threshold`."""
    simple: pd.DataFrame
    """Written rules within the same constraints, best first, each with its `sentence`."""
    frontier: pd.DataFrame
    """The largest `f_grow` at each threshold, at the `beta_in` of the figures."""
    paper_rules: pd.DataFrame
    """The paper's rules, with `frontier_f_grow`, the most that is possible at their thresholds."""
    across: pd.DataFrame
    """The best pairing's `threshold` and its `target` at each `beta_in` from 0.05 to 1."""
    attrs: dict[str, Any]
    """The version, settings and notes."""

    def __repr__(self) -> str:
        return (
            f"<Optimum for {self.attrs['settings']['population']!r}: f_grow "
            f"{self.best['f_grow']:.1%}, or {self.simple['f_grow'][0]:.1%} by the rule "
            f"{self.simple['rule'][0]!r}>"
        )


def optimize(
    population: Population = DEFAULT_POPULATION,
    *,
    match: str | Rule | None = None,
    min_threshold: float | None = None,
    min_shielded: float | None = None,
    beta_in: float | None = None,
    beta_out: float | None = None,
    household_sar: float | None = None,
    reproduction: float | None = None,
    out: PathLike | None = None,
    **assumptions: Unpack[Assumptions],
) -> Optimum:
    """Find the pairing that gives company to the most people for a given epidemic risk.

    Its threshold stays at or above that of the rule `match` (default "workers:1"), or above
    `min_threshold`, and a share `min_shielded` of people stay in bubbles with no worker. Given
    neither `beta_in` nor `household_sar`, that holds at each `beta_in` of 0.05, 0.10, ... 1, and
    the figures are those at a household attack rate of 30%. `out` saves a .csv or .json file.
    """
    refuse_unknown(optimize, assumptions)
    inputs = input_files(population, assumptions)
    path = None if out is None else check_output(out, ROW_FORMATS, inputs)
    goal = set_goal(
        build_scenario(population, assumptions),
        match=match,
        min_threshold=min_threshold,
        min_shielded=min_shielded,
        beta_in=beta_in,
        beta_out=beta_out,
        household_sar=household_sar,
        reproduction=reproduction,
    )
    solution = solve(goal)
    if path:
        solution.write(path)
    warn_of(solution.record["notes"])
    return _optimum(solution)


def _optimum(solution: Solution) -> Optimum:
    import pandas as pd

    pairs = [[*pair["first"], *pair["second"], pair["share"]] for pair in solution.pairs]
    return Optimum(
        rule=solution.rule,
        best=solution.best,
        pairs=pd.DataFrame(pairs, columns=_PAIR_COLUMNS),
        matched=solution.matched,
        simple=rows_frame(solution.simple, solution.record),
        frontier=rows_frame(solution.frontier, solution.record),
        paper_rules=rows_frame(solution.paper_rules, solution.record),
        across=rows_frame(solution.across, solution.record),
        attrs=solution.record,
    )

"""Every number of the paper, for each case in turn."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from epibubble.errors import InputError
from epibubble.model.households import HouseholdTable
from epibubble.model.rules import PAPER_RULES, parse_rules
from epibubble.policy.axes import plan_axes
from epibubble.policy.cautions import simulation_cautions
from epibubble.policy.reproduction.agreement import simulation_gap
from epibubble.policy.reproduction.cases import Case
from epibubble.policy.reproduction.curves import approximation_gap, critical_curves
from epibubble.policy.reproduction.table import table_one
from epibubble.policy.rows import Row
from epibubble.policy.sweep import Sweep, sweep_rules
from epibubble.progress import LOGGER
from epibubble.simulation.sampling import Sampling
from epibubble.storage.record import record

QUICK_REALIZATIONS = 5
PAPER_REALIZATIONS = 1000


@dataclass(frozen=True)
class Findings:
    """One case's numbers. The dictionaries are by rule."""

    folder: str
    sweep: Sweep
    bubbles: dict[str, HouseholdTable]
    curves: dict[str, list[Row]]
    table: list[Row]
    agreement: list[Row]
    notes: list[str]
    """The cautions that are this case's own."""

    @property
    def settings(self) -> dict[str, Any]:
        """The scenario and the sampling."""
        axes = ("beta_in", "beta_out", "household_sar", "reproduction")
        settings = self.sweep.record["settings"]
        return {name: value for name, value in settings.items() if name not in axes}


@dataclass(frozen=True)
class Study:
    """The findings of each population, for each of its contacts."""

    groups: list[list[Findings]]

    @property
    def cases(self) -> list[Findings]:
        """Every case, the main one first."""
        return [case for group in self.groups for case in group]

    @property
    def cautions(self) -> list[str]:
        """The notes that hold for every case."""
        settings = self.cases[0].settings
        return simulation_cautions(settings["people"]) if settings["realizations"] else []

    @property
    def record(self) -> dict[str, Any]:
        """The main case's settings, and the cautions of all."""
        notes = [
            f"{case.settings['population']}: {note}" if case.folder else note
            for case, *_ in self.groups
            for note in case.notes
        ]
        return record(self.cases[0].settings, notes + self.cautions)

    def as_json(self) -> dict[str, Any]:
        """The object that `reproduce --json` prints."""
        cases = [
            {"folder": case.folder or "."}
            | {name: case.settings[name] for name in ("population", "estimated", "contacts")}
            | {"agreement": case.agreement}
            for case in self.cases
        ]
        return {"table": self.cases[0].table, "cases": cases, **self.record}

    def discard_checkpoints(self) -> None:
        """Forget the sweeps, once every file is written."""
        # The first goes last, because it holds the seed that finds the others.
        for case in reversed(self.cases):
            if case.sweep.checkpoint:
                case.sweep.checkpoint.discard()


def count_realizations(realizations: int | None, full: bool) -> int:
    """The networks to simulate for each sweep."""
    if full and realizations is not None:
        raise InputError(
            f"`full` means {PAPER_REALIZATIONS:,} `realizations`. Give only one of the two."
        )
    if realizations is None:
        return PAPER_REALIZATIONS if full else QUICK_REALIZATIONS
    return realizations


def run_study(groups: list[list[Case]], sampling: Sampling, checkpoints: Path) -> Study:
    """Sweep every case. Finished sweeps stay in the folder `checkpoints` until discarded."""
    done: list[list[Findings]] = []
    total, count = sum(map(len, groups)), 0
    for group in groups:
        done.append([])
        for case in group:
            count += 1
            name, contacts = case.scenario.population.provenance.name, case.scenario.contacts.name
            LOGGER.info("Case %d of %d: %r with %r", count, total, name, contacts)
            done[-1].append(_findings(case, sampling, checkpoints))
            if sampling.realizations:
                # A resumed first sweep brings back its seed, and the others must share it.
                sampling = replace(sampling, seed=done[0][0].settings["seed"], seed_drawn=False)
    return Study(done)


def _findings(case: Case, sampling: Sampling, checkpoints: Path) -> Findings:
    scenario, rules = case.scenario, parse_rules(PAPER_RULES)
    beside = checkpoints / f"sweep-{case.folder or 'main'}"
    sweep = sweep_rules(scenario, rules, plan_axes(scenario), sampling, checkpoint_beside=beside)
    pairings = {rule.name: scenario.pair(rule) for rule in rules}
    societies = {name: scenario.society(pairing) for name, pairing in pairings.items()}
    curves = {name: critical_curves(society) for name, society in societies.items()}
    agreement = [
        {"rule": name} | simulation_gap(society, sweep, name) | approximation_gap(curves[name])
        for name, society in societies.items()
    ]
    return Findings(
        case.folder,
        sweep,
        {name: society.bubbles for name, society in societies.items()},
        curves,
        table_one(scenario, published=not case.folder),
        agreement,
        scenario.notes() + [note for pairing in pairings.values() for note in pairing.notes],
    )

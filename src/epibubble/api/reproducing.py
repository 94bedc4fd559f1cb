"""`epibubble.reproduce`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from epibubble.api.keywords import refuse_unknown
from epibubble.api.notes import warn_of
from epibubble.policy.inputs import Assumptions, Population
from epibubble.policy.reproduction.cases import plan_cases
from epibubble.policy.reproduction.study import Study, count_realizations, run_study
from epibubble.simulation.sampling import PEOPLE, Sampling, plan_sampling
from epibubble.storage.atomic import PathLike
from epibubble.storage.rows import rows_frame

if TYPE_CHECKING:
    import pandas as pd


def reproduce(
    population: Population | None = None,
    *,
    out: PathLike,
    full: bool = False,
    people: int = PEOPLE,
    realizations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    **assumptions: Unpack[Assumptions],
) -> pd.DataFrame:
    """Redraw the paper's figures and table into the folder `out`; its index.html shows them all.

    It covers the paper's four countries unless given a `population`, and both its distributions
    unless given `contacts`. `full` simulates the paper's 1,000 networks for each sweep. The same
    call resumes after an interruption. The result is Table 1 beside the published values, and
    `.attrs["cases"]` says how far simulation and the paper's formulas lie from the exact theory.
    """
    refuse_unknown(reproduce, assumptions)
    sampling = plan_sampling(people, count_realizations(realizations, full), seed, threads)
    _, study = reproduce_into(out, population, assumptions, sampling)
    result = study.as_json()
    warn_of(result["notes"])
    return rows_frame(result.pop("table"), result)


def reproduce_into(
    out: PathLike, population: Population | None, assumptions: Assumptions, sampling: Sampling
) -> tuple[Path, Study]:
    """Do the work that the function and the command share. The path is the index page's."""
    cases = plan_cases(population, assumptions)

    from epibubble.figures.paper.folder import INDEX, prepare_folder, write_folder

    folder = prepare_folder(out, cases)
    study = run_study(cases, sampling, folder)
    write_folder(folder, study)
    study.discard_checkpoints()
    return folder / INDEX, study

"""`epibubble reproduce`."""

from typing import Annotated

from typer import Option

from epibubble.api.reproducing import reproduce_into
from epibubble.cli import display, options
from epibubble.cli.interruption import interruptible
from epibubble.figures import wording
from epibubble.figures.paper import summary
from epibubble.policy.inputs import Assumptions
from epibubble.policy.reproduction.study import QUICK_REALIZATIONS, Study, count_realizations
from epibubble.simulation.sampling import PEOPLE, plan_sampling
from epibubble.storage.record import to_json

_CONTACTS_HELP = f"{options.CONTACTS_HELP}  [default: both poisson:2,1,5 and powerlaw:2.5,1,100]"


@options.with_assumptions
def reproduce(
    *,
    out: Annotated[str, Option(metavar="DIR", help="The folder to fill; it is made if need be.")],
    population: Annotated[
        str | None,
        Option(
            "--population",
            metavar="POPULATION",
            help="A built-in name, a table file, or census microdata.  "
            "[default: argentina, china, israel and spain]",
        ),
    ] = None,
    contacts: Annotated[str | None, options.option("DIST", _CONTACTS_HELP)] = None,
    assumptions: Assumptions,
    full: Annotated[
        bool, Option("--full", help="Simulate the paper's 1,000 networks for each sweep.")
    ] = False,
    realizations: Annotated[
        int | None,
        options.option(
            "K",
            f"Networks for each sweep; 0 draws the exact theory.  [default: {QUICK_REALIZATIONS}]",
        ),
    ] = None,
    people: options.People = PEOPLE,
    seed: options.Seed = None,
    threads: options.Threads = None,
    json: options.Json = False,
) -> None:
    """Redraw the paper's figures and table.

    The folder also gets their data, and an index page. If the command is interrupted, run it again
    to resume.

    \b
    Examples:
      epibubble reproduce --out paper
      epibubble reproduce --out spain --population spain --contacts fixed:2
    """
    sampling = plan_sampling(people, count_realizations(realizations, full), seed, threads)
    with interruptible(resumable=True):
        index, study = reproduce_into(out, population, assumptions, sampling)
    if json:
        print(to_json(study.as_json()))
    else:
        _show(study)
    display.show_notes(study.record["notes"])
    display.status(f"Wrote {index} and the files that it shows")


def _show(study: Study) -> None:
    main, *others = study.cases
    settings = main.settings
    display.paragraph(f"The paper's Table 1, for {wording.population_name(settings)}")
    display.paragraph(wording.assumptions(settings))
    display.table(*summary.table_cells(main.table))
    paragraphs = [f"{summary.TABLE_MEANING} {summary.PUBLISHED_MEANING}"]
    paragraphs += summary.agreement_sentences(main.agreement)
    if others:
        paragraphs.append(f"More cases are in {', '.join(f'{case.folder}/' for case in others)}.")
    for paragraph in paragraphs:
        print()
        display.paragraph(paragraph)

"""The index page: every figure and table, with links to their files. It loads nothing else."""

from collections.abc import Sequence

from epibubble.figures import phases, wording
from epibubble.figures.paper import summary
from epibubble.figures.paper.epidemics import SYMBOLS
from epibubble.figures.paper.exhibits import Exhibit
from epibubble.figures.templates import templates_of
from epibubble.policy.reproduction.study import Findings, Study


def index_page(study: Study, shown: Sequence[tuple[Findings, Exhibit]], signature: str) -> str:
    """The page's HTML."""
    templates = templates_of(__package__)
    sections = [
        (case, [exhibit for owner, exhibit in shown if owner is case]) for case in study.cases
    ]
    return templates.get_template("index.html.jinja").render(
        sections=sections,
        record=study.record,
        cautions=study.cautions,
        sampling=phases.sampling_words(study.record["settings"]),
        signature=signature,
        summary=summary,
        symbols=SYMBOLS,
        wording=wording,
    )

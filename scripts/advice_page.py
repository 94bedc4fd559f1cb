"""Write the manual's page "When the advice changes": python -m scripts.advice_page"""

import warnings
from dataclasses import dataclass
from pathlib import Path
from textwrap import fill

import pandas as pd

import epibubble as eb

PAGE = Path(__file__).parent.parent / "docs" / "when-the-advice-changes.md"
COUNTRIES = ["argentina", "china", "israel", "mexico", "south-africa", "spain", "united-states"]
DISEASE = {"household_sar": 0.3, "reproduction": 1.2}

INTRODUCTION = f"""\
The paper advises `workers:1` (households with at most one worker pair up) over `size:1` (people
who live alone join a larger household): more people gain company at about the same risk. It
assumes that all workers go out, that non-workers meet nobody, and that there are no workplaces.
This page lifts each assumption in turn, for every built-in country. `china` is an estimate from
counts by size alone.

Every figure is exact, with `poisson:2,1,5` contacts and a household attack rate of
{DISEASE["household_sar"]:.0%}. Attack rates are at a reproduction number of
{DISEASE["reproduction"]} before merging, solved for again in each cell. Each cell is `workers:1`
less `size:1`, and **bold** marks where `workers:1` is the worse rule. The page is written by
`python -m scripts.advice_page`."""


@dataclass(frozen=True)
class Variation:
    """One assumption, lifted by degrees. The first level is the paper's model."""

    title: str
    option: str
    levels: dict[str, object]
    explanation: str


VARIATIONS = [
    Variation(
        "Non-workers have contacts",
        "nonworker_contacts",
        {"none": None} | {f"{mean:g}": f"poisson:{mean},0,20" for mean in (0.1, 0.25, 0.5, 1, 2)},
        "Columns give a non-worker's mean number of outside contacts, as in "
        "`--nonworker-contacts poisson:0.5,0,20`. A worker has 2.2.",
    ),
    Variation(
        "Fewer workers go out",
        "essential",
        {f"{share:.0%}": share for share in (1, 0.8, 0.6, 0.4, 0.2)},
        "Columns give the share of workers who keep going out, as in `--essential 0.6`. Those who "
        "stay at home count as non-workers, so more households qualify for `workers:1`.",
    ),
    Variation(
        "Workers belong to teams",
        "teams",
        {"none": None} | {str(size): f"fixed:{size}" for size in (3, 5, 10, 20)},
        "Columns give the size of every team, as in `--teams fixed:5`. Workers keep their other "
        "contacts.",
    ),
]


@dataclass(frozen=True)
class Measure:
    """A difference between the two rules, in percent or percentage points."""

    caption: str
    figure: str
    higher_is_better: bool
    win: str


MEASURES = [
    Measure("Threshold, in percent of that of `size:1`", "threshold", True, "the higher threshold"),
    Measure("Attack rate, in points", "attack_rate", False, "fewer infections"),
    Measure(
        "Attack rate of non-workers, in points",
        "attack_rate_nonworkers",
        False,
        "fewer infections among non-workers",
    ),
    Measure("People who gain company, in points", "f_grow", True, "more people gaining company"),
]


def differences(country: str, variation: Variation, level: object) -> pd.Series:
    rules = ["workers:1", "size:1"]
    table = eb.compare(country, rule=rules, **DISEASE, **{variation.option: level})
    by_workers, by_size = (row for _, row in table.set_index("rule").iterrows())
    gap = by_workers - by_size
    gap["threshold"] /= by_size["threshold"]
    return 100 * gap


def section(variation: Variation) -> list[str]:
    cells = pd.DataFrame(
        {
            (country, label): differences(country, variation, level)
            for country in COUNTRIES
            for label, level in variation.levels.items()
        }
    )
    first, *_, last = labels = list(variation.levels)
    findings, tables = [], []
    for measure in MEASURES:
        gaps = cells.loc[measure.figure].unstack().loc[COUNTRIES, labels]
        better = (gaps > 0) == measure.higher_is_better
        if measure.figure == "f_grow" and variation.option != "essential":
            continue  # contacts do not change who pairs
        findings.append(
            f"- {measure.win} in {better[first].sum()} of the {len(COUNTRIES)} countries at "
            f'"{first}", and in {better[last].sum()} at "{last}"'
        )
        tables += [f"{measure.caption}:", markdown(gaps, better)]
    summary = ["`workers:1` has:", ";\n".join(findings) + "."]
    return [f"## {variation.title}", fill(variation.explanation, 100), *summary, *tables]


def markdown(gaps: pd.DataFrame, better: pd.DataFrame) -> str:
    text = gaps.map("{:+.1f}".format)
    text = text.where(better, "**" + text + "**")
    rows = [["country", *text.columns], ["---"] + ["---:"] * len(text.columns)]
    rows += [[f"`{country}`", *row] for country, row in text.iterrows()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def page() -> str:
    with warnings.catch_warnings(action="ignore", category=eb.ResultWarning):
        sections = [part for variation in VARIATIONS for part in section(variation)]
    introduction = [fill(paragraph, 100) for paragraph in INTRODUCTION.split("\n\n")]
    return "\n\n".join(["# When the advice changes", *introduction, *sections]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")

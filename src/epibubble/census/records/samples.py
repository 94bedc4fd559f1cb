"""Pooled countries and years: one is picked, or the user is told which there are."""

import re
from collections import Counter, defaultdict

import numpy as np

from epibubble.census.files.cells import cell_text, code
from epibubble.census.files.dataset import Batch, listed
from epibubble.census.records.columns import meanings, rows_of
from epibubble.census.sources.layout import Layout
from epibubble.errors import InputError, excerpt


class SamplePicker:
    """Sees every batch, and lets through the rows of the sample that was asked for."""

    def __init__(self, sample: str | int | None) -> None:
        self._asked = None if sample is None else cell_text(sample)
        self._rows: Counter[str] = Counter()
        self._labels: dict[str, str] = {}
        self._years: dict[str, str] = {}
        self._in_file: defaultdict[int, set[str]] = defaultdict(set)

    def pick(self, layout: Layout, batch: Batch) -> Batch:
        """The rows to keep: none once it is clear that the import must be refused."""
        names, indices = self._names(layout, batch)
        sizes = np.bincount(indices).tolist() if len(names) > 1 else [len(indices)]
        for name, rows in zip(names, sizes, strict=True):
            self._rows[name] += rows
            self._in_file[id(layout)].add(name)
        doomed = not layout.samples.may_pool and len(self._picked()) > 1
        wanted = np.array([not doomed and self._matches(name) for name in names])
        return batch if wanted.all() else rows_of(batch, wanted[indices])

    def conclude(self, layout: Layout, files: str) -> tuple[str | None, list[str]]:
        """After the last batch: the sample's name, and any caution."""
        picked = self._picked()
        if self._asked is not None and set(self._rows) == {""}:
            raise InputError(f"{files} has no column that tells samples apart. Leave out `sample`.")
        if self._rows and not picked:
            raise InputError(
                f"`sample` {excerpt(self._asked)} is not in {files}. Give one of: "
                f"{self._listing(list(self._rows))}."
            )
        if len(picked) <= 1:
            return next((self._described(name) for name in picked if name), None), []
        how = (
            f"Pick one with `sample`, as in: epibubble import {files.split(', ')[0]} --sample "
            f"{picked[0].replace(' ', '_')} --out table.csv"
        )
        alike = len({frozenset(names) for names in self._in_file.values()}) == 1
        if layout.samples.may_pool and alike and self._asked is None:
            return listed(picked), [f"{files} spans {listed(picked)}, which were pooled. {how}"]
        raise InputError(
            f"There are {len(picked)} samples in {files}, which must not be mixed: "
            f"{self._listing(picked)}.{layout.samples.remedy} {how}"
        )

    def _names(self, layout: Layout, batch: Batch) -> tuple[list[str], np.ndarray]:
        """The samples in a batch, and the index of each row's."""
        names, indices = [""], np.zeros(len(batch.numbers), np.intp)
        for part in layout.samples.parts:
            found, column = meanings(layout.dataset, batch, part)
            pairs = np.arange(len(names))
            if len(found) > 1:
                pairs, indices = np.unique(
                    indices * len(found) + column.indices, return_inverse=True
                )
            names = [
                "-".join(filter(None, [names[pair // len(found)], found[pair % len(found)]]))
                for pair in pairs.tolist()
            ]
        if len(layout.samples.parts) == 1:
            labels = layout.dataset.labels(layout.samples.parts[0].column)
            self._labels |= {name: labels[name] for name in names if name in labels}
        if year := layout.samples.year:
            self._years |= {name: year(name) for name in names}
        return names, indices

    def _picked(self) -> list[str]:
        return sorted(filter(self._matches, self._rows))

    def _matches(self, name: str) -> bool:
        """A sample answers to its name, label or year, or to their start: 2011 for 2011-03."""
        asked = _words(self._asked or "")
        spellings = map(_words, [name, self._labels.get(name, ""), self._years.get(name, "")])
        return self._asked is None or any(asked == words[: len(asked) or 1] for words in spellings)

    def _described(self, name: str) -> str:
        label = self._labels.get(name) or self._years.get(name)
        return f"{name} ({label})" if label else name or "(blank)"

    def _listing(self, names: list[str]) -> str:
        shown = [
            f"{self._described(name)} with {self._rows[name]:,} rows" for name in sorted(names)
        ]
        return "; ".join(shown[:50]) + ("; …" if len(shown) > 50 else "")


def _words(name: str) -> list[str]:
    # The letter in 2024-Q4, or in 2024T4, only says that a quarter follows.
    words = re.findall(r"\d+|[^\W\d_]+", name.casefold())
    return [code(word) for index, word in enumerate(words) if not (index and word in ("q", "t"))]

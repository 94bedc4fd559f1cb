"""What an import found, and the same in the words of a table's header."""

from dataclasses import asdict, dataclass
from typing import Any

from epibubble.model.households import HouseholdTable


@dataclass(frozen=True)
class Dropped:
    """The sampled households that were left out for one reason, and their total weight."""

    reason: str
    households: int
    weight: float


@dataclass(frozen=True)
class Imported:
    """A table, with an account of how it was made."""

    table: HouseholdTable
    recognised: str
    files: tuple[str, ...]
    sample: str | None = None
    workers: str | None = None
    """Who counted as a worker."""
    weight: str | None = None
    dropped: tuple[Dropped, ...] = ()

    @property
    def sample_households(self) -> int | None:
        """How many sampled households were kept, if the table says."""
        sample = self.table.sample_households
        return None if sample is None else int(sample.sum())

    def share_of_weight(self, group: Dropped) -> float:
        """A dropped group's part of the weight of all households, kept or not."""
        whole = self.table.households.sum() + sum(other.weight for other in self.dropped)
        return float(group.weight / whole)

    def describe(self, group: Dropped) -> str:
        """A dropped group, in words."""
        count = f"{group.households:,} household{'' if group.households == 1 else 's'}"
        weight = f"weight {amount(group.weight)}, {self.share_of_weight(group):.2%} of all"
        return f"{count} ({weight}): {group.reason}"

    def header_lines(self) -> list[str]:
        """The provenance of a table that was made from records."""
        return [
            f"source: {self.recognised}",
            f"files: {', '.join(self.files)}",
            *([f"sample: {self.sample}"] if self.sample else []),
            f"workers: {self.workers}",
            f"weight: {self.weight or 'none'}",
            f"kept: {self.sample_households:,} households",
            *(f"dropped: {self.describe(group)}" for group in self.dropped),
        ]

    def as_json(self) -> dict[str, Any]:
        """What `import --json` prints, apart from its record."""
        return {
            "recognised": self.recognised,
            "sample": self.sample,
            **summary(self.table),
            "dropped": [asdict(group) for group in self.dropped],
        }


def summary(table: HouseholdTable) -> dict[str, Any]:
    """The figures by which a user can tell whether a table is the one that they expect."""
    sample = table.sample_households
    return {
        "households": float(table.households.sum()),
        "sample_households": None if sample is None else int(sample.sum()),
        "mean_size": table.mean_size,
        "mean_workers": table.mean_workers,
        "estimated": table.provenance.estimated,
        "source": list(table.provenance.source),
    }


def amount(weight: float) -> str:
    """A total of weights, with decimals only if it is small."""
    return f"{weight:,.0f}" if weight >= 100 else f"{weight:.4g}"

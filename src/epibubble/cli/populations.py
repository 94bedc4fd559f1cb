"""`epibubble populations`."""

from epibubble.census.builtin import builtin_rows
from epibubble.cli import display, options
from epibubble.figures import wording
from epibubble.storage.record import record, to_json


def populations(*, json: options.Json = False) -> None:
    """List the built-in household tables, with their sources.

    \b
    Example:
      epibubble populations
    """
    rows = builtin_rows()
    if json:
        print(to_json({"populations": rows, **record({})}))
        return
    display.paragraph("Built-in populations. Give a name or an alias to any command.")
    display.table(
        ["Name", "Alias", "Households\nsurveyed", "Mean\nsize", "Mean\nworkers"],
        [
            [
                row["name"] + (" (estimated)" if row["estimated"] else ""),
                row["alias"] or "",
                f"{row['sample_households']:,}" if row["sample_households"] else wording.MISSING,
                wording.number(row["mean_size"], 2),
                wording.number(row["mean_workers"], 2),
            ]
            for row in rows
        ],
        text_columns=2,
    )
    for row in rows:
        print(f"\n{row['name']}")
        for line in row["source"]:
            display.paragraph(f"  {line}", "    ")
    print()
    display.paragraph("None of these is the census sample that the paper used.")

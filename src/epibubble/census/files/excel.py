"""Excel workbooks: each sheet is a dataset."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any

from epibubble.census.files.archives import Member
from epibubble.census.files.cells import cell_text
from epibubble.census.files.dataset import Batch, Dataset, Header, Row
from epibubble.errors import InputError

_BATCH_ROWS = 10_000


class Sheet(Dataset):
    """The values that a sheet showed when it was saved."""

    def __init__(self, name: str, sheet: Any, member: Member) -> None:
        super().__init__(name, member)
        self._sheet = sheet
        self._claimed_rows = sheet.max_row or 1 << 20
        sheet.reset_dimensions()  # some programs claim too few rows, which would be lost

    def rows(self) -> Iterator[Row]:
        width = 0
        with _reading(self.name):
            for number, values in enumerate(self._sheet.iter_rows(values_only=True), 1):
                cells = [cell_text(value) for value in values]
                width = max(width, len(cells))
                if any(cells):
                    yield Row(number, cells + [""] * (width - len(cells)))

    def batches(self, header: Header, columns: Sequence[str]) -> Iterator[Batch]:
        below = (row for row in self.rows() if row.number > header.row.number)
        while rows := list(islice(below, _BATCH_ROWS)):
            yield header.batch(rows, columns, min(1, rows[-1].number / self._claimed_rows))


def sheets_of(member: Member, cleanup: ExitStack) -> list[Dataset]:
    """The visible sheets of a workbook."""
    import openpyxl

    with _reading(member.name), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles, which are not read
        file = cleanup.enter_context(member.on_disk(cleanup).open("rb"))
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        cleanup.callback(book.close)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        return [
            Sheet(
                member.name if len(sheets) == 1 else f"{member.name} (sheet {sheet.title})",
                sheet,
                member,
            )
            for sheet in sheets
        ]


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError(
            f"{name} is damaged, or is not an Excel workbook. Save it again as .xlsx or CSV."
        ) from None

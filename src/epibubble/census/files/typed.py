"""Formats whose columns have names and types: Parquet, Stata, SPSS, and a DataFrame."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from epibubble.census.files.archives import Member
from epibubble.census.files.cells import cell_text, clean, code, folded
from epibubble.census.files.dataset import Batch, Dataset, Header, Row
from epibubble.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_BATCH_ROWS = 1 << 18
# Each read of a compressed SPSS file starts from its beginning, so these are few and large.
_STATISTICAL_ROWS = 1 << 21


class Typed(Dataset):
    """A dataset whose header is row 0, so that its records count from 1."""

    names: Sequence[str]

    @cached_property
    def headers(self) -> list[Header]:
        return [Header(self, Row(0, [clean(name) for name in self.names]))]

    @cached_property
    def head(self) -> list[Row]:
        return [header.row for header in self.headers]

    def first_value(self, header: Header, column: str) -> str:
        batch = next(self.batches(header, [column]), None)
        return cell_text(batch.columns[column][0].as_py()) if batch and len(batch.numbers) else ""

    def rows(self) -> Iterator[Row]:
        header = self.headers[0]
        yield header.row
        for batch in self.batches(header, header.row.cells):
            columns = [array.to_pylist() for array in batch.columns.values()]
            for number, *values in zip(batch.numbers, *columns, strict=True):
                if any(cells := [cell_text(value) for value in values]):
                    yield Row(int(number), cells)


class Parquet(Typed):
    """A Parquet file."""

    def __init__(self, member: Member, path: Path) -> None:
        from pyarrow import parquet

        super().__init__(member.name, member)
        self._path = path
        with _reading(self.name, "Parquet"):
            self.names = parquet.read_schema(path).names

    def batches(self, header: Header, columns: Sequence[str]) -> Iterator[Batch]:
        from pyarrow import parquet

        own = {name: self.names[header.index(name)] for name in columns}
        with _reading(self.name, "Parquet"), parquet.ParquetFile(self._path) as file:
            read = 0
            for part in file.iter_batches(_BATCH_ROWS, columns=list(set(own.values()))):
                numbers = range(read + 1, (read := read + len(part)) + 1)
                arrays = {name: part[own[name]] for name in columns}
                yield Batch(numbers, arrays, read / file.metadata.num_rows)


class Statistical(Typed):
    """A Stata or SPSS file: its codes, with the value labels apart."""

    def __init__(self, member: Member, path: Path, kind: str) -> None:
        super().__init__(member.name, member)
        self._path, self._kind = path, kind
        self._about = self._read(metadataonly=True)[1]
        self.names = self._about.column_names

    def labels(self, column: str) -> Mapping[str, str]:
        for name, labels in self._about.variable_value_labels.items():
            if folded(name) == folded(column):
                return {code(cell_text(value)): label for value, label in labels.items()}
        return {}

    def first_value(self, header: Header, column: str) -> str:
        frame = self._read(usecols=[self.names[header.index(column)]], row_limit=1)[0]
        return cell_text(frame.iloc[0, 0]) if len(frame) else ""

    def batches(self, header: Header, columns: Sequence[str]) -> Iterator[Batch]:
        import pyarrow as pa

        own = {name: self.names[header.index(name)] for name in columns}
        read, total = 0, self._about.number_rows
        while total is None or read < total:
            frame = self._read(
                usecols=list(set(own.values())), row_offset=read, row_limit=_STATISTICAL_ROWS
            )[0]
            if frame.empty:
                return
            arrays = {
                # Stata's .a to .z arrive as letters among the numbers.
                name: pa.array(values.map(cell_text) if values.dtype == object else values)
                for name, values in ((name, frame[own[name]]) for name in columns)
            }
            numbers = range(read + 1, (read := read + len(frame)) + 1)
            yield Batch(numbers, arrays, read / (total or read))

    def _read(self, **options: Any) -> tuple[Any, Any]:
        import pyreadstat

        read: Any = pyreadstat.read_dta if self._kind == "Stata" else pyreadstat.read_sav
        options |= {"user_missing": True, "disable_datetime_conversion": True}
        with _reading(self.name, self._kind):
            try:
                frame, about = read(str(self._path), **options)
            except (UnicodeError, pyreadstat.ReadstatError):  # old files misstate their encoding
                frame, about = read(str(self._path), encoding="latin1", **options)
        return frame, about


class Frame(Dataset):
    """A DataFrame that holds a table. Named levels of its index count as columns."""

    def __init__(self, frame: pd.DataFrame) -> None:
        super().__init__("DataFrame")
        levels = [name for name in frame.index.names if name and name not in frame.columns]
        self._frame = frame.reset_index(levels) if levels else frame

    def rows(self) -> Iterator[Row]:
        yield Row(0, [cell_text(name) for name in self._frame.columns] or [""])
        cells = self._frame.astype(object).where(self._frame.notna(), None)
        for number, values in enumerate(cells.to_numpy().tolist(), 1):
            if any(texts := [cell_text(value) for value in values]):
                yield Row(number, texts)

    def batches(self, header: Header, columns: Sequence[str]) -> Iterator[Batch]:
        yield header.batch(list(self.rows())[1:], columns, 1.0)


@contextmanager
def _reading(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as fault:  # these libraries share no narrower class
        raise InputError(
            f"{name} is cut short, or is not a sound {kind} file ({fault}). Download it again."
        ) from None

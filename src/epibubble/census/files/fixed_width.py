"""Fixed-width text with its codebook, rectangular or hierarchical."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from epibubble.census.files.archives import Member
from epibubble.census.files.cells import folded
from epibubble.census.files.codebook import Codebook, Variable
from epibubble.census.files.dataset import Batch, Header
from epibubble.census.files.text import line_blocks
from epibubble.census.files.typed import Typed
from epibubble.errors import InputError
from epibubble.model.checks import Integers

if TYPE_CHECKING:
    import pyarrow as pa

_Bytes = NDArray[np.uint8]


class FixedWidth(Typed):
    """Every record is a row, blank in the variables that its type does not hold."""

    row_word = "line"
    usual_decimal = "."

    def __init__(self, member: Member, codebook: Codebook) -> None:
        super().__init__(member.name, member)
        self._member, self._codebook = member, codebook
        self.producer = codebook.collection
        self.names = list(dict.fromkeys(variable.name for variable in codebook.variables))

    def labels(self, column: str) -> Mapping[str, str]:
        return self._variables(column)[0].labels

    def batches(self, header: Header, columns: Sequence[str]) -> Iterator[Batch]:
        first = 1
        for block, done in line_blocks(self._member):
            text = np.frombuffer(block if block.endswith(b"\n") else block + b"\n", np.uint8)
            ends = np.flatnonzero(text == ord("\n"))
            starts = np.concatenate([[0], ends[:-1] + 1])
            filled = np.flatnonzero(ends > starts)
            numbers, starts, lengths = first + filled, starts[filled], (ends - starts)[filled]
            first += len(ends)
            types = self._record_types(text, starts)
            self._check_lengths(numbers, lengths, types)
            arrays = {name: self._column(name, text, starts, types) for name in columns}
            yield Batch(numbers, arrays, done)

    def _variables(self, column: str) -> list[Variable]:
        return [one for one in self._codebook.variables if folded(one.name) == folded(column)]

    def _record_types(self, text: _Bytes, starts: Integers) -> dict[str, Integers]:
        """The rows of each type of record."""
        variable = self._codebook.record_type
        if variable is None:
            return {"": np.arange(len(starts))}
        marks = _cut(text, starts, variable).view(f"S{variable.end - variable.start}").ravel()
        return {mark.decode().strip(): np.flatnonzero(marks == mark) for mark in np.unique(marks)}

    def _check_lengths(
        self, numbers: Integers, lengths: Integers, types: dict[str, Integers]
    ) -> None:
        variables = self._codebook.variables
        longest = max(variable.end for variable in variables)
        known = {"", "H", "P"}.union(*(variable.record_types for variable in variables))
        for mark, rows in types.items():
            needed = max((one.end for one in variables if _holds(mark, one)), default=longest)
            wrong = (lengths[rows] < needed) | (lengths[rows] > longest) | (mark not in known)
            for row in rows[wrong]:
                raise InputError(
                    f"{self.where(numbers[row])} does not fit {self._codebook.name}: it has "
                    f"{lengths[row]} characters where {needed} are described. Either the file is "
                    "cut short or the codebook is another extract's. Download both again."
                )

    def _column(
        self, name: str, text: _Bytes, starts: Integers, types: dict[str, Integers]
    ) -> pa.Array:
        import pyarrow as pa
        import pyarrow.compute as pc

        variables = self._variables(name)
        width = max(variable.end - variable.start for variable in variables)
        cells = np.full((len(starts), width), ord(" "), np.uint8)
        for variable in variables:
            for mark, rows in types.items():
                if _holds(mark, variable):
                    cells[rows, variable.start - variable.end :] = _cut(
                        text, starts[rows], variable
                    )
        offsets = np.arange(len(starts) + 1, dtype=np.int32) * width
        array = pa.StringArray.from_buffers(len(starts), pa.py_buffer(offsets), pa.py_buffer(cells))
        array = pc.ascii_trim_whitespace(array)
        if decimals := variables[0].decimals:
            implied = pc.binary_join_element_wise(array, f"e-{decimals}", "")
            array = pc.if_else(pc.ascii_is_decimal(array), implied, array)
        return array


def _holds(record_type: str, variable: Variable) -> bool:
    return not (record_type and variable.record_types) or record_type in variable.record_types


def _cut(text: _Bytes, starts: Integers, variable: Variable) -> _Bytes:
    cells = text.take(starts[:, None] + np.arange(variable.start, variable.end), mode="clip")
    cells[cells > 127] = ord("?")
    return cells

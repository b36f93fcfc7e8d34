"""The table that every format yields."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.common import limits
from engine.common.errors import InputError, quoted
from engine.common.geometry import Floats
from engine.files import numerals

CELLS = limits.LINKS  # a dense matrix has a cell for each link
DOCUMENT_BYTES = 512 * 1024**2  # JSON, YAML and unpacked workbooks grow twentyfold when parsed


def _row(row: int) -> str:
    return f"row {row + 1}"


@dataclass
class Table:
    """Rows of cells, with what is needed to say where each came from."""

    cells: Any  # 2-D: an array of floats, an object array of strings, or a SciPy sparse array
    names: list[str] = field(default_factory=list)  # one for each column, or none
    place: Callable[[int], str] = _row
    notes: list[str] = field(default_factory=list)
    commas: bool = False  # the dialect goes with decimal commas
    numbered: bool = False  # the first row may be the column numbers that pandas writes
    keyed: bool = False  # the rows were values of a mapping, so they may be meant as columns
    nodes: Floats | None = None  # TSPLIB's node numbers, to which a tour refers

    def title(self, column: int) -> str:
        """A column as messages call it."""
        named = self.names and self.names[column]
        return f"column {quoted(self.names[column]) if named else column + 1}"

    def numbers(self, columns: Sequence[int]) -> Floats:
        """Those columns as finite numbers, or an error that points at the first bad cell."""
        cells = self.cells[:, list(columns)]

        def fault(index: int, cause: str) -> InputError:
            row, k = divmod(index, len(columns))
            cell = str(cells[row, k])
            cause = f"holds {quoted(cell)}, {cause}" if cell.strip() else "is empty"
            return InputError(f"{self.place(row)}: {self.title(columns[k])} {cause}")

        values: Floats = cells
        if cells.dtype == object:
            try:
                values, mark = numerals.numbers(cells.ravel().tolist(), self.commas)
            except numerals.UnclearMarkError as error:
                cause = (
                    "whose mark may be decimal or for thousands; write plain decimal points, "
                    "with commas between cells"
                )
                raise fault(error.args[0], cause) from None
            self.notes += ["decimal commas"] * (mark == ",")
        if (bad := ~(np.abs(values.ravel()) <= limits.LARGEST)).any():
            first = int(bad.argmax())
            cause = "which is not a finite number"
            if np.isfinite(values.flat[first]):
                cause = f"past the limit of {limits.LARGEST:g}"
            raise fault(first, cause)
        return np.ascontiguousarray(values).reshape(cells.shape)

    def glance(self, column: int) -> Floats:
        """A column's values with NaN for text, to judge what the column is."""
        cells = self.cells[:, column]
        if cells.dtype != object:
            return np.asarray(cells)
        return numerals.numbers([cell.replace(",", ".") for cell in cells])[0]

    def is_text(self, column: int) -> bool:
        """Whether a column holds labels or nothing, judged by its first thousand cells."""
        cells = self.cells[:1000, column]
        if cells.dtype != object:
            return False
        return not any(map(numerals.is_number, cells))

    def without_first_row(self) -> Table:
        """The table whose header is this one's first row."""
        names = [cell if isinstance(cell, str) else f"{cell:g}" for cell in self.cells[0]]
        return replace(self, cells=self.cells[1:], names=names, place=lambda k: self.place(k + 1))


def grid(rows: Sequence[Sequence[str]], width: int) -> NDArray[np.object_]:
    """Rows of equal length as an array of cells."""
    return np.array(rows, dtype=object).reshape(len(rows), width)


def counts(values: Floats) -> bool:
    """Whether values run 0, 1, 2, … or 1, 2, 3, … as an index does."""
    return len(values) > 0 and values[0] in (0, 1) and bool((values[1:] == values[:-1] + 1).all())


def skipped(count: int, what: str) -> list[str]:
    """The note for lines that were passed over, if any were."""
    return [f"{count:,} {what}{'s' * (count != 1)} skipped"] if count else []

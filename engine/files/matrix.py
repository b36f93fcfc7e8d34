"""The one place that decides which cells of a table are a weight matrix."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from engine.common import limits
from engine.common.errors import InputError
from engine.files import names
from engine.files.table import Table, counts

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def pick(table: Table) -> tuple[csr_array, list[str]]:
    """The square matrix in a table, and notes on how it was found."""
    from scipy.sparse import csr_array

    weights, notes = _dense(table) if isinstance(table.cells, np.ndarray) else (table.cells, [])
    _require_square(*weights.shape)
    weights = csr_array(weights, dtype=float)
    weights.sum_duplicates()
    weights.eliminate_zeros()
    if (bad := ~(np.abs(weights.data) <= limits.LARGEST)).any():
        row = np.searchsorted(weights.indptr, bad.argmax(), side="right")
        raise InputError(f"row {row} holds {weights.data[bad][0]}, which cannot be a weight")
    return weights, notes + table.notes


def _require_square(height: int, width: int) -> None:
    if height != width or not height:
        raise InputError(f"holds {height:,}×{width:,} values, but a weight matrix is square")


def _dense(table: Table) -> tuple[Any, list[str]]:
    """The numbers without the header and the index, each told by its labels or by the shape."""
    if not table.cells.size:
        raise InputError("holds no weights")
    if names.has_axes(table.names) and len(table.names) < 3:
        raise InputError("holds x and y, not weights; a start goes with --start")
    if {"source", "target", "from", "to", "weight"} & {name.lower() for name in table.names[1:]}:
        raise InputError("lists links; save the matrix in full, or in Matrix Market format")
    columns = [k for k in range(table.cells.shape[1]) if any(table.cells[:, k] != "")]
    if not table.names and len(table.cells) == len(columns) + 1:
        row = Table(table.cells[:1, columns].T)
        table = table.without_first_row() if counts(row.glance(0)) and columns[1:] else table
    notes = ["header row skipped"] if any(table.names) and not table.keyed else []
    labels = [k for k in columns if _is_label(table, k, first=k == columns[0])]
    if labels and len(columns) - len(labels) == len(table.cells):
        index, columns = labels[0], sorted(set(columns) - set(labels))
        notes += [f"labels in {table.title(k)} skipped" for k in labels[:3]]
        rows = [str(label).removesuffix(".0") for label in table.cells[:, index]]
        header = [table.names[k] for k in columns] if table.names else []
        if rows != header and len(set(rows)) == len(rows) and set(rows) == set(header):
            columns = list(map(dict(zip(header, columns, strict=True)).__getitem__, rows))
            notes.append("columns put in the order of the rows")
    elif table.names[:1] == [""] and columns[:1] == [0]:
        columns = columns[1:]  # an index, even where it would make the shape square
    weights = table.numbers(columns)
    _require_square(*weights.shape)
    if table.keyed and (weights != weights.T).any():
        raise InputError("its keys may be rows or columns; save the matrix as a list of rows")
    return weights, notes


def _is_label(table: Table, column: int, first: bool) -> bool:
    """Whether a column labels the rows. Two rows cannot count, as 0 and 1 are likely weights."""
    if not first or table.is_text(column):
        return table.is_text(column)
    if table.names and names.role(table.names[column]) in ("id", "index"):
        return True
    return len(table.cells) > 2 and counts(table.glance(column))

"""Starts and weight matrices from users' files.

Every format yields a `Table`. `positions` alone finds x and y in one, and `matrix` the weights.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.common.errors import InputError, plain
from engine.files import formats, matrix, positions, tsplib
from engine.files.names import Sought
from engine.files.table import Table
from engine.files.text import reading

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from engine.common.geometry import Floats


def read_start(
    path: Path, columns: str | None = None, tour: Path | None = None
) -> tuple[Floats, str]:
    """The (N, 2) positions in a file, and one line that says how they were read.

    `columns` gives x and y as two names, two column numbers counted from 1, or two rows
    such as `row1,row2`. `tour` is a TSPLIB tour that puts a TSPLIB file's nodes in ring order.
    """
    with reading(path):
        wanted = positions.parse_columns(columns)
        table = formats.load(path, Sought("positions", wanted))
        if tour is not None and table.nodes is None:
            raise InputError("--tour applies only to a TSPLIB start file")
        points, notes = positions.pick(table, wanted)
    if tour is not None and table.nodes is not None:
        with reading(tour):
            points = points[tsplib.ring_order(tour, table.nodes)]
        notes.append(f"in the order of {tour.name}")
    robots = f"{len(points):,} robot{'s' * (len(points) != 1)}"
    return points, plain("; ".join([f"read {robots} from {path.name}", *notes]))


def read_matrix(path: Path) -> tuple[csr_array, str]:
    """The square, finite matrix in a file, and one line that says how it was read."""
    with reading(path):
        weights, notes = matrix.pick(formats.load(path, Sought("weights")))
    size = "{:,}×{:,}".format(*weights.shape)
    return weights, plain("; ".join([f"read a {size} matrix from {path.name}", *notes]))


def start_of_frame(frame: Any) -> Floats:
    """The positions in a pandas table, whose labels count as a file's would."""
    return positions.pick(_table(frame), [])[0]


def matrix_of_frame(frame: Any) -> Any:
    """A pandas table, with its columns in the order of its rows if both name the same robots."""
    return frame[list(frame.index)] if set(frame.columns) == set(frame.index) else frame


def _table(frame: Any) -> Table:
    labelled = any(isinstance(name, str) for name in frame.columns)
    cells = frame.astype(object).map(str).to_numpy(object)
    return Table(cells, list(map(str, frame.columns)) if labelled else [])

"""A grid of cells as high as the range, so that a robot sees only into those around it.

A swarm too wide for the grid is folded onto it like a map. Neighbours stay neighbours then, and
the robots from other folds are sifted out by their distance, as those in the corners are anyway.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from engine.common.geometry import Floats, Points
from engine.simulation.kernels.lanes import LANES
from engine.simulation.kernels.native import square, stage, step

Indices = NDArray[np.uint32]  # unsigned, which spares Numba the test for negative ones

SPLIT = 2  # cells side by side in one range: narrow ones leave less in the corners
FAR = 1e9  # cells from the origin, beyond which round-off could part neighbours
_SHAPE = np.dtype([("width", np.int64), ("complete", np.bool_)], align=True)


class Grid(NamedTuple):
    """The robots stand in slots, cell by cell and row by row, and within a cell by number."""

    xs: Floats  # by slot, with room for a loop to read past the last
    ys: Floats
    robots: Indices  # by slot
    cells: Indices  # by slot
    slots: Indices  # by robot
    starts: Indices  # by cell: its first slot
    shape: Any  # a record: the cells in a row, and whether all robots see each other

    @classmethod
    def of_size(cls, n: int) -> "Grid":
        robots, cells, slots = np.empty((3, n), np.uint32)
        starts = np.empty((2 * SPLIT + 1) * (2 * n + 18) + 2, np.uint32)  # at worst one column
        xs, ys = np.zeros((2, n + LANES))
        return cls(xs, ys, robots, cells, slots, starts, np.recarray(1, _SHAPE)[0])


class Box(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float


@step
def point_at(grid: Grid, slot: int) -> complex:
    return complex(grid.xs[uint64(slot)], grid.ys[uint64(slot)])


@stage
def arrange(grid: Grid, z: Points, reach2: float) -> None:
    """Sort the robots into their cells, by counting."""
    box = _box(z)
    grid.shape.complete = _all_in_range(z, box, reach2, grid.slots)
    scale = 0.0 if grid.shape.complete else 1 / (math.sqrt(reach2) * (1 + 1e-6))
    left, bottom = _cell(box.left, SPLIT * scale), _cell(box.bottom, scale)
    columns, rows = _cell(box.right, SPLIT * scale) - left + 1, _cell(box.top, scale) - bottom + 1
    columns, rows = _fitted(columns, rows, 2 * len(z) + 16)
    width = grid.shape.width = columns + 2 * SPLIT  # with a border of empty cells
    starts, cell_of = grid.starts[: width * (rows + 2) + 2], grid.slots

    for cell in range(len(starts)):
        starts[cell] = 0
    for i in range(len(z)):
        column = _folded(_cell(z[i].real, SPLIT * scale) - left, columns)
        row = _folded(_cell(z[i].imag, scale) - bottom, rows)
        cell_of[i] = (row + 1) * width + column + SPLIT
    for i in range(len(z)):
        starts[cell_of[i]] += 1
    total = 0
    for cell in range(len(starts)):  # each count becomes the end of its cell
        total += starts[cell]
        starts[cell] = total
    for i in range(len(z) - 1, -1, -1):  # and then its start
        cell = cell_of[i]
        starts[cell] -= 1
        slot = grid.slots[i] = starts[cell]
        grid.xs[slot], grid.ys[slot] = z[i].real, z[i].imag
        grid.robots[slot], grid.cells[slot] = i, cell


@step
def _box(z: Points) -> Box:
    """Around all points that are numbers."""
    left, right, bottom, top = math.inf, -math.inf, math.inf, -math.inf
    for point in z:
        x, y = point.real, point.imag
        left, right = (x if x < left else left), (x if x > right else right)
        bottom, top = (y if y < bottom else bottom), (y if y > top else top)
    return Box(left, right, bottom, top)


@step
def _all_in_range(z: Points, box: Box, reach2: float, outer: Indices) -> bool:
    """Two robots can be out of range only if both are far from the middle. Mostly O(N)."""
    if reach2 == math.inf:
        return True
    if not max(box.right - box.left, box.top - box.bottom) ** 2 <= reach2:
        return False
    middle, radius2 = complex((box.left + box.right) / 2, (box.bottom + box.top) / 2), 0.0
    for point in z:
        radius2 = max(radius2, square(point - middle))
    inner2, count = (math.sqrt(reach2) - math.sqrt(radius2)) ** 2, 0
    for i in range(len(z)):
        if not square(z[i] - middle) <= inner2:
            outer[count] = i
            count += 1
            for other in outer[:count]:
                if not square(z[i] - z[other]) <= reach2:
                    return False
    return True


@step
def _cell(coordinate: float, scale: float) -> int:
    place = coordinate * scale
    if not abs(place) < FAR:
        place = FAR if place > 0 else -FAR if place < 0 else 0.0
    return math.floor(place)


@step
def _fitted(columns: int, rows: int, room: int) -> tuple[int, int]:
    """At most so many cells. A square would fold a diagonal line onto itself."""
    columns, rows = max(columns, 1), max(rows, 1)
    rows = min(rows, max(room // columns, int(0.8 * math.sqrt(room))))
    return min(columns, room // rows), rows


@step
def _folded(index: int, count: int) -> int:
    if 0 <= index < count:
        return index
    index %= 2 * count
    return min(index, 2 * count - 1 - index)

"""A grid of cells as wide as the range, so that a robot sees only into the nine around it.

A swarm too wide for the grid is folded onto it like a map. Neighbours stay neighbours then, and
the robots from other folds are sifted out by their distance, as those in the corners are anyway.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint64
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from engine.common.geometry import Floats, Points
from engine.simulation.kernels.lanes import LANES, near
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


class Strip(NamedTuple):
    """The slots of some cells side by side."""

    first: int
    length: int


class Box(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float


@step
def point_at(grid: Grid, slot: int) -> complex:
    return complex(grid.xs[uint64(slot)], grid.ys[uint64(slot)])


@step
def in_range(grid: Grid, slot: int, reach2: float, found: Indices) -> int:
    """Write down the other slots that this one sees, and return how many there are.

    They lie in three strips of cells: below, beside and above it.
    """
    cell, width = grid.cells[slot], grid.shape.width
    below, above = _strip(grid, cell - width), _strip(grid, cell + width)
    return _among(grid, slot, below, _strip(grid, cell), above, reach2, found)


@step
def earlier_in_range(grid: Grid, slot: int, reach2: float, found: Indices) -> int:
    """The same for the slots before this one, so that each link comes up once."""
    below, beside = (
        _strip(grid, grid.cells[slot] - grid.shape.width),
        _strip(grid, grid.cells[slot]),
    )
    before = Strip(beside.first, slot - beside.first)
    return _among(grid, slot, below, before, Strip(0, 0), reach2, found)


@step
def _among(
    grid: Grid, slot: int, below: Strip, beside: Strip, above: Strip, reach2: float, found: Indices
) -> int:
    """The strips are sifted into the bits of one number, so that there is a single loop whose end
    the processor can guess wrong."""
    here, count = point_at(grid, slot), 0
    for done in range(0, max(below.length, beside.length, above.length), LANES):
        bits = _sift(grid, below, done, here, reach2)
        bits |= _sift(grid, beside, done, here, reach2) << LANES
        bits |= _sift(grid, above, done, here, reach2) << 2 * LANES
        while bits:
            bit = trailing_zeros(bits)
            bits &= bits - 1
            first = below.first if bit < LANES else beside.first - LANES
            first = first if bit < 2 * LANES else above.first - 2 * LANES
            found[uint64(count)] = other = first + done + bit
            count += other != slot
    return count


@step
def _strip(grid: Grid, middle: int) -> Strip:
    first, last = grid.starts[uint64(middle - SPLIT)], grid.starts[uint64(middle + SPLIT + 1)]
    return Strip(int64(first), int64(last) - int64(first))


@step
def _sift(grid: Grid, strip: Strip, done: int, here: complex, reach2: float) -> int:
    """A bit for each of the strip's next few slots that is in range."""
    left = min(max(strip.length - done, 0), LANES)
    first = strip.first + min(done, strip.length)
    bits: int = near(grid.xs, grid.ys, first, here.real, here.imag, reach2)
    return bits & ((1 << left) - 1)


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

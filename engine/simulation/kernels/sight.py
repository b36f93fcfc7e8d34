"""Whom a robot on the grid sees. They lie in three strips of cells: below, beside and above it."""

from typing import NamedTuple

from numba import int64, uint64
from numba.cpython.unsafe.numbers import trailing_zeros

from engine.common.geometry import Floats
from engine.simulation.kernels.grid import SPLIT, Grid, Indices, point_at
from engine.simulation.kernels.lanes import LANES, near
from engine.simulation.kernels.native import step


class Strip(NamedTuple):
    """The slots of some cells side by side."""

    first: int
    length: int


@step
def in_range(grid: Grid, slot: int, reach2: float, found: Indices) -> int:
    """Write down the other slots that this one sees, and return how many there are."""
    strips = (_strip(grid, slot, -1), _strip(grid, slot, 0), _strip(grid, slot, 1))
    return _among(grid, slot, strips, reach2, found)


@step
def earlier_in_range(grid: Grid, slot: int, reach2: float, found: Indices) -> int:
    """The same for the slots before this one, so that each link comes up once."""
    below, before = _earlier(grid, slot)
    return _among(grid, slot, (below, before, Strip(0, 0)), reach2, found)


@step
def loses_earlier(grid: Grid, slot: int, xs: Floats, ys: Floats, reach2: float) -> bool:
    """Whether it sees an earlier slot that it would not see with all slots at these places."""
    here, lost = point_at(grid, slot), 0
    below, before = _earlier(grid, slot)
    for done in range(0, max(below.length, before.length), LANES):
        for strip in (below, before):
            kept = near(xs, ys, strip.first + min(done, strip.length), xs[slot], ys[slot], reach2)
            lost |= _sift(grid, strip, done, here, reach2) & ~kept
    return lost != 0


@step
def _among(
    grid: Grid, slot: int, strips: tuple[Strip, Strip, Strip], reach2: float, found: Indices
) -> int:
    """The strips are sifted into the bits of one number, so that there is a single loop whose end
    the processor can guess wrong."""
    below, beside, above = strips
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
def _sift(grid: Grid, strip: Strip, done: int, here: complex, reach2: float) -> int:
    """A bit for each of the strip's next LANES slots that is in range."""
    done = min(done, strip.length)
    bits: int = near(grid.xs, grid.ys, strip.first + done, here.real, here.imag, reach2)
    return bits & ((1 << min(strip.length - done, LANES)) - 1)


@step
def _earlier(grid: Grid, slot: int) -> tuple[Strip, Strip]:
    first = _strip(grid, slot, 0).first
    return _strip(grid, slot, -1), Strip(first, slot - first)


@step
def _strip(grid: Grid, slot: int, row: int) -> Strip:
    middle = grid.cells[uint64(slot)] + row * grid.shape.width
    first, last = grid.starts[uint64(middle - SPLIT)], grid.starts[uint64(middle + SPLIT + 1)]
    return Strip(int64(first), int64(last) - int64(first))

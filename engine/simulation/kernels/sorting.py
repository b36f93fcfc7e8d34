"""A desk, on which points are laid out and then sorted by x, y and tag, mostly in linear time."""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from engine.common.geometry import Integers, Points
from engine.simulation.kernels.grid import Indices
from engine.simulation.kernels.lanes import LANES, load, store
from engine.simulation.kernels.native import step

FEW = 6 * LANES  # points, which are ranked faster than they are dealt
PILE = 16  # points, which are left to insertion
_ZEROS = np.zeros(LANES, np.uint32)


class Desk(NamedTuple):
    """One thread's room to work. Each point has a whole number as its tag."""

    points: Points
    tags: Integers
    xs: NDArray[np.float32]  # rounded, which may make a tie but never a wrong order
    sorted_points: Points
    sorted_tags: Integers
    counts: Integers
    piles: Integers  # (…, 2)
    ranks: Indices
    marks: NDArray[np.uint8]  # for landing: a power of two, and several for each point
    found: Indices  # the slots of the grid that one robot sees

    @classmethod
    def of_size(cls, size: int) -> "Desk":
        size += LANES
        return cls(
            points=np.empty(size, complex),
            tags=np.zeros(size, np.int64),
            xs=np.empty(size, np.float32),
            sorted_points=np.empty(size, complex),
            sorted_tags=np.empty(size, np.int64),
            counts=np.empty(size, np.int64),
            piles=np.empty((size, 2), np.int64),
            ranks=np.empty(FEW + LANES, np.uint32),
            marks=np.empty(4 << size.bit_length(), np.uint8),
            found=np.zeros(size, np.uint32),
        )


@step
def put(desk: Desk, place: int, point: complex, tag: int) -> None:
    at = uint64(place)
    desk.points[at], desk.xs[at], desk.tags[at] = point, point.real, tag


@step
def sort(desk: Desk, count: int) -> None:
    """Fill `sorted_points` and `sorted_tags`, and use up the others.

    Dealing orders them nearly, and insertion does what is left.
    """
    if count > FEW or not _rank(desk, count):
        _deal_all(desk, count)
        _insert(desk.sorted_points, desk.sorted_tags, count)


@step
def _rank(desk: Desk, count: int) -> bool:
    """Each point's place is the number of those left of it. False if two got the same place.

    That takes count² comparisons, but no branch that the processor could guess wrong.
    """
    for first in range(0, count, LANES):
        xs, ranks = load(desk.xs, first), load(_ZEROS, 0)
        for k in range(count):
            ranks = ranks + (xs > desk.xs[k])
        store(desk.ranks, first, ranks)
    total = 0
    for k in range(count):
        rank = desk.ranks[k]
        desk.sorted_points[rank], desk.sorted_tags[rank] = desk.points[k], desk.tags[k]
        total += rank
    return total == count * (count - 1) // 2


@step
def _deal_all(desk: Desk, count: int) -> None:
    """Deal the points into piles, and large piles again."""
    for k in range(count):
        desk.sorted_points[k], desk.sorted_tags[k] = desk.points[k], desk.tags[k]
    desk.piles[0, 0], desk.piles[0, 1] = 0, count
    waiting = 1
    while waiting:
        waiting -= 1
        waiting = _deal(desk, desk.piles[waiting, 0], desk.piles[waiting, 1], waiting)


@step
def _deal(desk: Desk, first: int, last: int, waiting: int) -> int:
    """Into as many piles of equal width as there are points. Large ones join those waiting."""
    points, tags, counts, piles = desk.sorted_points, desk.sorted_tags, desk.counts, desk.piles
    spare_points, spare_tags = desk.points, desk.tags
    low, high = math.inf, -math.inf
    for k in range(first, last):
        spare_points[k], spare_tags[k], counts[k] = points[k], tags[k], 0
        if abs(points[k].real) < math.inf:
            low, high = min(low, points[k].real), max(high, points[k].real)
    scale = (last - first) / (high - low)
    if not 0 < scale < math.inf:
        return waiting

    for k in range(first, last):
        counts[_pile((points[k].real - low) * scale, first, last)] += 1
    start = first
    for pile in range(first, last):  # each count becomes the start of its pile
        size, counts[pile] = counts[pile], start
        if size > PILE:
            piles[waiting, 0], piles[waiting, 1] = start, start + size
            waiting += 1
        start += size
    for k in range(first, last):
        pile = _pile((spare_points[k].real - low) * scale, first, last)
        place = uint64(counts[pile])
        points[place], tags[place] = spare_points[k], spare_tags[k]
        counts[pile] += 1
    return waiting


@step
def _pile(place: float, first: int, last: int) -> int:
    pile: int = uint64(first + int(max(place, 0.0)) if place < last - first else last - 1)
    return pile


@step
def _insert(points: Points, tags: Integers, count: int) -> None:
    for k in range(1, count):
        point, tag, place = points[k], tags[k], k
        while place > 0 and _precedes(point, tag, points[place - 1], tags[place - 1]):
            points[place], tags[place] = points[place - 1], tags[place - 1]
            place -= 1
        points[place], tags[place] = point, tag


@step
def _precedes(point: complex, tag: int, other: complex, other_tag: int) -> bool:
    if point.real != other.real:
        return point.real < other.real
    return point.imag < other.imag if point.imag != other.imag else tag < other_tag

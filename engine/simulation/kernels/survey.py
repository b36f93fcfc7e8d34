"""What a round does to the links of anonymous robots, found without a list of them.

`census.Census` does the same with a list.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint32, uint64
from numba.cpython.unsafe.numbers import trailing_zeros

from engine.common.geometry import Floats, Integers
from engine.simulation.kernels.grid import Grid, Indices, carry_out, plan, point_at, reorder
from engine.simulation.kernels.lanes import LANES, bits, load
from engine.simulation.kernels.native import square, stage, step, take
from engine.simulation.kernels.sight import SIEVE, earlier, in_range, loses_earlier, rest, sift
from engine.simulation.kernels.state import BATCH, NEVER

NOTES = np.dtype(
    [
        ("changes", np.int64),  # rounds that changed the graph
        ("broken", np.int64),  # the first round after which a link was gone, or NEVER,
        ("robot", np.int64),  # and its two ends
        ("partner", np.int64),
        ("disconnected", np.int64),  # the first round after which it was in pieces, or NEVER
        ("clusters", np.int64),  # 0 while they are not known
    ]
)


class Crowd(NamedTuple):
    now: Grid
    seen: Grid  # where a Look finds the robots: the same grid, unless there is a lag
    surveyor: int  # the address of `survey`
    notes: Any  # a record of NOTES
    last_xs: Floats  # room for the places that the slots' robots have come from,
    last_ys: Floats
    found: Indices  # for the slots that one of them sees,
    leaders: Indices  # and to count clusters

    @classmethod
    def of_size(cls, n: int, lags: bool) -> "Crowd":
        now = Grid.of_size(n)
        notes = np.zeros(1, NOTES).view(np.recarray)[0]
        notes.broken = notes.disconnected = NEVER
        xs, ys = np.zeros((2, n + SIEVE))
        found, leaders = np.zeros((2, n + SIEVE), np.uint32)
        return cls(now, Grid.of_size(n) if lags else now, 0, notes, xs, ys, found, leaders)


def recount(crowd: Crowd, reach2: float) -> None:
    """A kernel that notes the number of clusters."""
    crowd.notes.clusters = _clusters(crowd, reach2)


def suspect(grid: Grid, taken: Integers, reach2: float) -> int:
    """A kernel for several threads: a slot that is going to lose a link, or else their number."""
    n = len(grid.robots)
    first: int = take(taken, BATCH)
    while first < n:
        last = min(first + BATCH, n)
        slot = _first_loser(grid, first, last, grid.next_xs, grid.next_ys, reach2)
        if slot < last:
            take(taken, n)  # so that the others stop
            return slot
        first = take(taken, BATCH)
    return n


def survey(crowd: Crowd, round: int, reach2: float, suspect: int) -> bool:
    """A kernel that takes the grid to its next places, those of this round, and notes what that
    does to the links. Broken ones are sought from the suspect on. Returns whether any changes."""
    notes = crowd.notes
    broken, changed = _step_on(crowd, round, reach2, suspect)
    if changed:
        notes.changes += 1
        if notes.disconnected != NEVER:  # then the count can wait until someone asks
            notes.clusters = 0
        elif broken:
            notes.clusters = _clusters(crowd, reach2)
            notes.disconnected = round if notes.clusters > 1 else NEVER
    return changed


@step
def _step_on(crowd: Crowd, round: int, reach2: float, suspect: int) -> tuple[bool, bool]:
    """Whether a link is broken, and whether one is broken or gained.

    A gained link is a broken one with time reversed. The first one found settles either question.
    """
    grid, notes, n = crowd.now, crowd.notes, len(crowd.now.robots)
    was_complete = grid.shape.complete
    broken = (
        not was_complete and _first_loser(grid, suspect, n, grid.next_xs, grid.next_ys, reach2) < n
    )
    if broken and notes.broken == NEVER:
        notes.broken = round
        notes.robot, notes.partner = _first_link_gone(crowd, reach2)

    plan(grid, reach2)
    settled = broken or was_complete or grid.shape.complete
    if not settled:
        reorder(grid, grid.xs, crowd.last_xs)
        reorder(grid, grid.ys, crowd.last_ys)
    carry_out(grid)
    if not settled:
        return False, _first_loser(grid, int64(0), n, crowd.last_xs, crowd.last_ys, reach2) < n

    if was_complete and not grid.shape.complete:
        broken = True
        if notes.broken == NEVER:
            notes.broken = round
            notes.robot, notes.partner = _first_pair_apart(grid, reach2)
    return broken, broken or was_complete != grid.shape.complete


@stage
def _first_loser(grid: Grid, first: int, last: int, xs: Floats, ys: Floats, reach2: float) -> int:
    """Of these slots, the first that would lose sight of an earlier one with all at these places.
    Or else `last`."""
    for slot in range(first, last):
        if loses_earlier(grid, slot, xs, ys, reach2):
            return slot
    return last


@step
def _first_link_gone(crowd: Crowd, reach2: float) -> tuple[int, int]:
    """At the next places."""
    grid, n = crowd.now, len(crowd.now.robots)
    for robot in range(n):
        slot, least = grid.slots[robot], n
        for other in crowd.found[: in_range(grid, slot, reach2, crowd.found)]:
            dx, dy = (
                grid.next_xs[other] - grid.next_xs[slot],
                grid.next_ys[other] - grid.next_ys[slot],
            )
            if not dx * dx + dy * dy <= reach2:
                least = min(least, grid.robots[other])
        if least < n:
            return robot, least
    return 0, 0


@step
def _first_pair_apart(grid: Grid, reach2: float) -> tuple[int, int]:
    """The first robot that does not see everyone, and the one farthest from it."""
    for robot in range(len(grid.robots)):
        here, partner, farthest2 = point_at(grid, grid.slots[robot]), robot, reach2
        for other in range(len(grid.robots)):
            distance2 = square(point_at(grid, grid.slots[other]) - here)
            if distance2 > farthest2:
                partner, farthest2 = other, distance2
        if partner != robot:
            return robot, partner
    return 0, 0


@stage
def _clusters(crowd: Crowd, reach2: float) -> int:
    """By union and find: each slot joins the clusters of the earlier slots that it sees."""
    grid, leaders = crowd.now, crowd.leaders
    if grid.shape.complete:
        return 1
    clusters = 0
    for slot in range(len(grid.robots)):
        leaders[slot] = leader = uint32(slot)
        clusters += 1
        for strip in earlier(grid, slot):
            while strip.length:
                others = sift(grid, strip, point_at(grid, slot), reach2)
                while others := others & _unlike(leaders, strip.first, leader):
                    other = uint64(strip.first + trailing_zeros(others))
                    theirs = _leader(leaders, leaders[other])
                    clusters -= theirs != leader
                    leader, follower = min(leader, theirs), max(leader, theirs)
                    leaders[follower] = leaders[other] = leader
                    others &= others - 1
                strip = rest(strip)
    return clusters


@step
def _unlike(leaders: Indices, first: int, leader: int) -> int:
    """A bit for each of SIEVE slots that is not yet known to follow this leader."""
    unlike = 0
    for done in range(0, SIEVE, LANES):
        unlike |= bits(load(leaders, first + done) != leader) << done
    return unlike


@step
def _leader(leaders: Indices, slot: int) -> int:
    """The first slot of its cluster. The way there is halved for the next time."""
    while leaders[slot] != slot:
        leaders[slot] = leaders[leaders[slot]]
        slot = leaders[slot]
    return slot

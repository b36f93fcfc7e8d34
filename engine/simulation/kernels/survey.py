"""What a round does to the links of anonymous robots, found without a list of them.

`census.Census` does the same with a list.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint32, uint64

from engine.common.geometry import Floats, Points
from engine.simulation.kernels.grid import Grid, Indices, arrange
from engine.simulation.kernels.lanes import LANES
from engine.simulation.kernels.native import square, stage, step
from engine.simulation.kernels.sight import earlier_in_range, in_range, loses_earlier
from engine.simulation.kernels.state import NEVER, Swarm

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


BATCH = 256  # slots whose robots are fetched at once


class Crowd(NamedTuple):
    now: Grid
    seen: Grid  # where a Look finds the robots: the same grid, unless there is a lag
    surveyor: int  # the address of `survey`
    notes: Any  # a record of NOTES
    xs: Floats  # room for other places of the slots,
    ys: Floats
    found: Indices  # for the slots that one of them sees,
    leaders: Indices  # and to count clusters

    @classmethod
    def of_size(cls, n: int, lags: bool) -> "Crowd":
        now = Grid.of_size(n)
        notes = np.zeros(1, NOTES).view(np.recarray)[0]
        notes.broken = notes.disconnected = NEVER
        xs, ys = np.zeros((2, n + LANES))
        found, leaders = np.empty(n + 1, np.uint32), np.empty(n, np.uint32)
        return cls(now, Grid.of_size(n) if lags else now, 0, notes, xs, ys, found, leaders)


def recount(crowd: Crowd, reach2: float) -> None:
    """A kernel that notes the number of clusters."""
    crowd.notes.clusters = _clusters(crowd, reach2)


def survey(crowd: Crowd, swarm: Swarm, round: int, reach2: float) -> bool:
    """A kernel that brings the grids and the notes up to date, after the move to this round.

    A gained link is a lost one with time reversed. The first one found settles either question.
    Returns whether the graph has changed.
    """
    grid, notes, z = crowd.now, crowd.notes, swarm.points
    if len(swarm.past):
        arrange(crowd.seen, swarm.past[(round + 1) % len(swarm.past)], reach2)
    was_complete = grid.shape.complete
    broken = not was_complete and _any_link_gone(crowd, z, reach2)
    if broken and notes.broken == NEVER:
        notes.broken = round
        notes.robot, notes.partner = _first_link_gone(crowd, z, reach2)
    arrange(grid, z, reach2)
    if was_complete or grid.shape.complete:
        changed = was_complete != grid.shape.complete
        broken = was_complete and changed
    else:
        changed = broken or _any_link_gone(crowd, swarm.before, reach2)
    if broken and notes.broken == NEVER:
        notes.broken = round
        notes.robot, notes.partner = _first_pair_apart(z, reach2)

    if changed:
        notes.changes += 1
        if notes.disconnected != NEVER:  # then the count can wait until someone asks
            notes.clusters = 0
        elif broken:
            notes.clusters = _clusters(crowd, reach2)
            notes.disconnected = round if notes.clusters > 1 else NEVER
    return bool(changed)


@stage
def _any_link_gone(crowd: Crowd, z: Points, reach2: float) -> bool:
    """Whether two robots that see each other on the grid would not at z."""
    grid, xs, ys = crowd.now, crowd.xs, crowd.ys
    for first in range(0, len(z), BATCH):
        batch = range(uint64(first), uint64(min(first + BATCH, len(z))))
        for slot in batch:
            xs[slot], ys[slot] = z[grid.robots[slot]].real, z[grid.robots[slot]].imag
        for slot in batch:
            if loses_earlier(grid, int64(slot), xs, ys, reach2):
                return True
    return False


@step
def _first_link_gone(crowd: Crowd, z: Points, reach2: float) -> tuple[int, int]:
    grid = crowd.now
    for robot in range(len(z)):
        least = len(z)
        for k in range(in_range(grid, grid.slots[robot], reach2, crowd.found)):
            partner = grid.robots[crowd.found[k]]
            if not square(z[partner] - z[robot]) <= reach2:
                least = min(least, partner)
        if least < len(z):
            return robot, least
    return 0, 0


@step
def _first_pair_apart(z: Points, reach2: float) -> tuple[int, int]:
    """The first robot that does not see everyone, and the one farthest from it."""
    for robot in range(len(z)):
        partner, farthest2 = robot, reach2
        for other in range(len(z)):
            if square(z[other] - z[robot]) > farthest2:
                partner, farthest2 = other, square(z[other] - z[robot])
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
    for slot in range(len(leaders)):
        leaders[slot] = leader = uint32(slot)
        clusters += 1
        for k in range(earlier_in_range(grid, slot, reach2, crowd.found)):
            other = crowd.found[k]
            theirs = _leader(leaders, leaders[other])
            clusters -= theirs != leader
            leader, follower = min(leader, theirs), max(leader, theirs)
            leaders[follower] = leaders[other] = leader
    return clusters


@step
def _leader(leaders: Indices, slot: int) -> int:
    """The first slot of its cluster. The way there is halved for the next time."""
    while leaders[slot] != slot:
        leaders[slot] = leaders[leaders[slot]]
        slot = leaders[slot]
    return slot

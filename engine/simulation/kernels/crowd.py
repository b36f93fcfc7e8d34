"""Look and Compute among anonymous robots, which find each other on the grid."""

from numba import uint32, uint64

from engine.common.geometry import Mask
from engine.simulation.kernels.deciding import (
    Mind,
    decide,
    decider_of,
    frame_of,
    light_of,
    to_local,
)
from engine.simulation.kernels.grid import Grid, Indices, point_at
from engine.simulation.kernels.native import step
from engine.simulation.kernels.sight import in_range
from engine.simulation.kernels.sorting import Desk, put
from engine.simulation.kernels.state import Lookers, Swarm


@step
def look_around(
    grid: Grid,
    swarm: Swarm,
    round: int,
    looks: Mask,
    lookers: Lookers,
    reach2: float,
    mind: Mind | None,
    desk: Desk,
) -> None:
    """Set the aims of those who look in this round. One without a rule aims at the mean."""
    centroid = _centroid(grid) if grid.shape.complete else 0j
    for k in range(_line_up(grid, swarm, looks, lookers, desk)):
        slot = desk.queue[k]
        i, here = grid.robots[slot], point_at(grid, slot)
        if mind is not None and decider_of(mind.minds, i):
            frame = frame_of(desk.frames, k)
            count = in_range(grid, slot, reach2, desk.found)
            for j in range(count):
                other = desk.found[j]
                light = light_of(mind.minds, round, grid.robots[other])
                put(desk, j, to_local(point_at(grid, other) - here, frame), light)
            swarm.aims[i] = decide(i, frame, mind, desk, count)
        elif grid.shape.complete:
            swarm.aims[i] = centroid - here
        else:
            swarm.aims[i] = _mean_offset(grid, slot, reach2, desk.found)


@step
def _line_up(grid: Grid, swarm: Swarm, looks: Mask, lookers: Lookers, desk: Desk) -> int:
    """Put the slots that look on the desk, with their frames, and return how many there are.

    These lie all over the memory. In a loop this short, the processor fetches many at once.
    """
    count = 0
    for k in range(lookers.first, lookers.last):
        slot = desk.queue[uint64(count)] = grid.slots[uint64(k)] if lookers.by_number else uint32(k)
        count += looks[grid.robots[slot]] & swarm.mobile[grid.robots[slot]]
    if len(swarm.frames):
        for k in range(count):
            frame = frame_of(swarm.frames, grid.robots[desk.queue[k]])
            desk.frames[k, 0], desk.frames[k, 1], desk.frames[k, 2] = frame
    return count


@step
def _mean_offset(grid: Grid, slot: int, reach2: float, found: Indices) -> complex:
    """Over those in range and the robot itself. Frames cancel in this."""
    here, total = point_at(grid, slot), 0j
    count = in_range(grid, slot, reach2, found)
    for k in range(count):
        total += point_at(grid, found[k]) - here
    return complex(total.real / (count + 1), total.imag / (count + 1))


@step
def _centroid(grid: Grid) -> complex:
    """Summed from the first robot, so that a swarm on one point has just that centroid."""
    n, first, total = len(grid.robots), point_at(grid, 0), 0j
    for slot in range(n):
        total += point_at(grid, slot) - first
    return first + total / n

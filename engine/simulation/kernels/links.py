"""Look and Compute along links that are given: those of a ring or a graph.

Indices are unsigned where it matters, which spares Numba the test for negative ones.
"""

import numpy as np
from numba import int64, uint64

from engine.common.geometry import Mask, Points
from engine.simulation.kernels.deciding import (
    Mind,
    decide,
    decider_of,
    frame_of,
    light_of,
    to_local,
)
from engine.simulation.kernels.moving import draw
from engine.simulation.kernels.native import square, step
from engine.simulation.kernels.sorting import Desk, put
from engine.simulation.kernels.state import NO_LOSS, Links, Loss, Rules, Swarm
from robots.rule import UNSEEN

NOBODY = -1


@step
def look_along(
    links: Links,
    swarm: Swarm,
    round: int,
    looks: Mask,
    lookers: range,
    rules: Rules,
    noise: np.random.Generator,
    mind: Mind | None,
    desk: Desk,
) -> Loss:
    """Set the aims of those who look in this round."""
    past, lost = swarm.past, NO_LOSS
    seen = past[(round + 1) % len(past)] if len(past) else swarm.points
    plain = mind is None and not rules.look_noise and not len(links.twists)
    for i in range(uint64(lookers.start), uint64(lookers.stop)):
        if not looks[i] & swarm.mobile[i]:
            continue
        if plain:
            swarm.aims[i], missed = _weighted(links, seen, i, rules.reach2)
        else:
            count, missed = _lay_out(links, seen, i, rules, noise, desk)
            swarm.aims[i] = _aim(links, swarm, round, int64(i), mind, desk, count)
        if missed != NOBODY and lost.round > round:
            lost = Loss(round, int64(i), missed)
    return lost


@step
def _aim(
    links: Links, swarm: Swarm, round: int, i: int, mind: Mind | None, desk: Desk, count: int
) -> complex:
    """From the offsets on the desk, by the robot's rule or else by its weights."""
    if mind is not None and decider_of(mind.minds, i):
        frame = frame_of(swarm.frames, i)
        for k in range(count):
            if desk.tags[k] != UNSEEN:
                light = light_of(mind.minds, round, desk.tags[k])
                put(desk, k, to_local(desk.points[k], frame), light)
        return decide(i, frame, mind, desk, count)
    return _weighted_on_desk(links, i, swarm.frames[i, 2] if len(links.twists) else 1.0, desk)


@step
def _weighted(links: Links, seen: Points, i: int, reach2: float) -> tuple[complex, int]:
    """Σ w·offset, and the first partner missed. Frames cancel in this."""
    x = y = -0.0
    here, missed = seen[i], NOBODY
    first, last = _row(links, i)
    for k in range(first, last):
        j = _partner(links, i, k, len(seen))
        offset = seen[j] - here
        if not square(offset) > reach2:
            x, y = x + links.weights[k] * offset.real, y + links.weights[k] * offset.imag
        elif missed == NOBODY:
            missed = int64(j)
    return complex(x, y), missed


@step
def _weighted_on_desk(links: Links, i: int, hand: float, desk: Desk) -> complex:
    """The same for offsets on the desk, with weights that may turn in the robot's own sense."""
    total = 0j
    first, last = _row(links, i)
    for k in range(first, last):
        twist = hand * links.twists[k] if len(links.twists) else 0.0
        total += complex(links.weights[k], twist) * desk.points[k - first]
    return total


@step
def _lay_out(
    links: Links, seen: Points, i: int, rules: Rules, noise: np.random.Generator, desk: Desk
) -> tuple[int, int]:
    """Put the offsets to its partners on the desk, tagged with the numbers of those in range.

    Returns how many there are, and the first partner missed.
    """
    missed = NOBODY
    first, last = _row(links, i)
    for k in range(first, last):
        j = _partner(links, i, k, len(seen))
        offset, tag = seen[j] - seen[i], int64(j)
        if square(offset) > rules.reach2:
            missed = tag if missed == NOBODY else missed
            offset, tag = 0j, UNSEEN
        elif rules.look_noise:
            offset += draw(noise, rules.look_noise)
        put(desk, k - first, offset, tag)
    return int64(last - first), missed


@step
def _row(links: Links, i: int) -> tuple[int, int]:
    row = uint64(i if len(links.starts) > 2 else uint64(0))
    return uint64(links.starts[row]), uint64(links.starts[row + uint64(1)])


@step
def _partner(links: Links, i: int, k: int, n: int) -> int:
    j: int = i + uint64(links.offsets[k])
    return j - uint64(n) if j >= uint64(n) else j

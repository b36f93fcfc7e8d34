"""Look and Compute along links that are given: those of a ring or a graph."""

import numpy as np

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
from engine.simulation.kernels.state import NO_LOSS, Links, Lookers, Loss, Rules, Swarm
from robots.rule import UNSEEN

NOBODY = -1


@step
def look_along(
    links: Links,
    swarm: Swarm,
    round: int,
    looks: Mask,
    lookers: Lookers,
    rules: Rules,
    noise: np.random.Generator,
    mind: Mind | None,
    desk: Desk,
) -> Loss:
    """Set the aims of those who look in this round."""
    past, lost = swarm.past, NO_LOSS
    seen = past[(round + 1) % len(past)] if len(past) else swarm.points
    for i in range(lookers.first, lookers.last):
        if not (looks[i] and swarm.mobile[i]):
            continue
        if mind is not None and decider_of(mind.minds, i):
            frame = frame_of(swarm.frames, i)
            count, missed = _lay_out(links, seen, i, rules, noise, desk)
            for k in range(count):
                if desk.tags[k] != UNSEEN:
                    light = light_of(mind.minds, round, desk.tags[k])
                    put(desk, k, to_local(desk.points[k], frame), light)
            swarm.aims[i] = decide(i, frame, mind, desk, count)
        else:
            hand = swarm.frames[i, 2] if len(links.twists) else 1.0
            swarm.aims[i], missed = _weighted(links, seen, i, hand, rules, noise)
        if missed != NOBODY and lost.round > round:
            lost = Loss(round, i, missed)
    return lost


@step
def _weighted(
    links: Links, seen: Points, i: int, hand: float, rules: Rules, noise: np.random.Generator
) -> tuple[complex, int]:
    """Σ w·offset, and the first partner missed. Of its frame, only the handedness is left."""
    x = y = -0.0
    missed = NOBODY
    first, last = _row(links, i)
    for k in range(first, last):
        j = _partner(links, i, k, len(seen))
        offset = seen[j] - seen[i]
        if square(offset) > rules.reach2:
            missed = j if missed == NOBODY else missed
            continue
        if rules.look_noise:
            offset += draw(noise, rules.look_noise)
        x, y = x + links.weights[k] * offset.real, y + links.weights[k] * offset.imag
        if len(links.twists):
            twist = hand * links.twists[k]
            x, y = x - twist * offset.imag, y + twist * offset.real
    return complex(x, y), missed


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
        offset = seen[j] - seen[i]
        if square(offset) > rules.reach2:
            missed = j if missed == NOBODY else missed
            offset, j = 0j, UNSEEN
        elif rules.look_noise:
            offset += draw(noise, rules.look_noise)
        put(desk, k - first, offset, j)
    return last - first, missed


@step
def _row(links: Links, i: int) -> tuple[int, int]:
    row = i if len(links.starts) > 2 else 0
    return links.starts[row], links.starts[row + 1]


@step
def _partner(links: Links, i: int, k: int, n: int) -> int:
    j: int = i + links.offsets[k]
    return j - n if j >= n else j

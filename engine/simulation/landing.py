"""Robots that go all the way to one point land on the very same point.

Each finds that point in its own frame, so round-off would leave them a few ulps apart, and no rule
could count the robots on it. The world therefore has a grain: whoever arrives within it of another
robot stands where that one does.
"""

import math
from operator import sub
from typing import Any

import numpy as np

from engine.common.geometry import EPS, Integers, Mask, Points
from engine.swarm.setup import Setup

GRAIN = 256 * EPS  # of the largest distance from the origin
SMALL = 64  # robots
FEW = 8  # partners
NO_SPANS = np.empty(0, np.int64)
_ACROSS = 0.5403023058681398 - 0.8414709848078965j  # turns by one radian


def lands(setup: Setup) -> bool:
    """Whether robots can make the whole way to their targets.

    Weights cannot tell a point from its surroundings, so their large swarms are spared the cost.
    """
    if setup.move_noise or (
        setup.topology.weights is not None and setup.n > SMALL and not setup.roles
    ):
        return False
    distances = setup.size * np.logspace(-9, 0.3, 20)
    shares = np.outer(np.unique(setup.gains or 1.0) * setup.dt, setup.speed.factors(distances))
    return bool((np.abs(np.minimum(shares, setup.speed.cap) - 1) < 1e-12).any())


def spans_of(setup: Setup) -> Integers:
    """By how much the numbers of two robots in one view may differ, on a sparse ring in lockstep.

    There robots land only in a round in which a view can tell, so that tiles can prove that they
    do not. Any other swarm has no spans, and lands in every round.
    """
    ring = setup.topology.ring
    if ring is None or len(ring.offsets) > FEW or not setup.lockstep:
        return NO_SPANS
    view = np.append(ring.signed_offsets, 0).astype(np.int64)
    differences = np.subtract.outer(view, view)
    return np.unique(differences[differences > 0])


def land(z: Points, before: Points, counted: Mask, spans: Integers) -> None:
    """Put each robot that has just moved on the point that it shares with others, if any."""
    farthest2 = float((before.real * before.real + before.imag * before.imag)[counted].max())
    grain2 = GRAIN * GRAIN * farthest2
    if can_tell(z, spans, grain2):
        join(z, before, np.argsort(bearing(z), kind="stable"), grain2)


def can_tell(z: Points, spans: Integers, grain2: float) -> bool:
    """Whether a view may hold two distinct points within the grain. This is also compiled."""
    n = len(z)
    for span in spans:
        for i in range(n):
            gap = z[i + span - n] - z[i]
            if 0 < gap.real * gap.real + gap.imag * gap.imag <= grain2:
                return True
    return len(spans) == 0


def may_land(positions: list[complex], before: list[complex]) -> bool:
    """False if no two distinct points are that close. For few robots this is far quicker."""
    bearings = sorted([(point * _ACROSS).real for point in set(positions)])
    closest = min(map(sub, bearings[1:], bearings), default=math.inf)
    return not closest > 2 * GRAIN * max(map(abs, before))


def bearing(z: Any) -> Any:
    """Along a direction that no regular start shares, robots on one point come side by side."""
    return z.real * _ACROSS.real - z.imag * _ACROSS.imag


def join(z: Points, before: Points, order: Integers, grain2: float) -> None:
    """Land the robots, which come in the order of their bearings. This is also compiled."""
    first = 0
    for end in range(1, len(order) + 1):
        if end < len(order):
            gap = z[order[end]] - z[order[end - 1]]
            if gap.real * gap.real + gap.imag * gap.imag <= grain2:
                continue
        if end - first > 1:
            group = order[first:end]
            host = group[0]  # one that stayed if there is any, and else the lowest number
            for robot in group:
                if (z[robot] != before[robot], robot) < (z[host] != before[host], host):
                    host = robot
            for robot in group:
                if z[robot] != before[robot]:
                    z[robot] = z[host]
        first = end

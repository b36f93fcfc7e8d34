"""Protocols: functions from what a robot sees to where it aims, both in its own frame."""

import math
from collections.abc import Callable, Sequence
from operator import mul

from robots.circle import smallest_circle

View = Sequence[complex]
"""The partners in their fixed order, with the robot at 0. One out of range reads as 0."""

Protocol = Callable[[View], complex]


def weighted(weights: Sequence[float]) -> Protocol:
    """Aim at Σ w·partner. The robot's own weight multiplies 0, so it is not listed."""

    def protocol(view: View) -> complex:
        target: complex = sum(map(mul, view, weights), 0j)
        return target

    return protocol


def center_of_gravity(view: View) -> complex:
    """Aim at the mean of everyone in range and oneself."""
    return sum(view, 0j) / (len(view) + 1)


def go_to_the_center(viewing_range: float) -> Protocol:
    """Aim at the centre of the smallest circle around everyone in range and oneself.

    The step stays within half the range of the midpoint with each neighbour. The neighbour does
    the same, so the two still see each other afterwards (Ando, Oasa, Suzuki and Yamashita).
    """
    half = viewing_range / 2

    def protocol(view: View) -> complex:
        center, _ = smallest_circle([0j, *view])
        step = abs(center)
        if step == 0:
            return 0j
        heading = center / step
        for neighbour in view:
            midpoint = neighbour / 2 * heading.conjugate()  # (ρ/2)(cos θ + i sin θ)
            room = math.sqrt(max(0.0, half * half - midpoint.imag * midpoint.imag))
            step = min(step, midpoint.real + room)
        return max(step, 0.0) * heading

    return protocol

"""The smallest circle around a set of points."""

from collections.abc import Sequence
from itertools import combinations

_SLACK = 1 + 1e-14  # a point on the circle must not count as outside it


def smallest_circle(points: Sequence[complex]) -> tuple[complex, float]:
    """Centre and radius, by taking in the farthest point until none is outside.

    At most three points hold the circle, and it grows with each pass. Unlike Welzl's method this
    needs no random order, which an oblivious, deterministic robot could not supply.
    """
    support: Sequence[complex] = points[:1]
    center, radius = points[0], 0.0
    while True:
        farthest = max(points, key=lambda point: abs(point - center))
        if abs(farthest - center) <= radius * _SLACK:
            return center, radius
        grown, center, support = _take_in(farthest, support)
        if grown <= radius:  # only round-off is left to gain
            return center, grown
        radius = grown


def _take_in(new: complex, held: Sequence[complex]) -> tuple[float, complex, Sequence[complex]]:
    """Radius, centre and support of the smallest circle through `new` around `held`."""
    circles: list[tuple[complex, Sequence[complex]]] = [((new + a) / 2, (new, a)) for a in held]
    for a, b in combinations(held, 2):
        if a != new and (ratio := (b - new) / (a - new)).imag:
            # The circle through 0, 1 and w has its centre at (w − |w|²) / (w − w̄).
            center = new + (a - new) * (ratio - ratio * ratio.conjugate()) / (2j * ratio.imag)
            circles.append((center, (new, a, b)))
    sized = ((max(abs(p - c) for p in (new, *held)), c, support) for c, support in circles)
    return min(sized, key=lambda circle: circle[0])

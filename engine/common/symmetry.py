"""The rotational symmetry of a set of points."""

import math

import numpy as np

from engine.common.geometry import EPS, Points, to_xy

ALIKE = 1e-6  # of the radius: points this near each other count as one


def rotational_order(z: Points) -> int | None:
    """The largest k for which a k-th of a turn about the centroid maps the points onto themselves.

    Points on one spot count with their number. None if all are on one spot.
    """
    from scipy.spatial import KDTree

    centred = z - z.mean()
    slack = max(ALIKE * np.abs(centred).max(), 64 * EPS * np.abs(z).max())
    spots, weights = _spots(centred[np.abs(centred) > slack], slack)
    if not len(spots):
        return None
    tree = KDTree(to_xy(spots))
    for order in _divisors(len(spots)):  # every orbit has that many spots
        gaps, images = tree.query(
            to_xy(spots * np.exp(2j * np.pi / order)), distance_upper_bound=2 * slack
        )
        if np.isfinite(gaps).all() and (weights[images] == weights).all():
            return order
    return 1


def _spots(z: Points, slack: float) -> tuple[Points, np.ndarray]:
    """The distinct points, and how many stand on each."""
    from scipy.spatial import KDTree

    if not len(z):
        return z, np.empty(0)
    # Thinning to a finer grid first keeps a crowd on one spot from costing N².
    _, first, counts = np.unique(np.round(z * (8 / slack)), return_index=True, return_counts=True)
    z = z[first]
    hosts = np.arange(len(z))
    i, j = KDTree(to_xy(z)).query_pairs(slack, output_type="ndarray").T
    np.minimum.at(hosts, j, i)
    kept, slot = np.unique(hosts, return_inverse=True)
    return z[kept], np.bincount(slot, counts)


def _divisors(n: int) -> list[int]:
    """From the largest down."""
    small = [k for k in range(1, math.isqrt(n) + 1) if n % k == 0]
    return sorted({*small, *(n // k for k in small)}, reverse=True)

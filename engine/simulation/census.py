"""Who sees whom among anonymous robots, and how that changes from round to round."""

import numpy as np

from engine.common.geometry import Integers, Points, within
from engine.swarm.topology import Visible

Pairs = Integers | None  # (L, 2): the robots i < j that see each other; None for all of them


def pairs_in_range(z: Points, reach: float) -> Pairs:
    return None if within(z, reach) else Visible(len(z)).pairs(z, reach)


def first_broken(old: Pairs, new: Pairs, z: Points, reach: float) -> tuple[int, int] | None:
    """The first of the old links that is out of range at z, where the links are `new`."""
    if new is None:
        return None
    if old is None:
        degrees = np.bincount(new.ravel(), minlength=len(z))
        robot = int((degrees < len(z) - 1).argmax())
        return robot, int(np.abs(z - z[robot]).argmax())
    broken = old[np.abs(z[old[:, 0]] - z[old[:, 1]]) > reach]
    return min(map(tuple, broken.tolist()), default=None)


def link_count(pairs: Pairs, n: int) -> int:
    return n * (n - 1) // 2 if pairs is None else len(pairs)


def cluster_count(pairs: Pairs, n: int) -> int:
    from scipy.sparse.csgraph import connected_components

    return 1 if pairs is None else int(connected_components(Visible(n).adjacency(pairs))[0])

"""Every robot's pull at once, for graphs with too many links to walk one by one."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from engine.common.geometry import Points, within
from engine.simulation.census import Pairs, pairs_in_range
from engine.simulation.referee import Referee
from engine.swarm.setup import Setup
from engine.swarm.topology import MANY, Ring

Shortcut = Callable[[Points], Points | None]  # gives None in a round where the range may bind


def shortcut(setup: Setup, referee: Referee) -> Shortcut | None:
    ring = setup.topology.ring
    if setup.anonymous and setup.lag:  # the referee knows only who is in range now
        return lambda z: _center_of_gravity(z, pairs_in_range(z, setup.reach))
    if setup.anonymous:
        return lambda z: _center_of_gravity(z, referee.pairs)
    if ring is None or ring.weights is None or len(ring.offsets) < MANY:
        return None
    if ring.twisted:  # mirrored robots turn the other way
        return None
    if ring.uniform:
        share = ring.n * float(ring.weights[0])
        return _while_all_in_range(setup, ring, lambda z: share * (z.mean() - z))

    # Σ_s w_s (z_{i+s} − z_i) is a circular convolution.
    stencil = np.zeros(ring.n)
    stencil[-ring.offsets] = ring.weights
    stencil[0] = -ring.weights.sum()
    transform = fft.fft(stencil)
    return _while_all_in_range(setup, ring, lambda z: fft.ifft(transform * fft.fft(z - z.mean())))


def _while_all_in_range(setup: Setup, ring: Ring, pulls: Shortcut) -> Shortcut:
    def guarded(z: Points) -> Points | None:
        if within(z, setup.reach):
            return pulls(z)
        ring.require_walkable()
        return None

    return guarded


def _center_of_gravity(z: Points, pairs: Pairs) -> Points:
    if pairs is None:
        return np.asarray(z.mean() - z)
    i, j = pairs.T
    offsets = z[j] - z[i]
    pulls = np.zeros_like(z)
    np.add.at(pulls, i, offsets)
    np.subtract.at(pulls, j, offsets)
    return pulls / (1 + np.bincount(pairs.ravel(), minlength=len(z)))

"""Every robot's pull at once, for graphs with too many links to walk one by one."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from engine.geometry import Points, within
from engine.setup import Setup
from engine.simulation.referee import Referee
from engine.topology import Ring

DENSE = 64  # partners from which a shortcut beats the walk

Shortcut = Callable[[Points], Points | None]  # gives None in a round where the range may bind


def shortcut(setup: Setup, referee: Referee) -> Shortcut | None:
    ring = setup.topology
    if setup.anonymous:
        return lambda z: _center_of_gravity(z, referee)
    if not isinstance(ring, Ring) or ring.weights is None or len(ring.offsets) < DENSE:
        return None
    if ring.uniform:
        share = ring.n * float(ring.weights[0])
        return lambda z: share * (z.mean() - z) if within(z, setup.reach) else None

    # Σ_s w_s (z_{i+s} − z_i) is a circular convolution.
    stencil = np.zeros(ring.n)
    stencil[-ring.offsets] = ring.weights
    stencil[0] = -ring.weights.sum()
    transform = fft.fft(stencil)

    def convolve(z: Points) -> Points | None:
        return fft.ifft(transform * fft.fft(z - z.mean())) if within(z, setup.reach) else None

    return convolve


def _center_of_gravity(z: Points, referee: Referee) -> Points:
    if referee.pairs is None:
        return z.mean() - z  # type: ignore[no-any-return]
    i, j = referee.pairs.T
    offsets = z[j] - z[i]
    pulls = np.zeros_like(z)
    np.add.at(pulls, i, offsets)
    np.subtract.at(pulls, j, offsets)
    return pulls / (1 + np.bincount(referee.pairs.ravel(), minlength=len(z)))

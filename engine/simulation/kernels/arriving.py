"""Landing, as `landing.land` does it. Few runs need it, so it is a kernel of its own."""

from engine.common.geometry import Mask, Points
from engine.simulation import landing
from engine.simulation.kernels.native import square, step
from engine.simulation.kernels.sorting import Desk, put, sort

step(landing.bearing)
step(landing.join)


def land(z: Points, before: Points, counted: Mask, desk: Desk) -> bool:
    """Returns True, since a call by address must return something."""
    farthest2 = 0.0
    for i in range(len(z)):
        put(desk, i, complex(landing.bearing(z[i]), 0.0), i)
        if counted[i]:
            farthest2 = max(farthest2, square(before[i]))
    sort(desk, len(z))
    landing.join(z, before, desk.sorted_tags, farthest2)
    return True

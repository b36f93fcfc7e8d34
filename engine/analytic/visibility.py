"""When partners provably stay in sight."""

import numpy as np

from engine.analytic.prediction import Prediction
from engine.analytic.ring import RingSpectrum
from engine.common.geometry import within
from engine.swarm.topology import Visible


def stays_in_hull(prediction: Prediction) -> bool:
    """Whether every step ends between robots, so that none leaves the start's convex hull."""
    setup, topology = prediction.setup, prediction.topology
    if isinstance(topology, Visible) or topology.weights is None or not setup.speed.known:
        return False
    if topology.twisted or setup.lag or setup.roles or (topology.weights < 0).any():
        return False
    return bool(setup.largest_share * topology.row_sums().max() <= 1 + 1e-12)


def guaranteed(prediction: Prediction) -> tuple[bool, str]:
    """Whether theory guarantees that no robot loses sight of a partner, and why."""
    setup, topology = prediction.setup, prediction.setup.topology
    if setup.range == np.inf:
        return True, "the range is unlimited"
    if setup.noisy or not setup.scheduler.atomic or setup.lag or setup.roles or setup.gains:
        return False, "no theorem covers noise or the async scheduler"
    if not setup.speed.known:
        return False, str(prediction.obstacle)
    if setup.protocol.keeps_links and setup.largest_share <= 1:
        return True, "each robot stays within half the range of its midpoint with a neighbour"
    if isinstance(topology, Visible) or topology.weights is None:
        return False, f"no theorem covers {setup.protocol.name}"
    if setup.starts_blind:
        return False, "a partner is out of range at the start"
    if not stays_in_hull(prediction):
        return False, "negative weights or a long step carry robots past their partners"
    if isinstance(prediction.spectrum, RingSpectrum) and setup.scheduler.synchronous:
        if setup.speed.linear:
            return True, "under a linear circulant protocol the longest link never grows"
        if prediction.polygon:
            return True, "a regular polygon shrinks as a whole under any speed law"
    if within(setup.start, setup.reach):
        return True, "all robots are in range of each other and none leaves their convex hull"
    return False, "links may grow, except on a synchronous ring that is linear or in one mode"

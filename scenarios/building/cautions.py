"""Warnings, before a run, of whatever will keep the swarm from gathering."""

from collections.abc import Iterator

import numpy as np

from engine.analytic.spectrum import Spectrum
from engine.swarm.setup import Setup

NAMED = 5  # robots in one message


def cautions(setup: Setup, spectrum: Spectrum | None) -> Iterator[str]:
    if setup.starts_blind:
        longest = setup.topology.longest(setup.start, setup.mobile)
        yield (
            f"a partner is out of range at the start: the longest link is {longest:.6g} and "
            f"the range {setup.range:.6g}; --range fit would just reach it"
        )
    left_out = np.setdiff1d(np.flatnonzero(~setup.mobile), setup.fixed).tolist()
    if left_out:
        who = ", ".join(map(setup.label, left_out[:NAMED]))
        more = f" and {len(left_out) - NAMED:,} more" if len(left_out) > NAMED else ""
        yield f"the schedule never lets {who}{more} look, so it is not fair"
    if spectrum is None:
        return
    if not spectrum.gathering and not setup.fixed:
        yield f"the protocol does not gather: {spectrum.reason}"
    share = setup.largest_share
    if (
        setup.scheduler.synchronous
        and not spectrum.stable_at(share)
        and spectrum.largest_stable_step
    ):
        if share == setup.speed.cap:
            yield (
                f"at {setup.speed.name} speed these weights overshoot near the end, whatever the "
                "step; --normalize or --speed smooth avoids that"
            )
        else:
            below = spectrum.largest_stable_step * setup.dt / share
            yield f"the step dt = {setup.dt:g} prevents gathering; it must be below {below:.6g}"

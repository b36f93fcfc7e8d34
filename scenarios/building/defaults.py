"""The step and time limit that a swarm needs, and warnings where it will not gather."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.analytic.graph import GraphSpectrum
from engine.analytic.spectrum import Spectrum
from engine.analytic.timing import Timing
from engine.common import limits
from engine.common.errors import InputError
from engine.common.geometry import EPS, Points
from engine.swarm.setup import GO_TO_THE_CENTER, Setup

PATIENCE = 5  # the default limit over the estimate, where gathering or settling ends a run anyway


def with_timing(
    setup: Setup, spectrum: Spectrum | None, dt: float | None, until: float | None
) -> Setup:
    if not setup.speed.linear:
        factors = setup.speed.factors(setup.size * np.logspace(-6, 0, 7))
        if not (factors >= 0).all():
            raise InputError(f"--speed: {setup.speed.name} must return a factor of at least 0")
    gaps = _gaps(setup, spectrum)
    tolerance = min(setup.tolerance or math.inf, 1e-6 * setup.size)
    timing = Timing(gaps, setup.speed, setup.size, max(tolerance, EPS * setup.size))
    if dt is None:
        classic = setup.protocol == GO_TO_THE_CENTER and setup.speed.linear
        dt = 1.0 if classic else timing.default_step(setup.n)
    # A robot makes 7/8 of a step in an async cycle, which lasts (3·delay + 1)/2 rounds.
    pace = 1.75 / (3 * setup.delay + 1) if setup.scheduler == "async" else setup.activation
    likely = limit = timing.duration(dt) / pace / dt
    if setup.tolerance and not setup.look_noise:
        limit *= PATIENCE
        if spectrum is None or isinstance(spectrum, GraphSpectrum):
            limit += likely * setup.n / 10  # news may have to cross the graph robot by robot
    if until is not None:
        limits.require(until / dt, limits.ROUNDS, "rounds for --until and --dt")
    rounds = math.ceil(min(limit, limits.ROUNDS)) if until is None else round(until / dt)
    expected = math.ceil(min(likely, limits.ROUNDS)) if setup.tolerance else 0
    return replace(setup, dt=dt, rounds=rounds, expected_rounds=expected)


def _gaps(setup: Setup, spectrum: Spectrum | None) -> Points:
    """The spectrum's gaps, or stand-ins for those that are not known."""
    if spectrum is not None:
        return spectrum.gaps if spectrum.complete else np.append(spectrum.gaps, -2)
    if setup.anonymous:  # the swarm shrinks by diffusion, over steps as long as the range
        hops = min(setup.n, max(1, setup.size / (setup.range or math.inf)))
        return np.array([-1, -1 / hops**2], dtype=complex)
    return np.array([-2, np.exp(2j * np.pi / max(setup.n, 2)) - 1])  # as slow as n-bug


def cautions(setup: Setup, spectrum: Spectrum | None) -> Iterator[str]:
    if setup.starts_blind:
        longest = setup.topology.longest(setup.start, setup.mobile)
        yield (
            f"a partner is out of range at the start: the longest link is {longest:.6g} and "
            f"the range {setup.range:.6g}; --range fit would just reach it"
        )
    if spectrum is None:
        return
    if not spectrum.gathering and not setup.fixed:
        yield f"the protocol does not gather: {spectrum.reason}"
    share = setup.largest_share
    synchronous = setup.scheduler != "async" and setup.activation == 1
    if synchronous and not spectrum.stable_at(share) and spectrum.largest_stable_step:
        below = spectrum.largest_stable_step * setup.dt / share
        yield f"the step dt = {setup.dt:g} prevents gathering; it must be below {below:.6g}"

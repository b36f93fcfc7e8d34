"""The step and the time limit that a swarm needs."""

import logging
import math
from dataclasses import replace

import numpy as np

from engine.analytic.spectrum import TIE, Spectrum
from engine.analytic.timing import Timing, round_steps
from engine.common import limits
from engine.common.errors import InputError
from engine.common.geometry import EPS, Points
from engine.swarm.setup import Setup

log = logging.getLogger("gathersim")

PATIENCE = 5  # the default limit over the estimate, where gathering or settling ends a run anyway
CHANCE = 10  # and by this much more for a random rule, which may mostly stay
ENDLESS = 1e9  # robot-rounds that no default should spend on a swarm that merely creeps


def with_timing(
    setup: Setup, spectrum: Spectrum | None, dt: float | None, until: float | None
) -> Setup:
    _require_sound_law(setup)
    gaps = _gaps(setup, spectrum)
    timing = _timing(setup, gaps)
    if dt is None:
        dt = _default_step(setup, timing)
    likely = _rounds(setup, timing, dt)
    if until is not None:
        limits.require(until / dt, limits.ROUNDS, "rounds for --until and --dt")
    elif spectrum is not None and _creeps(setup, spectrum, likely):
        ordinary = np.minimum(gaps.real, -_ordinary_decay(setup)) + 1j * gaps.imag
        likely = _rounds(setup, _timing(setup, ordinary), dt)
        log.warning(
            "the slowest mode merely creeps, so the default limit stops far short of its end; "
            "--until sets another"
        )
    limit = _limit(setup, spectrum, likely) if until is None else round(until / dt)
    expected = math.ceil(min(likely, limits.ROUNDS)) if setup.tolerance else 0
    return replace(setup, dt=dt, rounds=limit, expected_rounds=expected)


def _require_sound_law(setup: Setup) -> None:
    factors = setup.speed.factors(setup.size * np.logspace(-6, 0, 7))
    if not (factors >= 0).all():
        raise InputError(f"--speed: {setup.speed.name} must return a factor of at least 0")


def _gaps(setup: Setup, spectrum: Spectrum | None) -> Points:
    """The spectrum's gaps, or stand-ins for those that are not known."""
    if spectrum is not None:
        return spectrum.gaps if spectrum.complete else np.append(spectrum.gaps, -2)
    if setup.anonymous:  # the swarm shrinks by diffusion, over steps as long as the range
        hops = min(setup.n, max(1, setup.size / (setup.range or math.inf)))
        fastest, slowest = -1.0, complex(-1 / hops**2)
    else:  # as slow as n-bug
        fastest, slowest = -2.0, np.exp(2j * np.pi / max(setup.n, 2)) - 1
    gaps = [fastest * max(setup.gains, default=1), slowest * min(setup.gains, default=1)]
    if setup.anonymous and (held := setup.n - setup.mobile.sum()):
        gaps.append(gaps[-1] * held / setup.n)  # the crowd drifts to them by their share in it
    return np.array(gaps)


def _timing(setup: Setup, gaps: Points) -> Timing:
    tolerance = min(setup.tolerance or math.inf, 1e-6 * setup.size)
    return Timing(gaps, setup.speed, setup.size, max(tolerance, EPS * setup.size))


def _default_step(setup: Setup, timing: Timing) -> float:
    if setup.protocol.step and setup.speed.linear:
        return setup.protocol.step / max(setup.gains, default=1)
    return _without_overshoot(setup, timing.default_step(setup.n))


def _without_overshoot(setup: Setup, dt: float) -> float:
    """The step, or a shorter one if it could carry a robot past all of its partners.

    Modes tell that only where all robots are alike. Along a chain, each passes it on enlarged.
    """
    topology, weights = setup.topology, setup.topology.weights
    pull = 1.0 if weights is None else float(topology.row_sums().max())
    alike = (topology.ring or topology.anonymous) and setup.mobile.all()
    if alike and pull <= 1 + 1e-9:
        return dt
    farthest = pull * min(2 * setup.size, setup.range or math.inf)
    rate = pull * max(setup.gains, default=1) * setup.speed.factors(np.array([farthest or 1.0]))[0]
    if setup.speed.cap * pull <= 1 or dt * rate <= 1 + 1e-9:
        return dt
    return next(step for step in round_steps(dt) if step * rate <= 1 or step < 1e-200)


def _rounds(setup: Setup, timing: Timing, dt: float) -> float:
    """In which the slowest mode gathers."""
    return timing.duration(dt) / setup.scheduler.pace(setup.n) / dt


def _ordinary_decay(setup: Setup) -> float:
    """No mode of an undirected graph with these weights would be much slower."""
    weights = setup.topology.weights
    lightest = 1.0 if weights is None else float(np.abs(weights).min(initial=1.0))
    return lightest * min(setup.gains, default=1) / setup.n**2


def _creeps(setup: Setup, spectrum: Spectrum, rounds: float) -> bool:
    """Whether a mode is far slower than that, and too slow to wait for.

    So it is in a chain that leans away from its leader, where round-off may even hide the decay.
    """
    slowest = np.abs(spectrum.decays).min(initial=math.inf)
    if spectrum.circulant or slowest >= _ordinary_decay(setup) / 100:
        return False
    return bool(rounds * setup.n > ENDLESS or slowest < TIE)


def _limit(setup: Setup, spectrum: Spectrum | None, likely: float) -> int:
    limit = likely
    if setup.tolerance and not setup.look_noise:
        limit *= PATIENCE
        if spectrum is None or not spectrum.circulant:
            limit += likely * setup.n / 10  # news may have to cross the graph robot by robot
        if not all(protocol.deterministic for protocol in setup.protocols):
            limit *= CHANCE
    return math.ceil(min(limit, limits.ROUNDS))

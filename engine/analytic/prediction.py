"""Which predictions apply to a setup, and what they say."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from engine.analytic import reference
from engine.analytic.graph import DENSE, GraphSpectrum
from engine.analytic.polygon import Polygon
from engine.analytic.reference import Reference
from engine.analytic.ring import RingSpectrum, coefficients, single_mode
from engine.analytic.spectrum import Spectrum
from engine.common.geometry import Mask, Points, radius
from engine.common.progress import check_in
from engine.swarm.setup import Setup
from engine.swarm.topology import Graph, Ring, Topology
from robots.rule import Protocol

Path = Callable[[int], Points | None]  # from a round to the swarm; None past where it is known


def as_weights(topology: Topology, protocol: Protocol, viewing_range: float) -> Topology:
    """With unlimited range, center-of-gravity is go-to-the-average."""
    everyone = protocol.averages and topology.anonymous and viewing_range == np.inf
    return Ring.average(topology.n) if everyone else topology


def unpredictable(setup: Setup) -> str | None:
    """Why not even fixed weights would give one known path."""
    if setup.noisy:
        return "noise makes the path random"
    if not setup.scheduler.synchronous:
        return f"under {setup.scheduler.title}, robots do not all act together"
    if setup.lag or setup.gains or setup.roles or setup.faulty:
        return "lag, gains, roles and faulty robots are not predicted"
    return None if setup.speed.known else "a run file does not hold a user's speed law"


def spectrum_of(topology: Topology, mobile: Mask) -> Spectrum | None:
    """None where there are no weights."""
    if topology.weights is None or topology.twisted:
        return None
    if isinstance(topology, Ring) and mobile.all():
        return RingSpectrum(topology)
    return GraphSpectrum(topology.graph().holding(mobile))


class Prediction:
    """Theory's view of a setup, for robots that never lose sight. Points are from setup.origin.

    `ode` and `discrete` are paths, or else a sentence on why there is none.
    """

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.topology = as_weights(setup.topology, setup.protocol, setup.range)
        self.spectrum = spectrum_of(self.topology, setup.mobile)

    @cached_property
    def obstacle(self) -> str | None:
        """Why no single path is predicted at all."""
        setup = self.setup
        if self.spectrum is None:
            if setup.protocol.averages:
                return "the graph changes as the robots move"
            return f"{setup.protocol.name} is not given by weights"
        if setup.starts_blind:
            return "a partner is out of range at the start"
        return unpredictable(setup)

    @cached_property
    def polygon(self) -> Polygon | None:
        """The reduced equation, if the start lies in one decaying mode."""
        if not isinstance(self.spectrum, RingSpectrum) or not self.setup.speed.known:
            return None
        j = single_mode(self.setup.start)
        if j is None or (gap := complex(self.spectrum.all_gaps[j])).real >= 0:
            return None
        return Polygon(gap, self.setup.speed, abs(coefficients(self.setup.start)[j]))

    @cached_property
    def ode(self) -> Path | str:
        spectrum, dt = self.spectrum, self.setup.dt
        if self.obstacle or spectrum is None:
            return str(self.obstacle)
        if self.setup.speed.linear:
            return self._linear(lambda z, rounds: spectrum.flow(z, rounds * dt))
        if polygon := self.polygon:
            return lambda rounds: self._scaled(polygon.flow(rounds * dt))
        if solution := self.reference:
            return lambda rounds: solution.at(rounds * dt)
        return f"the reference solver takes at most {reference.LARGEST:,} robots and 1e6 links"

    @cached_property
    def discrete(self) -> Path | str:
        spectrum, dt = self.spectrum, self.setup.dt
        if self.obstacle or spectrum is None:
            return str(self.obstacle)
        if self.setup.speed.linear:
            return self._linear(lambda z, rounds: spectrum.iterate(z, dt, rounds))
        if polygon := self.polygon:
            factor = onward(1 + 0j, lambda c, rounds: polygon.iterate(c, dt, rounds))
            return lambda rounds: self._scaled(factor(rounds))
        return "modes do not superpose under a nonlinear speed law"

    @cached_property
    def reference(self) -> Reference | None:
        return self.solve(0.0)

    def solve(self, step: float) -> Reference | None:
        topology = self.topology
        assert isinstance(topology, Ring | Graph)
        if topology.n > reference.LARGEST or topology.links > 1e6:
            return None
        generator = GraphSpectrum(topology.graph().holding(self.setup.mobile)).generator
        return Reference(generator, self.setup.speed, self.setup.start, step)

    @cached_property
    def final(self) -> Points | None:
        """Where each robot ends, if that is known."""
        spectrum, setup = self.spectrum, self.setup
        if self.obstacle or spectrum is None:
            return None
        if self.polygon:
            return self._scaled(0j)
        if spectrum.decays.min(initial=0) < 0:
            return None
        if setup.speed.linear:
            final = spectrum.limit(setup.start)
            return final if np.isfinite(final).all() else None
        return self.reference.at(self.time) if self.reference and self.time is not None else None

    @cached_property
    def point(self) -> complex | None:
        """The gathering point."""
        near = max(2 * self.setup.tolerance, 1e-12 * self.setup.size)
        if self.final is None or radius(self.final) > near:
            return None
        return complex(self.final.mean())

    @cached_property
    def time(self) -> float | None:
        """When the ODE has gathered to within the tolerance."""
        setup, spectrum = self.setup, self.spectrum
        if self.obstacle or spectrum is None:
            return None
        if self.polygon:
            return self.polygon.time_to(setup.tolerance)
        if setup.speed.linear:
            return self._first_gathered(lambda z, k: spectrum.flow(z, k * setup.dt), whole=False)
        if not (self.reference and setup.tolerance and spectrum.gathering):
            return None
        return self.reference.gathering_time(setup.tolerance)

    @cached_property
    def discrete_time(self) -> float | None:
        """When linear rounds of the step in use have gathered."""
        setup, spectrum = self.setup, self.spectrum
        if self.obstacle or spectrum is None or not setup.speed.linear:
            return None
        if not spectrum.stable_at(setup.dt):
            return None
        return self._first_gathered(lambda z, k: spectrum.iterate(z, setup.dt, int(k)), whole=True)

    def _first_gathered(
        self, advance: Callable[[Points, float], Points], whole: bool
    ) -> float | None:
        """The time of gathering, by doubling and then halving a stride of rounds.

        It goes on from the last state that had not gathered, as a large graph's cost is in rounds.
        """
        setup, z, spectrum = self.setup, self.setup.start, self.spectrum
        if setup.tolerance and radius(z) <= setup.tolerance:
            return 0.0
        if spectrum is None or self.final is None or radius(self.final) >= setup.tolerance:
            return None
        slowest = spectrum.decays.min(where=spectrum.decays > 0, initial=1)
        done, stride, after = 0.0, 2.0 ** max(0, round(-math.log2(slowest * setup.dt))), None
        walked = isinstance(spectrum, GraphSpectrum) and setup.n > DENSE
        while stride >= max(1e-7 * done, 1 if whole else 1e-7):
            if done + stride > (2e8 / setup.n if walked else 1e30):
                return None
            check_in()
            later = advance(z, stride)
            if radius(later) > setup.tolerance:
                z, done = later, done + stride
            else:
                after = later
            stride *= 2 if after is None else 0.5
        assert after is not None
        share = 1 if whole else (radius(z) - setup.tolerance) / (radius(z) - radius(after))
        return (done + 2 * stride * share) * setup.dt

    def _linear(self, advance: Callable[[Points, int], Points]) -> Path:
        if isinstance(self.spectrum, RingSpectrum):  # in closed form, so round-off never adds up
            return lambda rounds: advance(self.setup.start, rounds)
        return onward(self.setup.start, advance)

    def _scaled(self, factor: complex) -> Points:
        centre = self.setup.start.mean()
        return np.asarray(centre + factor * (self.setup.start - centre))


def onward(start: Any, advance: Callable[[Any, int], Any]) -> Callable[[int], Any]:
    """A path that goes on from the round last asked for, or else from the start."""
    last, state = 0, start

    def path(rounds: int) -> Any:
        nonlocal last, state
        if rounds < last:
            last, state = 0, start
        last, state = rounds, advance(state, rounds - last) if rounds > last else state
        return state

    return path

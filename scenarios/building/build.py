"""From a scenario to a setup: files read, sizes reconciled and defaults settled."""

import logging
from dataclasses import replace

import numpy as np

from engine.analytic.modes import Decomposition
from engine.analytic.prediction import Prediction, as_weights, spectrum_of
from engine.analytic.ring import RingSpectrum
from engine.analytic.spectrum import Spectrum
from engine.common.errors import InputError, plain
from engine.common.geometry import Points, nearby_origin
from engine.simulation.driver import blaming_users_code
from engine.swarm.setup import Setup
from engine.swarm.topology import CONSISTENT, Graph, Topology, Visible
from robots.speed import SpeedLaw
from scenarios.building import interactions, starts
from scenarios.building.defaults import cautions, with_timing
from scenarios.scenario import Scenario

log = logging.getLogger("gathersim")

ROBOTS = 7


def build(scenario: Scenario) -> Setup:
    """Also logs a warning for whatever will keep the swarm from gathering."""
    interactions.require_present(scenario)
    name, topology, start = _swarm(scenario)
    _require_consistent(topology, scenario.fixed)
    if scenario.activation is not None and scenario.scheduler != "ssync":
        raise InputError("--activation needs --scheduler ssync")
    if scenario.delay is not None and scenario.scheduler != "async":
        raise InputError("--delay needs --scheduler async")
    if start is None:
        start = starts.generated_start(scenario, topology.n)
    origin = nearby_origin(start)
    function, source = interactions.function(scenario.protocol)
    setup = Setup(
        start=start - origin,
        topology=topology,
        dt=1.0,
        rounds=0,
        origin=origin,
        protocol=name,
        function=function,
        source=source,
        speed=_speed_law(scenario),
        frames=scenario.frames,
        scheduler=scenario.scheduler,
        activation=scenario.activation or (0.5 if scenario.scheduler == "ssync" else 1.0),
        delay=scenario.delay or Setup.delay,
        fixed=tuple(sorted(set(scenario.fixed))),
        look_noise=scenario.look_noise,
        move_noise=scenario.move_noise,
        seed=scenario.seed,
    )
    fit = isinstance(scenario.range, str)
    setup = replace(
        setup,
        range=topology.longest(setup.start, setup.mobile) if fit else float(scenario.range),
        tolerance=1e-6 * setup.size if scenario.tolerance is None else scenario.tolerance,
    )
    spectrum = Prediction(setup).spectrum
    with blaming_users_code(setup):
        setup = with_timing(setup, spectrum, scenario.dt, scenario.until)
        if scenario.until and not setup.rounds:
            log.warning("--until %g allows no round of dt = %g", scenario.until, setup.dt)
        for caution in cautions(setup, spectrum):
            log.warning("%s", caution)
    return setup


def analyse(scenario: Scenario) -> Spectrum:
    name, topology, _ = _swarm(scenario)
    topology = as_weights(topology, name, 0 if scenario.range == "fit" else float(scenario.range))
    mobile = np.isin(np.arange(topology.n), scenario.fixed, invert=True)
    if (spectrum := spectrum_of(topology, mobile)) is None:
        raise InputError(f"{plain(name)} has no spectrum: it is not given by fixed weights")
    return spectrum


def decompose(scenario: Scenario) -> Decomposition:
    setup = build(scenario)
    if not isinstance(spectrum := Prediction(setup).spectrum, RingSpectrum):
        raise InputError("a decomposition needs circulant weights and no fixed robots")
    return Decomposition(spectrum, setup.start, setup.origin)


def _swarm(scenario: Scenario) -> tuple[str, Topology, Points | None]:
    """The protocol's name, the topology, and the start if it is not generated."""
    name = interactions.protocol_name(scenario)
    start = starts.given_start(scenario)
    graph = None if scenario.matrix is None else interactions.graph(scenario)
    counts = {
        "--robots": scenario.robots,
        "the start": None if start is None else len(start),
        "--weights": len(scenario.weights) if isinstance(scenario.weights, tuple) else None,
        "--matrix": None if graph is None else graph.n,
    }
    (first, n), *others = [(k, count) for k, count in counts.items() if count] or [("", ROBOTS)]
    for other, count in others:
        if count != n:
            raise InputError(f"{first} has {n:,} robots, but {other} has {count:,}")
    for robot in scenario.fixed:
        if not 0 <= robot < n:
            raise InputError(f"--fixed: there is no robot {robot}; they count from 0 to {n - 1}")
    return name, graph or interactions.ring_or_crowd(scenario, name, n), start


def _require_consistent(topology: Topology, fixed: tuple[int, ...]) -> None:
    if isinstance(topology, Visible):
        return
    totals = np.array(topology.totals if isinstance(topology, Graph) else [topology.total])
    if isinstance(topology, Graph):
        totals[list(fixed)] = 1
    row = int(np.abs(totals - 1).argmax())
    if abs(totals[row] - 1) > CONSISTENT:
        subject = (
            f"--matrix: row {row} sums" if isinstance(topology, Graph) else "--weights: they sum"
        )
        raise InputError(
            f"{subject} to {totals[row]:.12g}, not 1, which would need an origin that robots do "
            "not share; add --normalize"
        )


def _speed_law(scenario: Scenario) -> SpeedLaw:
    if not callable(scenario.speed):
        return SpeedLaw.named(scenario.speed)
    return SpeedLaw(interactions.function_name(scenario.speed), function=scenario.speed)

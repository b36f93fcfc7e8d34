"""A setup's protocol and speed law, in the form that the kernels take."""

from typing import Any, NamedTuple

import numba
import numpy as np

from engine.common.errors import plain
from engine.simulation.jit import Uncompilable, compile_function
from engine.simulation.kernels import Axes, Links
from engine.swarm.setup import Setup
from engine.swarm.topology import MANY
from robots.speed import SpeedLaw


class Code(NamedTuple):
    """The kernels' arguments whose types choose what is compiled."""

    function: Any  # a compiled rule, or None for weights
    view: tuple[complex, ...] | None  # of the size that it takes
    law: Any  # None if linear, a tuple for the exponent −1, any other exponent, or a function


class Program(NamedTuple):
    code: Code
    links: Links
    axes: Axes
    storable: bool  # whether its kernels can be kept on disk, which a user's function cannot


def program_of(setup: Setup) -> Program:
    if reason := _obstacle(setup):
        raise Uncompilable(f"{reason} runs on agents only")
    function, view = _function(setup)
    code = Code(function, view, _law(setup.speed, setup.size))
    links, axes = _links(setup), Axes(np.empty(0), np.empty(0), np.empty(0))
    if function is not None or len(links.twists):
        headings, mirrored = setup.axes()
        axes = Axes(headings.real.copy(), headings.imag.copy(), 1.0 - 2 * mirrored)
    return Program(code, links, axes, function is None and setup.speed.function is None)


def _obstacle(setup: Setup) -> str | None:
    protocol, topology, name = setup.protocol, setup.topology, plain(setup.protocol.name)
    if setup.noisy:
        return "noise"
    if setup.roles:
        return "a swarm with roles"
    if topology.anonymous:
        return None if protocol.averages else f"{name} with visible partners"
    if topology.weights is not None:
        return None
    if protocol.asks:
        return f"{name}, which asks for {protocol.asks[0]},"
    if not protocol.repeatable:
        return f"{name}, which is random or keeps state,"
    if topology.ring is None:
        return "a function on a graph"
    return f"a function of more than {MANY} partners" if len(topology.ring.offsets) > MANY else None


def _function(setup: Setup) -> tuple[Any, tuple[complex, ...] | None]:
    ring, rule = setup.topology.ring, setup.protocol.rule
    if ring is None or ring.weights is not None or rule is None:
        return None, None
    robots = np.linspace(0, setup.n - 1, 12).astype(int)
    z, turns = setup.start, np.exp(1j * np.arange(len(robots)))
    offsets = z[(robots[:, None] + ring.offsets) % setup.n] - z[robots, None]
    views = [tuple(view) for view in (offsets * turns[:, None]).tolist()]
    return compile_function(rule, views, numba.types.Number), views[0]


def _law(speed: SpeedLaw, size: float) -> Any:
    if speed.shape is None:
        assert speed.function is not None
        distances = (size * np.logspace(-6, 0, 13)).tolist()
        return compile_function(speed.function, distances, (numba.types.Float, numba.types.Integer))
    exponent, gain, knee, softness = speed.shape
    if exponent == -1:
        return gain, knee * knee, softness * softness
    return None if speed.linear else exponent


def _links(setup: Setup) -> Links:
    topology = setup.topology
    if ring := topology.ring:
        starts, offsets = np.array([0, len(ring.offsets)]), ring.offsets
    else:
        graph = topology.graph()
        starts, offsets = graph.matrix.indptr, graph.matrix.indices - graph.lookers
    weights = np.zeros(len(offsets)) if topology.weights is None else topology.weights
    twists = weights.imag.copy() if topology.twisted else np.empty(0)
    offsets = offsets.astype(np.int64) % setup.n
    return Links(starts.astype(np.int64), offsets, np.ascontiguousarray(weights.real), twists)

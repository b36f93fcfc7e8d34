"""Who the robots are: their protocol, whom they look at, where they start and their names."""

from typing import NamedTuple

import numpy as np

from engine.common.errors import InputError
from engine.common.geometry import Points
from engine.swarm.topology import CONSISTENT, Graph, Ring, Topology, Visible
from robots.protocols import PROTOCOLS
from robots.rule import Protocol
from scenarios.building import graphs, starts
from scenarios.building.functions import own_protocol
from scenarios.options import grammar
from scenarios.options.checked import Options
from scenarios.options.precedence import INTERACTIONS

ROBOTS = 7


class Swarm(NamedTuple):
    protocol: Protocol
    topology: Topology
    start: Points | None  # None where it is to be generated
    names: tuple[str, ...] | None = None


def assemble(options: Options) -> Swarm:
    """Reads the files, and refuses options that contradict each other."""
    if options.graph is not None or options.directed:
        raise InputError("--graph: graphs cannot be read yet")
    protocol = _protocol(options)
    start = starts.given_start(options)
    graph = None if options.matrix is None else graphs.of_matrix(options)
    n = _count(options, start, graph)
    return Swarm(protocol, graph or _ring_or_crowd(options, protocol, n), start)


def _protocol(options: Options) -> Protocol:
    given = [name for name in INTERACTIONS if getattr(options, name) is not None]
    if len(given) > 1:
        raise InputError(f"--{given[0]} and --{given[1]} each say how robots move; give only one")
    if options.normalize and options.weights is None and options.matrix is None:
        raise InputError("--normalize needs --weights or --matrix")
    if options.protocol is not None and grammar.is_function(options.protocol):
        if options.partners is None:
            raise InputError("a function needs --partners: offsets such as 1,-1, or visible")
        return own_protocol(options.protocol, "--protocol")
    name = str(options.protocol or (given[0] if given else "n-bug"))
    protocol = PROTOCOLS.get(name) or Protocol(name)
    if options.partners and options.partners != protocol.partners:
        raise InputError(f"--partners goes with a function; {name} has partners of its own")
    return protocol


def _count(options: Options, start: Points | None, graph: Graph | None) -> int:
    counts = {
        "--robots": options.robots,
        "the start": None if start is None else len(start),
        "--weights": len(options.weights) if isinstance(options.weights, tuple) else None,
        "--matrix": None if graph is None else graph.n,
    }
    known = [(source, count) for source, count in counts.items() if count]
    if not known:
        return ROBOTS
    first, n = known[0]
    for other, count in known:
        if count != n:
            raise InputError(f"{first} has {n:,} robots, but {other} has {count:,}")
    return n


def _ring_or_crowd(options: Options, protocol: Protocol, n: int) -> Topology:
    partners = protocol.partners or options.partners
    if partners == "visible":
        return Visible(n)
    if partners == "everyone":
        return Ring.average(n) if protocol.averages else Ring(n, np.arange(1, n))
    if partners:
        return Ring(n, np.array(partners) % n)
    table = protocol.weights or options.weights
    if isinstance(table, tuple):
        offsets, weights = np.arange(n), np.array(table)
    else:
        assert table is not None
        offsets, weights = np.array(list(table)), np.array(list(table.values()))
    if options.normalize:
        if np.iscomplexobj(weights):
            raise InputError("--normalize: among complex weights, a robot's own makes up the sum")
        if abs(weights.sum()) <= 1e-12 * np.abs(weights).sum():
            raise InputError("--normalize: the weights sum to 0")
        weights = weights / weights.sum()
    return Ring.weighted(n, offsets, weights)


def require_consistent(topology: Topology, fixed: tuple[int, ...]) -> None:
    """Each mobile robot's weights must sum to 1."""
    if ring := topology.ring:
        subject, total = "--weights: they sum", ring.total
    else:
        totals = topology.graph().totals.copy()
        totals[list(fixed)] = 1
        row = int(np.abs(totals - 1).argmax())
        subject, total = f"--matrix: row {row} sums", totals[row]
    if abs(total - 1) > CONSISTENT:
        raise InputError(
            f"{subject} to {total:.12g}, not 1, which would need an origin that robots do not "
            "share; add --normalize"
        )

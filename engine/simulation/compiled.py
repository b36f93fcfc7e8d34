"""The compiled engine: the agents' rounds, played by Numba kernels on arrays."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any

import numba
import numpy as np

from engine.common.errors import plain
from engine.common.geometry import Mask, Points
from engine.simulation import kernels
from engine.simulation.jit import Uncompilable, compile_function
from engine.simulation.referee import Referee
from engine.simulation.shortcuts import shortcut
from engine.swarm.setup import CENTER_OF_GRAVITY, Setup, stream
from engine.swarm.topology import MANY, Graph, Ring
from robots.speed import SpeedLaw

WARM_UP = 1_000_000  # robot-rounds played before the fast kernel is worth loading


class CompiledEngine:
    """Plays plain rings in tiles, and replays round by round any stretch in which a robot may
    have lost sight, or the swarm gathered or diverged."""

    def __init__(self, setup: Setup) -> None:
        _require_support(setup)
        self.setup = setup
        self.program = (*_protocol(setup), _law(setup.speed, setup.size))
        self.stored = setup.function is None and setup.speed.function is None
        self.referee = Referee(setup)
        self.z = setup.start.copy()
        self.spare = np.empty_like(self.z)  # pulls for one kernel, next positions for the other
        self.rng = stream(setup.seed, "scheduler")
        self.shortcut = shortcut(setup, self.referee)
        self.links = _links(setup)
        self.depth = _tile_depth(setup)
        self.axes = (np.empty(0),) * 3
        if setup.function is not None:
            headings, mirrored = setup.axes()
            self.axes = (headings.real.copy(), headings.imag.copy(), 1.0 - 2 * mirrored)
        lengths = (setup.reach, setup.tolerance, self.referee.horizon)
        rules = kernels.Rules(float(setup.dt), setup.speed.cap, *(float(x) * x for x in lengths))
        self.rules = rules if setup.tolerance else rules._replace(tolerance2=-1.0)

    def advance(self, rounds: int) -> None:
        referee = self.referee
        goal = referee.round + rounds
        while referee.round < goal and not referee.outcome:
            count = min(goal - referee.round, self.depth or rounds)
            if not (self.depth and goal * self.setup.n > WARM_UP and self._sprint(count)):
                self._walk(count)

    def points(self) -> Points:
        return self.z.copy()

    def moving(self, threshold: float) -> bool:
        mobile = self.setup.mobile
        if self.shortcut and (pulls := self.shortcut(self.z)) is not None:
            return bool((np.abs(pulls[mobile]) > threshold).any())
        for lookers in (min(len(self.z), 64), len(self.z)):
            _, _, (when, _, _) = self._rounds(0, lookers, mobile[None])
            unreported = when >= 0 and not self.referee.sight.lost
            if unreported or (np.abs(self.spare[:lookers]) > threshold).any():
                return True
        return False

    def _walk(self, count: int) -> None:
        """Up to that many rounds, with every check in each."""
        setup, referee, lookers = self.setup, self.referee, self.setup.n
        active = setup.mobile[None]
        if self.shortcut:
            count = 1
            if (pulls := self.shortcut(self.z)) is not None:
                self.spare, lookers = pulls, 0
        if setup.scheduler == "ssync":
            count = min(count, 1 + 2**18 // setup.n)
            active = active & (self.rng.random((count, setup.n)) < setup.activation)
        played, ending, (when, robot, partner) = self._rounds(count, lookers, active)
        if when >= 0:
            referee.lose(referee.round + when, robot, partner)
        referee.round += played
        if ending == kernels.DIVERGED:
            referee.end("diverged")
            return
        if ending == kernels.GATHERED:
            referee.end("gathered")
        if setup.anonymous:
            referee.survey(self.z)

    def _rounds(self, count: int, lookers: int, active: Mask) -> Any:
        kernel = kernels.compiled(kernels.rounds, self.stored)
        swarm = (self.links, active, self.axes, self.rules, *self.program)
        return kernel(self.z, self.spare, count, lookers, *swarm)

    def _sprint(self, count: int) -> bool:
        """That many rounds in tiles, if nothing happens in them. Otherwise none."""
        referee, kernel = self.referee, kernels.compiled(kernels.tiles, self.stored)
        if not self._apart(self.z[None, list(referee.witnesses)]):
            referee.inspect(self.z)
            if not self._apart(self.z[None, list(referee.witnesses)]):
                return False
        trace = np.empty((count, 2), dtype=complex)
        threads = min(numba.config.NUMBA_NUM_THREADS, 1 + len(self.z) // (8 * kernels.TILE))

        def share(first: int) -> Any:
            try:
                return kernel(
                    self.z, self.spare, first, threads, *self._stencil, self.axes, self.rules,
                    *self.program, referee.witnesses, trace,
                )  # fmt: skip
            except Exception:  # a user's function may fail in a round past the end of the run
                if self.stored:
                    raise
                return True, True

        others = [self._pool.submit(share, first) for first in range(1, threads)]
        blind, wild = map(any, zip(share(0), *(other.result() for other in others), strict=True))
        if wild or (blind and not referee.sight.lost):
            return False
        if not self._apart(trace):
            referee.inspect(self.z)
            return False
        self.z, self.spare = self.spare, self.z
        referee.round += count
        return True

    def _apart(self, witnesses: Points) -> bool:
        """Whether each of these pairs proves that the swarm has not gathered."""
        tolerance = self.setup.tolerance
        return not tolerance or np.abs(witnesses[:, 0] - witnesses[:, 1]).min() > 2 * tolerance

    @cached_property
    def _pool(self) -> ThreadPoolExecutor:
        return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS)

    @cached_property
    def _stencil(self) -> tuple[tuple[int, ...], tuple[float, ...]]:
        """Offsets and weights as tuples, whose length the compiler knows and unrolls."""
        ring = self.setup.topology
        assert isinstance(ring, Ring)
        return tuple(ring.signed_offsets.tolist()), tuple(self.links[2].tolist())


def _protocol(setup: Setup) -> tuple[Any, Any]:
    """The kernels' `function` and `view`."""
    if setup.function is None or not isinstance(setup.topology, Ring):
        return None, None
    robots = np.linspace(0, setup.n - 1, 12).astype(int)
    z, turns = setup.start, np.exp(1j * np.arange(len(robots)))
    offsets = z[(robots[:, None] + setup.topology.offsets) % setup.n] - z[robots, None]
    views = [tuple(view) for view in (offsets * turns[:, None]).tolist()]
    return compile_function(setup.function, views, numba.types.Number), views[0]


def _law(speed: SpeedLaw, size: float) -> Any:
    """The kernels' `law`: None if linear, a tuple for exponent −1, the exponent, or a function."""
    if speed.shape is None:
        distances = (size * np.logspace(-6, 0, 13)).tolist()
        return compile_function(speed.factor, distances, (numba.types.Float, numba.types.Integer))
    exponent, gain, knee, softness = speed.shape
    if exponent == -1:
        return gain, knee * knee, softness * softness
    return None if speed.linear else exponent


def _require_support(setup: Setup) -> None:
    ring = setup.topology
    if setup.scheduler == "async":
        raise Uncompilable("the async scheduler runs on agents only")
    if setup.noisy:
        raise Uncompilable("noise runs on agents only")
    if setup.anonymous and setup.protocol != CENTER_OF_GRAVITY:
        raise Uncompilable(f"{plain(setup.protocol)} with visible partners runs on agents only")
    if setup.function and isinstance(ring, Ring) and len(ring.offsets) > MANY:
        raise Uncompilable(f"a function of more than {MANY} partners runs on agents only")


def _links(setup: Setup) -> tuple[Any, Any, Any]:
    """Row starts, offsets in 0…N−1 and weights."""
    topology = setup.topology
    if isinstance(topology, Graph):
        starts, offsets = topology.matrix.indptr, topology.matrix.indices - topology.lookers
    else:
        offsets = topology.offsets if isinstance(topology, Ring) else np.empty(0)
        starts = np.array([0, len(offsets)])
    weights = np.zeros(len(offsets)) if topology.weights is None else topology.weights
    return starts.astype(np.int64), offsets.astype(np.int64) % setup.n, weights


def _tile_depth(setup: Setup) -> int:
    """How many rounds a tile advances at once; 0 where tiles do not apply."""
    ring = setup.topology
    if not isinstance(ring, Ring) or setup.fixed or setup.scheduler != "fsync":
        return 0
    if not 1 <= len(ring.offsets) <= 8:
        return 0
    if ring.n <= kernels.TILE:
        return 4096
    # The halo stays under a sixteenth of the tile.
    spread = int(np.ptp(np.append(ring.signed_offsets, 0)))
    return min(64, math.floor(kernels.TILE / 16 / max(spread, 1)))

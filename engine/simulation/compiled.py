"""The compiled engine: the agents' rounds, played by Numba kernels on arrays."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numba
import numpy as np

from engine.common.geometry import Points
from engine.simulation import kernels, landing
from engine.simulation.cache import compiled
from engine.simulation.engine import Glance, World
from engine.simulation.kernels import Swarm, Tiling
from engine.simulation.program import program_of
from engine.simulation.referee import Referee
from engine.simulation.shortcuts import shortcut
from engine.swarm.schedule import Turns
from engine.swarm.setup import Setup

WARM_UP = 1_000_000  # robot-rounds played before the fast kernel is worth loading


class CompiledEngine:
    """Plays plain rings in tiles, and replays round by round any stretch in which a robot may
    have lost sight, or the swarm gathered or diverged."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.program = program_of(setup)
        self.world = World(setup, lambda loop: compiled(loop, True))
        self.referee = Referee(setup)
        self.z = setup.start.copy()
        self._aims = np.zeros_like(self.z)
        self._shortcut = shortcut(setup, self.referee)
        self._lands = landing.lands(setup)
        self._depth = 0 if self._lands else _tile_depth(setup)

    def advance(self, rounds: int) -> None:
        referee = self.referee
        goal = referee.round + rounds
        while referee.round < goal and not referee.outcome:
            count = min(goal - referee.round, self._depth or rounds)
            if not (self._depth and goal * self.setup.n > WARM_UP and self._sprint(count)):
                self._walk(count)

    def points(self) -> Points:
        return self.z.copy()

    def colours(self) -> None:
        return None

    def aims(self) -> Points:
        return self._aims

    def glance(self, count: int) -> Glance:
        if (aims := self._all_aims()) is not None:
            return Glance(np.abs(aims[:count]) * self.setup.mobile[:count], blind=False)
        aims, only_look = np.zeros(count, complex), Turns.whole(np.ones((1, count), bool))
        _, _, (when, _, _) = self._rounds(aims, count, only_look._replace(rounds=0))
        return Glance(np.abs(aims), blind=when >= 0)

    def _all_aims(self) -> Points | None:
        """Those of a Look now, if there is a shortcut to them."""
        if self._shortcut is None:
            return None
        world, lag = self.world, self.setup.lag
        return self._shortcut(world.past[world.row(self.referee.round - lag)] if lag else self.z)

    def _walk(self, most: int) -> None:
        """Up to that many rounds, with every check in each."""
        setup, referee, schedule = self.setup, self.referee, self.world.schedule
        turns, lookers = schedule.coming(1 if self._shortcut else most), setup.n
        if (aims := self._all_aims()) is not None:
            np.copyto(self._aims, aims, where=turns.looks[0] & setup.mobile)
            lookers = 0
        played, ending, (when, robot, partner) = self._rounds(self._aims, lookers, turns)
        if when >= 0:
            referee.lose(referee.round + when, robot, partner)
        referee.round += played
        schedule.advance(played)
        if ending == kernels.DIVERGED:
            referee.end("diverged")
            return
        if setup.anonymous:
            referee.survey(self.z)
        if ending == kernels.CLOSE:
            referee.confirm(self)

    def _rounds(self, aims: Points, lookers: int, turns: Turns) -> tuple[int, int, tuple[int, ...]]:
        setup, world, program = self.setup, self.world, self.program
        swarm = Swarm(
            points=self.z,
            aims=aims,
            past=world.past,
            travel=world.travel,
            steps=setup.steps,
            mobile=setup.mobile,
            counted=setup.counted,
            axes=program.axes,
            round=self.referee.round,
            lookers=lookers,
        )
        kernel = compiled(kernels.rounds, program.storable)
        played, ending, loss = kernel(
            swarm, program.links, turns, self._rules, *program.code, self._lands or None
        )
        return played, ending, loss

    def _sprint(self, count: int) -> bool:
        """That many rounds in tiles, if nothing happens in them. Otherwise none."""
        referee = self.referee
        if not self._apart(self.z[None, list(referee.witnesses)]):
            referee.close(self.z)
            if not self._apart(self.z[None, list(referee.witnesses)]):
                return False
        ring = self._tiling(count)
        threads = min(numba.config.NUMBA_NUM_THREADS, 1 + len(self.z) // (8 * kernels.TILE))
        others = [self._pool.submit(self._tiles, ring, k, threads) for k in range(1, threads)]
        reports = [self._tiles(ring, 0, threads), *(other.result() for other in others)]
        blind, wild = map(any, zip(*reports, strict=True))
        if wild or (blind and not referee.sight.lost):
            return False
        if not self._apart(ring.trace):
            referee.close(self.z)
            return False
        self.z, self._aims = ring.out, self.z
        referee.round += count
        return True

    def _tiling(self, count: int) -> Tiling:
        """No aim outlasts a synchronous round, so their array is free to take the result."""
        ring = self.setup.topology.ring
        assert ring is not None
        return Tiling(
            points=self.z,
            out=self._aims,
            offsets=tuple(ring.signed_offsets.tolist()),
            weights=tuple(self.program.links.weights.tolist()),
            axes=self.program.axes,
            dt=float(self.setup.steps[0]),
            witnesses=self.referee.witnesses,
            trace=np.empty((count, 2), dtype=complex),
        )

    def _tiles(self, ring: Tiling, first: int, step: int) -> tuple[bool, bool]:
        kernel = compiled(kernels.tiles, self.program.storable)
        try:
            blind, wild = kernel(ring, first, step, self._rules, *self.program.code)
        except Exception:  # a user's function may fail in a round past the end of the run
            if self.program.storable:
                raise
            return True, True
        return blind, wild

    def _apart(self, witnesses: Points) -> bool:
        """Whether each of these pairs proves that the swarm has not gathered."""
        tolerance = self.setup.tolerance
        return not tolerance or np.abs(witnesses[:, 0] - witnesses[:, 1]).min() > 2 * tolerance

    @cached_property
    def _rules(self) -> kernels.Rules:
        setup = self.setup
        lengths = (setup.reach, setup.tolerance, self.referee.horizon)
        rules = kernels.Rules(setup.speed.cap, *(float(x) * x for x in lengths))
        return rules if setup.tolerance else rules._replace(tolerance2=-1.0)

    @cached_property
    def _pool(self) -> ThreadPoolExecutor:
        return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS)


def _tile_depth(setup: Setup) -> int:
    """How many rounds a tile advances at once; 0 where tiles do not apply."""
    ring = setup.topology.ring
    if ring is None or not 1 <= len(ring.offsets) <= 8 or ring.twisted:
        return 0
    alike = not (setup.fixed or setup.faulty or len(set(setup.gains)) > 1)
    if not (alike and setup.scheduler.synchronous) or setup.lag or setup.odometer:
        return 0
    if ring.n <= kernels.TILE:
        return 4096
    # The halo stays under a sixteenth of the tile.
    spread = int(np.ptp(np.append(ring.signed_offsets, 0)))
    return min(64, math.floor(kernels.TILE / 16 / max(spread, 1)))

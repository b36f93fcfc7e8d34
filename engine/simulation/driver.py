"""The one stepping loop, which the window, headless runs and sweeps all consume."""

import logging
import math
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from engine.common.errors import InputError, plain
from engine.common.geometry import to_points, to_xy
from engine.simulation.referee import Engine
from engine.swarm.run import Snapshot
from engine.swarm.setup import Setup
from engine.swarm.topology import Visible

log = logging.getLogger("gathersim")


class Simulation:
    """A run in progress. How it is cut into snapshots never changes it."""

    def __init__(self, setup: Setup, engine: str = "auto") -> None:
        if not setup.runnable:
            raise InputError("this run needs a function of the user's, which no file brings back")
        self.setup = setup
        with blaming_users_code(setup):
            self.engine_name, self._engine = _start(setup, engine)
        self._engine.referee.review(self._engine)
        self._stretch = 1  # rounds for each call of the engine, fitted to the time that they take
        referee = self._engine.referee
        self.latest = Snapshot(0, setup.start, referee.sight, referee.outcome)

    def snapshots(self, due: Callable[[int], int], patience: float = 0.25) -> Iterator[Snapshot]:
        """The latest snapshot, then each that is due, to the end of the run.

        `due(round)` names the next round wanted. One that takes more than `patience` seconds to
        reach is preceded by others, so that consumers can show progress or stop.
        """
        yield self.latest
        while not self.latest.outcome:
            with blaming_users_code(self.setup):
                self._play(due(self.latest.round), patience)
            referee, points = self._engine.referee, self._engine.points()
            if referee.outcome == "diverged":  # so that what is recorded is always a number
                far = 1e6 * referee.horizon
                points = to_points(np.nan_to_num(to_xy(points), nan=far).clip(-far, far))
            self.latest = Snapshot(referee.round, points, referee.sight, referee.outcome)
            yield self.latest

    def _play(self, goal: int, patience: float) -> None:
        engine, referee = self._engine, self._engine.referee
        now = time.perf_counter()
        deadline = now + patience
        while True:
            rounds = min(
                min(goal, referee.checkpoint(referee.round)) - referee.round, self._stretch
            )
            engine.advance(rounds)
            referee.review(engine)
            before, now = now, time.perf_counter()
            if now - before > patience:
                self._stretch = max(1, self._stretch // 2)
            elif rounds == self._stretch and now - before < patience / 3:
                self._stretch *= 2
            if referee.outcome or referee.round >= goal or now >= deadline:
                return


def _faster_engine(setup: Setup) -> str:
    """The engine that should finish sooner, counting Numba's time to load and compile.

    This is a formula and not a timing, so that a seed gives the same bits on every call.
    """
    topology = setup.topology
    if isinstance(topology, Visible):
        crowd = min(1.0, setup.range / setup.size) ** 2
        links = math.ceil(setup.n * setup.n * crowd)
    else:
        links = topology.links
    on_agents = (setup.likely_rounds + 10) * (1e-6 * setup.n + 0.3e-6 * links)
    # Seconds beyond importing Mesa. Built-in kernels take 2 when new, and none once on disk.
    to_compile = 3.0 if setup.function or setup.speed.function else 0.5
    return "agents" if on_agents < to_compile else "compiled"


def _start(setup: Setup, wanted: str) -> tuple[str, Engine]:
    if (_faster_engine(setup) if wanted == "auto" else wanted) != "agents":
        from engine.simulation.compiled import CompiledEngine
        from engine.simulation.jit import Uncompilable

        try:
            return "compiled", CompiledEngine(setup)
        except Uncompilable as reason:
            if wanted == "compiled":
                raise InputError(f"engine compiled: {reason}; use --engine agents") from reason
            log.info("using agents: %s", reason)
    from engine.simulation.model import GatheringModel

    return "agents", GatheringModel(setup)


@contextmanager
def blaming_users_code(setup: Setup) -> Iterator[None]:
    """Report what a user's protocol or speed law raises as bad input."""
    try:
        yield
    except Exception as error:
        if isinstance(error, InputError) or not (setup.function or setup.speed.function):
            raise
        raise _blame(error, setup) from error


def _blame(error: Exception, setup: Setup) -> InputError:
    own = [(setup.protocol, setup.function), (setup.speed.name, setup.speed.function)]
    files = {getattr(getattr(f, "__code__", None), "co_filename", None) for _, f in own if f}
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename in files]
    names = " or ".join(name for name, function in own if function)
    if not lines and "complex()" in str(error):
        return InputError(f"{plain(setup.protocol)} must return its target as one complex number")
    where = f" at line {lines[-1]}" if lines else ""
    cause = f"{type(error).__name__}: {plain(error)[:200]}"
    return InputError(f"{plain(names)} failed{where} with {cause}")

"""The compiled engine: the agents' rounds, played by Numba kernels on arrays."""

import time

import numpy as np

from engine.common.geometry import Integers, Points
from engine.simulation.cache import compiled
from engine.simulation.engine import Glance, World
from engine.simulation.kernels.dice import Dice, boxed
from engine.simulation.kernels.moving import CLOSE, DIVERGED
from engine.simulation.kernels.rounds import Report, Task, rounds
from engine.simulation.kernels.sorting import Desk
from engine.simulation.kernels.state import NO_LOSS, Lookers, Loss, Minds, Swarm
from engine.simulation.neighbours import neighbours_of
from engine.simulation.program import program_of
from engine.simulation.referee import Referee
from engine.simulation.shortcuts import shortcut
from engine.simulation.sprint import Sprinter
from engine.simulation.threads import Team
from engine.swarm.schedule import Turns
from engine.swarm.setup import Setup, stream

SHARE = 5e-4  # seconds of a round's work that are worth a thread. Threads change no result.
NOBODY = Lookers(0, 0, by_number=True)


class CompiledEngine:
    """Sprints through plain rings where it can, and else walks round by round."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.referee = Referee(setup)
        self.program = program_of(setup, self.referee.horizon)
        self.world = World(setup, lambda loop: compiled(loop, True))
        self._swarm = self._start()
        self._dice = compiled(boxed, True)(stream(setup.seed, "noise"), stream(setup.seed, "rules"))
        self._neighbours = neighbours_of(self.referee, self.world, self.program, self._swarm)
        self._shortcut = shortcut(setup)
        self._sprinter = Sprinter(self.referee, self.program)
        self._team = Team()
        self._desks: dict[int, Desk] = {}  # by thread
        self._threads = 1  # that share the Looks of the next round
        # Random numbers are drawn robot by robot.
        self._in_order = setup.look_noise > 0 or not all(p.deterministic for p in setup.protocols)

    def _start(self) -> Swarm:
        setup = self.setup
        looks_back = self.program.rules.landing or setup.odometer or setup.anonymous
        return Swarm(
            points=setup.start.copy(),
            before=np.empty(setup.n if looks_back else 0, complex),
            aims=np.zeros(setup.n, complex),
            past=self.world.past,
            travel=self.world.travel,
            steps=setup.steps,
            mobile=setup.mobile,
            counted=setup.counted,
            frames=self.program.frames,
        )

    def advance(self, rounds: int) -> None:
        referee, sprinter = self.referee, self._sprinter
        goal = referee.round + rounds
        while referee.round < goal and not referee.outcome:
            count = min(goal - referee.round, sprinter.depth or rounds)
            if not (sprinter.pays_by(goal) and self._sprint(count)):
                self._walk(count)
        self._neighbours.report()

    def points(self) -> Points:
        return self._swarm.points.copy()

    def colours(self) -> Integers | None:
        minds = self.program.minds
        return minds.lights.copy() if minds is not None and self.setup.luminous else None

    def aims(self) -> Points:
        return self._swarm.aims

    def glance(self, count: int) -> Glance:
        """A Look with aims, lights and dice of its own."""
        if (aims := self._all_aims()) is not None:
            return Glance(np.abs(aims[:count]) * self.setup.mobile[:count], blind=False)
        minds, spare = self.program.minds, np.random.default_rng(0)
        unused = spare.bit_generator.state
        trial = minds and minds._replace(lights=minds.lights.copy())
        look = Turns.whole(np.ones((1, count), bool))._replace(rounds=0)
        swarm = self._swarm._replace(aims=np.zeros(count, complex))
        task = self._task(look, Lookers(0, count, by_number=True))._replace(swarm=swarm)
        report = self._call(task, compiled(boxed, True)(spare, spare), trial)
        news = spare.bit_generator.state != unused
        if trial is not None:
            news |= bool((trial.shown != trial.lights).any())
        return Glance(np.abs(swarm.aims), report.lost != NO_LOSS, news)

    def _sprint(self, count: int) -> bool:
        """No aim outlasts a synchronous round, so their array is free to take the result."""
        swarm = self._swarm
        if not self._sprinter.sprint(swarm.points, swarm.aims, count):
            return False
        self._swarm = swarm._replace(points=swarm.aims, aims=swarm.points)
        self.referee.round += count
        return True

    def _walk(self, most: int) -> None:
        """Up to that many rounds, with every check in each."""
        referee, schedule = self.referee, self.world.schedule
        stepwise = self._shortcut or self._neighbours.stepwise or self._threads > 1
        turns = schedule.coming(1 if stepwise else most)
        begun = time.perf_counter()
        task = self._task(turns, self._look_first(turns))
        played, ending, lost = self._call(task, self._dice, self.program.minds)
        if not self._in_order:
            work = (time.perf_counter() - begun) / played * self._threads
            self._threads = min(self._team.size, 1 + int(work / SHARE))
        self._note(lost)
        referee.round += played
        schedule.advance(played)
        if ending == DIVERGED:
            referee.end("diverged")
            return
        self._neighbours.follow(self._swarm.points)
        if ending == CLOSE:
            referee.confirm(self)

    def _look_first(self, turns: Turns) -> Lookers:
        """Find one round's aims by a shortcut or on threads, if that pays. Returns who is left."""
        n = self.setup.n
        if (aims := self._all_aims()) is not None:
            np.copyto(self._swarm.aims, aims, where=turns.looks[0] & self.setup.mobile)
            return NOBODY
        if self._threads == 1:
            return Lookers(0, n, by_number=self._in_order)
        parts, look = self._threads, turns._replace(rounds=0)

        def look_at(part: int) -> Loss:
            lookers = Lookers(n * part // parts, n * (part + 1) // parts, by_number=False)
            return self._call(self._task(look, lookers, part), self._dice, self.program.minds).lost

        self._note(min(self._team.share(look_at, parts)))
        return NOBODY

    def _all_aims(self) -> Points | None:
        """Those of a Look now, if there is a shortcut to them."""
        if self._shortcut is None:
            return None
        world, lag = self.world, self.setup.lag
        seen = world.past[world.row(self.referee.round - lag)] if lag else self._swarm.points
        return self._shortcut(seen)

    def _task(self, turns: Turns, lookers: Lookers, thread: int = 0) -> Task:
        if thread not in self._desks:
            self._desks[thread] = Desk.of_size(self._desk_size())
        rules, desk = self.program.rules, self._desks[thread]
        return Task(self.referee.round, turns, lookers, self._swarm, rules, desk)

    def _desk_size(self) -> int:
        """The longest view, or the whole swarm where that is sorted."""
        links, n = self.program.links, self.setup.n
        longest = n if links is None else int(np.diff(links.starts).max())
        return max(longest, n) if self.program.rules.landing else longest

    def _call(self, task: Task, dice: Dice, minds: Minds | None) -> Report:
        neighbours = self._neighbours
        kernel = compiled(rounds, True)
        report: Report = kernel(task, dice, neighbours.links, neighbours.crowd, minds)
        return report

    def _note(self, lost: Loss) -> None:
        if lost != NO_LOSS:
            self.referee.lose(*lost)

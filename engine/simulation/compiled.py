"""The compiled engine: the agents' rounds, played by Numba kernels on arrays."""

import time
from functools import partial

import numpy as np

from engine.common.geometry import Integers, Points
from engine.simulation.cache import compiled
from engine.simulation.engine import Glance, World
from engine.simulation.kernels.dice import Dice, boxed
from engine.simulation.kernels.moving import CLOSE, DIVERGED
from engine.simulation.kernels.rounds import Report, Task, rounds
from engine.simulation.kernels.sorting import Desk
from engine.simulation.kernels.state import NO_LOSS, Lookers, Loss, Minds, Swarm
from engine.simulation.march import March
from engine.simulation.neighbours import neighbours_of
from engine.simulation.program import program_of
from engine.simulation.referee import Referee
from engine.simulation.shortcuts import shortcut
from engine.simulation.sprint import Sprinter
from engine.simulation.threads import Team
from engine.swarm.record import Sight
from engine.swarm.schedule import Turns
from engine.swarm.setup import Setup, stream

SHARE = 5e-4  # seconds of a round's work that are worth a thread.
GUESS = 1e-7  # seconds for each robot, until a round has been timed
NOBODY = Lookers(0)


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
        # Random numbers are drawn robot by robot.
        self._in_order = setup.look_noise > 0 or not all(p.deterministic for p in setup.protocols)
        self._hire(GUESS * setup.n)
        self._march = self._march_if_fit()

    def _start(self) -> Swarm:
        setup = self.setup
        looks_back = self.program.landing.address or setup.odometer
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

    def _march_if_fit(self) -> March | None:
        setup, crowd = self.setup, self._neighbours.crowd
        if crowd is None or not setup.lockstep or setup.luminous or len(self._swarm.before):
            return None
        return (
            None
            if self._shortcut
            else March(self.referee, crowd, self.program.rules.reach2, self._team)
        )

    def advance(self, rounds: int) -> None:
        referee, sprinter = self.referee, self._sprinter
        goal = referee.round + rounds
        while referee.round < goal and not referee.outcome:
            count = min(goal - referee.round, sprinter.depth or rounds)
            if sprinter.pays_by(goal) and self._sprint(count):
                continue
            begun, first = time.perf_counter(), referee.round
            if not (self._team.at_work and self._marches(count)):
                self._walk(count)
            seconds = (time.perf_counter() - begun) / (referee.round - first)
            self._hire(seconds * max(self._team.at_work, 1))
        self._neighbours.report()

    def sight(self) -> Sight:
        self._neighbours.count_clusters()
        return self.referee.sight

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
        task = self._task(look, Lookers(count))._replace(swarm=swarm)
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

    def _marches(self, most: int) -> bool:
        step = partial(self._look_on_threads, self.world.schedule.coming(1), march=True)
        return self._march is not None and self._march.play(self._swarm.points, most, step)

    def _walk(self, most: int) -> None:
        """Up to that many rounds, with every check in each."""
        referee, schedule = self.referee, self.world.schedule
        stepwise = self._shortcut or self._neighbours.stepwise or self._team.at_work
        turns = schedule.coming(1 if stepwise else most)
        task = self._task(turns, self._look_first(turns))
        played, ending, lost = self._call(task, self._dice, self.program.minds)
        self._note(lost)
        referee.round += played
        schedule.advance(played)
        if ending == DIVERGED:
            referee.end("diverged")
            return
        self._neighbours.follow(self._swarm.points)
        if ending == CLOSE:
            referee.confirm(self)

    def _hire(self, work: float) -> None:
        """Threads for the Looks of a round of so many seconds. None leaves all to one kernel."""
        self._team.hire(0 if self._in_order or work < SHARE else 1 + int(work / SHARE))

    def _look_first(self, turns: Turns) -> Lookers:
        """Find one round's aims by a shortcut or on threads, if that pays. Returns who is left."""
        if (aims := self._all_aims()) is not None:
            np.copyto(self._swarm.aims, aims, where=turns.looks[0] & self.setup.mobile)
        elif self._team.at_work:
            self._look_on_threads(turns)
        else:
            return Lookers(self.setup.n)
        return NOBODY

    def _look_on_threads(self, turns: Turns, march: bool = False) -> None:
        look = turns._replace(rounds=0)
        lookers = Lookers(self.setup.n, by_slot=True, march=march, taken=np.zeros(1, np.int64))

        def take_part(thread: int) -> Loss:
            task = self._task(look, lookers, thread)
            return self._call(task, self._dice, self.program.minds).lost

        self._note(min(self._team.share(take_part)))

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
        program, desk = self.program, self._desks[thread]
        return Task(
            self.referee.round, turns, lookers, self._swarm, program.rules, program.landing, desk
        )

    def _desk_size(self) -> int:
        """The longest view, or the whole swarm where that is sorted."""
        links, n = self.program.links, self.setup.n
        longest = n if links is None else int(np.diff(links.starts).max())
        return max(longest, n) if self.program.landing.address else longest

    def _call(self, task: Task, dice: Dice, minds: Minds | None) -> Report:
        neighbours = self._neighbours
        kernel = compiled(rounds, True)
        report: Report = kernel(task, dice, neighbours.links, neighbours.crowd, minds)
        return report

    def _note(self, lost: Loss) -> None:
        if lost != NO_LOSS:
            self.referee.lose(*lost)

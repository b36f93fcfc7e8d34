"""The reference engine: a Mesa model of robots that only Look, Compute and Move."""

from typing import Any

import mesa
import numpy as np

from engine.common import limits
from engine.common.geometry import Floats, Points, to_xy
from engine.simulation.referee import Referee
from engine.simulation.schedulers import SCHEDULERS
from engine.swarm.run import Outcome, SightLoss
from engine.swarm.setup import Setup, stream
from engine.swarm.topology import Graph, Visible
from robots.agent import Noise, Robot, release
from robots.frame import Frame


class GatheringModel(mesa.Model):  # type: ignore[misc]
    """Each `step()` is one round, and `running` turns False when the run is over."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(rng=setup.seed)
        topology = setup.topology
        limits.require(setup.n, limits.AGENTS, "robots as Mesa agents")
        if not isinstance(topology, Visible):
            limits.require(topology.links, limits.LINKS, "links between Mesa agents")
        self.setup = setup
        self.referee = Referee(setup)
        self.scheduler = SCHEDULERS[setup.scheduler](setup)
        self.robots = _robots(self, setup)
        self.movers = [robot for robot in self.robots if setup.mobile[robot.index]]
        release(self)
        self._introduce()
        self._review()

    @property
    def positions(self) -> Floats:
        """(N, 2)"""
        return to_xy(self.points() + self.setup.origin)

    @property
    def round(self) -> int:
        return self.referee.round

    @property
    def outcome(self) -> Outcome | None:
        return self.referee.outcome

    @property
    def sight_lost(self) -> SightLoss | None:
        return self.referee.sight.lost

    def step(self) -> None:
        self.advance(1)
        self._review()

    def advance(self, rounds: int) -> None:
        referee, robots, tolerance = self.referee, self.robots, self.setup.tolerance
        horizon = referee.horizon
        for _ in range(rounds):
            if losses := self.scheduler.play(self.movers):
                referee.lose(referee.round, *min(losses))
            referee.round += 1
            for robot in robots:
                if not abs(robot.position) <= horizon:
                    referee.end("diverged")
                    return
            if self.setup.anonymous:
                referee.survey(self.points())
                self._introduce()
            a, b = referee.witnesses
            if tolerance and abs(robots[a].position - robots[b].position) <= 2 * tolerance:
                referee.inspect(self.points())
                if referee.outcome:
                    return

    def points(self) -> Points:
        return np.array([robot.position for robot in self.robots])

    def moving(self, threshold: float) -> bool:
        for robot in self.movers:
            view, unseen = robot.sense()
            if abs(robot.protocol(view)) > threshold or (unseen and not self.sight_lost):
                return True
        return any(abs(r.target) > threshold for r in self.scheduler.under_way(self.movers))

    def _review(self) -> None:
        self.referee.review(self)
        self.running = self.outcome is None

    def _introduce(self) -> None:
        """Give each robot its partners: for good, or those that are in range now."""
        topology, robots, pairs = self.setup.topology, self.robots, self.referee.pairs
        if not isinstance(topology, Visible):
            for robot in robots:
                robot.partners = [robots[j] for j in topology.partners(robot.index).tolist()]
        elif pairs is None:
            limits.require(len(robots) * (len(robots) - 1), limits.LINKS, "links")
            for robot in robots:
                robot.partners = robots[: robot.index] + robots[robot.index + 1 :]
        else:
            near: list[list[Robot]] = [[] for _ in robots]
            for i, j in pairs.tolist():
                near[i].append(robots[j])
                near[j].append(robots[i])
            for robot, partners in zip(robots, near, strict=True):
                robot.partners = partners


def _robots(model: mesa.Model, setup: Setup) -> list[Robot]:
    rng = stream(setup.seed, "noise")
    fraction = setup.speed.fraction(setup.dt)
    look_noise, move_noise = _noise(rng, setup.look_noise), _noise(rng, setup.move_noise)
    headings, mirrored = setup.axes()
    frames = map(Frame, headings.tolist(), mirrored.tolist())
    bodies = zip(setup.start.tolist(), frames, _protocols(setup), strict=True)
    return [
        Robot(
            model, index, position, frame, protocol, fraction, setup.reach,
            anonymous=setup.anonymous, look_noise=look_noise, move_noise=move_noise,
        )
        for index, (position, frame, protocol) in enumerate(bodies)
    ]  # fmt: skip


def _protocols(setup: Setup) -> list[Any]:
    if isinstance(setup.topology, Graph):
        return [setup.rule_of(robot) for robot in range(setup.n)]
    return [setup.rule_of(0)] * setup.n


def _noise(rng: np.random.Generator, deviation: float) -> Noise | None:
    """Gaussian, with this standard deviation in each coordinate."""
    if not deviation:
        return None
    return lambda: complex(rng.normal(0, deviation), rng.normal(0, deviation))

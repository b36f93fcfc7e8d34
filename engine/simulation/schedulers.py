"""Who looks, computes and moves in a round. No robot moves before all have looked."""

from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from engine.swarm.setup import Setup, stream
from robots.agent import Robot

Losses = list[tuple[int, int]]  # (robot, the first partner that it missed)


class Synchronous:
    """FSYNC: all look, then all compute, then all move."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.rng = stream(setup.seed, "scheduler")

    def play(self, robots: Sequence[Robot]) -> Losses:
        losses = _look_and_compute(robots)
        for robot in robots:
            robot.move()
        return losses

    def under_way(self, robots: Sequence[Robot]) -> Iterable[Robot]:
        """The robots that hold a target from an earlier round."""
        return ()


class SemiSynchronous(Synchronous):
    """SSYNC: each robot takes part in each round with probability `activation`."""

    def play(self, robots: Sequence[Robot]) -> Losses:
        active = (self.rng.random(self.setup.n) < self.setup.activation).tolist()
        return super().play([robot for robot in robots if active[robot.index]])


class Asynchronous(Synchronous):
    """ASYNC: every robot is at its own place in a cycle that takes several rounds.

    It rests, looks, waits while its view goes stale, and moves over several rounds, in sight of
    the others. Rest, wait and move each take at most `delay` rounds. Half of all moves are cut
    short, but never before half of the step, so every robot gets its turn and makes progress.
    """

    LOOK = -1.0  # in a plan; any other entry is the share of the step to make in that round

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.plans: list[deque[float]] = [deque() for _ in range(setup.n)]

    def play(self, robots: Sequence[Robot]) -> Losses:
        now = [(plan or self._refill(plan)).popleft() for plan in self.plans]
        losses = _look_and_compute([robot for robot in robots if now[robot.index] == self.LOOK])
        for robot in robots:
            if now[robot.index] > 0:
                robot.move(now[robot.index])
        return losses

    def under_way(self, robots: Sequence[Robot]) -> Iterable[Robot]:
        plans = self.plans
        return (r for r in robots if plans[r.index] and self.LOOK not in plans[r.index])

    def _refill(self, plan: deque[float]) -> deque[float]:
        *lengths, cut = self.rng.random(4)
        rest, wait, move = (np.array(lengths) * self.setup.delay).astype(int).tolist()
        share = min(1.0, 0.5 + float(cut)) / (move + 1)
        plan.extend([0.0] * rest + [self.LOOK] + [0.0] * wait + [share] * (move + 1))
        return plan


def _look_and_compute(robots: Sequence[Robot]) -> Losses:
    losses = [(robot.index, unseen.index) for robot in robots if (unseen := robot.look())]
    for robot in robots:
        robot.compute()
    return losses


SCHEDULERS = {"fsync": Synchronous, "ssync": SemiSynchronous, "async": Asynchronous}

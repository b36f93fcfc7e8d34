"""The observer's notes on a run: the round, what became of the links, and when it is over."""

from typing import Protocol

import numpy as np

from engine.common.geometry import EPS, Integers, Points, radius, within
from engine.swarm.run import Outcome, Sight, SightLoss
from engine.swarm.setup import Setup
from engine.swarm.topology import Visible


class Engine(Protocol):
    """What the driver needs of the agents and of the compiled engine."""

    referee: "Referee"

    def advance(self, rounds: int) -> None:
        """Play that many rounds, or fewer if the swarm gathers or diverges."""

    def points(self) -> Points:
        """A copy of the positions."""

    def moving(self, threshold: float) -> bool:
        """Whether some mobile robot is farther than this from where it would aim, or its next
        Look would be the first to miss a partner."""


class Referee:
    """Holds the rules that end a run, so that both engines stop at the same round."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.round = 0
        self.outcome: Outcome | None = None
        self.sight = Sight()
        self.horizon = 1e12 * (setup.size + setup.look_noise)  # farther out is `diverged`
        self.witnesses = (0, 0)  # while these two are far apart, the swarm has not gathered
        self.pairs: Integers | None = None  # anonymous robots that see each other; None for all
        self.inspect(setup.start)
        if setup.anonymous:
            self.survey(setup.start)

    def inspect(self, z: Points) -> None:
        """See whether the swarm has gathered, and choose new witnesses that it has not."""
        distances = np.abs(z - z.mean())
        outermost = int(distances.argmax())
        if self.setup.tolerance and distances[outermost] <= self.setup.tolerance:
            self.end("gathered")
        self.witnesses = outermost, int(np.abs(z - z[outermost]).argmax())

    def end(self, outcome: Outcome) -> None:
        self.outcome = self.outcome or outcome

    def lose(self, at_round: int, robot: int, partner: int) -> None:
        if self.sight.lost is None:
            loss = SightLoss(at_round * self.setup.dt, int(robot), int(partner))
            self.sight = self.sight._replace(lost=loss)

    def survey(self, z: Points) -> None:
        """Find who sees whom among anonymous robots, and note what has changed."""
        from scipy.sparse.csgraph import connected_components

        swarm, reach, old = Visible(len(z)), self.setup.reach, self.pairs
        new = self.pairs = None if within(z, reach) else swarm.pairs(z, reach)
        if old is not None:
            broken = old[np.abs(z[old[:, 0]] - z[old[:, 1]]) > reach]
            changed = new is None or len(broken) > 0 or len(new) != len(old)
            if len(broken):
                self.lose(self.round, *min(broken.tolist()))
        elif (changed := new is not None) and self.round:
            robot = int((np.bincount(np.ravel(new), minlength=len(z)) < len(z) - 1).argmax())
            self.lose(self.round, robot, int(np.abs(z - z[robot]).argmax()))
        if changed or not self.round:
            clusters = 1 if new is None else int(connected_components(swarm.adjacency(new))[0])
            lost, split, _, changes = self.sight
            if split is None and clusters > 1:
                split = self.round * self.setup.dt
            self.sight = Sight(lost, split, clusters, changes + bool(self.round))

    def checkpoint(self, after: int) -> int:
        """The next round at which to test for a standstill.

        These are 1, 2, 4 … 64, 128, 192 …, then eight for each doubling, and the limit. They
        depend on nothing else, so neither recording nor a frame rate can move the last round.
        """
        bits = max(after, 1).bit_length()
        stride = min(1 << (bits - 1), 1 << max(6, bits - 4))
        return min((after // stride + 1) * stride, self.setup.rounds)

    def review(self, engine: Engine) -> None:
        """End a run that has stopped moving or is out of time."""
        if self.outcome or (self.round and self.checkpoint(self.round - 1) != self.round):
            return
        setup = self.setup
        watch = self.round and setup.tolerance and not setup.look_noise
        if (
            watch
            and not engine.moving(self._stillness(setup.size))  # mostly decides, and is O(1)
            and not engine.moving(self._stillness(radius(engine.points())))
        ):
            self.end("settled")
        elif self.round >= setup.rounds:
            self.end("time-limit")

    def _stillness(self, size: float) -> float:
        """The distance to its target below which a robot in a swarm of this size is at rest.

        A ring that is still gathering has targets as near as size·weight/N². Rest is a millionth
        of that, or a step that round-off swallows.
        """
        setup, weights = self.setup, self.setup.topology.weights
        lightest = 1.0 if weights is None else float(np.abs(weights).min(initial=1.0))
        slow = min(setup.tolerance, 1e-6 * size) * lightest / setup.n**2
        swallowed = 4 * EPS * size / min(setup.dt, 1.0) if setup.speed.linear else 4 * EPS * size
        return max(slow, min(swallowed, 1e-9 * size))

"""The observer's notes on a run: the round, what became of the links, and when it is over."""

from collections.abc import Iterator

import numpy as np

from engine.common.geometry import Points
from engine.simulation import census
from engine.simulation.engine import Engine, pending
from engine.simulation.rest import at_rest
from engine.swarm.record import Outcome, Sight, SightLoss, Trend
from engine.swarm.setup import Setup


class Referee:
    """Holds the rules that end a run, so that both engines stop at the same round."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.round = 0
        self.outcome: Outcome | None = None
        self.sight = Sight()
        self.trend: Trend | None = None
        self.horizon = 1e12 * (setup.size + setup.look_noise)  # farther out is `diverged`
        self.witnesses = (0, 0)  # while these two are far apart, the swarm has not gathered
        self.pairs: census.Pairs = None  # of anonymous robots
        self._earlier = (0.0, setup.size)  # a time late in the run, and the radius then
        if self.close(setup.start):
            self.end("gathered")
        if setup.anonymous:
            self.pairs = census.pairs_in_range(setup.start, setup.reach)
            self._count_clusters()

    def close(self, z: Points) -> bool:
        """Whether all are within the tolerance of their centroid. It also chooses new witnesses."""
        robots, z = np.flatnonzero(self.setup.counted), self.setup.honest(z)
        distances = np.abs(z - z.mean())
        outermost = distances.argmax()
        self.witnesses = int(robots[outermost]), int(robots[np.abs(z - z[outermost]).argmax()])
        return bool(self.setup.tolerance and distances[outermost] <= self.setup.tolerance)

    def confirm(self, engine: Engine) -> None:
        """A close swarm has gathered, unless moves under way or stale views will part it again."""
        setup = self.setup
        centroid = setup.honest(engine.points()).mean()
        spreads = (np.abs(setup.honest(z) - centroid).max() for z in self._still_in_play(engine))
        if all(spread <= setup.tolerance for spread in spreads):
            self.end("gathered")

    def _still_in_play(self, engine: Engine) -> Iterator[Points]:
        """Where the robots are heading, and where they are still going to be seen."""
        if not self.setup.scheduler.atomic:
            yield engine.points() + pending(engine)
        for round in range(self.round - self.setup.lag, self.round):
            yield engine.world.past[engine.world.row(round)]

    def end(self, outcome: Outcome) -> None:
        self.outcome = self.outcome or outcome

    def lose(self, at_round: int, robot: int, partner: int) -> None:
        if self.sight.lost is None:
            loss = SightLoss(at_round * self.setup.dt, int(robot), int(partner))
            self.sight = self.sight._replace(lost=loss)

    def survey(self, z: Points) -> None:
        """Find who sees whom among anonymous robots, and note what has changed."""
        old, new = self.pairs, census.pairs_in_range(z, self.setup.reach)
        self.pairs = new
        broken = census.first_broken(old, new, z, self.setup.reach)
        if broken:
            self.lose(self.round, *broken)
        if broken or census.link_count(old, len(z)) != census.link_count(new, len(z)):
            self.sight = self.sight._replace(changes=self.sight.changes + 1)
            self._count_clusters()

    def _count_clusters(self) -> None:
        clusters = census.cluster_count(self.pairs, self.setup.n)
        self.sight = self.sight._replace(clusters=clusters)
        if clusters > 1 and self.sight.disconnected is None:
            self.sight = self.sight._replace(disconnected=self.round * self.setup.dt)

    def checkpoint(self, after: int) -> int:
        """The next round at which to test for a standstill.

        These are 1, 2, 4 … 64, 128, 192 …, then eight for each doubling, and the limit. They
        depend on nothing else, so neither recording nor a frame rate can move the last round.
        """
        bits = max(after, 1).bit_length()
        stride = min(1 << (bits - 1), 1 << max(6, bits - 4))
        return min((after // stride + 1) * stride, self.setup.rounds)

    def review(self, engine: Engine) -> None:
        """At a checkpoint, end a run that has stopped moving or is out of time."""
        setup = self.setup
        if self.outcome or (self.round and self.checkpoint(self.round - 1) != self.round):
            return
        if self.round and setup.tolerance and at_rest(engine, bool(self.sight.lost)):
            self.end("settled")
        elif self.round >= setup.rounds:
            self.end("time-limit")
            since, radius = self._earlier
            if self.round and radius:
                self.trend = Trend(since, setup.radius(engine.points()) / radius)
        elif self.round <= 0.75 * setup.rounds < self.checkpoint(self.round):
            self._earlier = (self.round * setup.dt, setup.radius(engine.points()))

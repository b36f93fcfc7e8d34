"""What an observer writes down of a run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from engine.common.geometry import Integers, Points
from engine.swarm.setup import Setup

Outcome = Literal["gathered", "settled", "time-limit", "diverged", "interrupted"]


class SightLoss(NamedTuple):
    """The first moment at which a robot looked for a partner and did not see it."""

    time: float
    robot: int
    partner: int

    def told(self, setup: Setup) -> str:
        """With the robots' names, if they have any."""
        return f"{setup.label(self.robot)} lost {setup.label(self.partner)} at t = {self.time:.6g}"

    def __str__(self) -> str:
        return f"robot {self.robot} lost robot {self.partner} at t = {self.time:.6g}"


class Sight(NamedTuple):
    """What has become of the links so far. All but `lost` are for anonymous robots."""

    lost: SightLoss | None = None
    disconnected: float | None = None  # when the swarm was first in pieces
    clusters: int | None = None  # how many pieces it is in now
    changes: int = 0  # rounds that changed the graph


class Trend(NamedTuple):
    """The radius in about the last quarter of a run that met its time limit."""

    since: float  # a time
    factor: float  # the last radius over that of then

    @property
    def shrinking(self) -> bool:
        return self.factor < 1 - 1e-9


class Snapshot(NamedTuple):
    """The swarm after some round. Only a run's last snapshot has an outcome."""

    round: int
    points: Points
    sight: Sight = Sight()
    outcome: Outcome | None = None
    lights: Integers | None = None  # if some robot has one
    pending: Points | None = None  # what each is still to move on its last Look, if that can be any


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """F recorded rounds of N robots, and how the run ended."""

    setup: Setup
    recorded: Integers  # (F,) the numbers of those rounds
    points: Points  # (F, N), measured from setup.origin
    changes: Integers  # (F,) Sight.changes at each
    sight: Sight
    outcome: Outcome
    engine: str
    every: int | None = None  # the stride that was asked for
    lights: Integers | None = None  # (F, N)
    pending: Points | None = None  # (F, N), under a written schedule with stale views
    trend: Trend | None = None
    measures: Mapping[str, float | None] = field(default_factory=dict)
